"""One case through one lifetime, with its outages, into a ledger."""
