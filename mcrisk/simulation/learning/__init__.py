"""How least-cost dispatch is learnt for a case, and which lesson each year is run by."""
