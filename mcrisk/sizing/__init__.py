"""The optimiser, and Pareto fronts."""
