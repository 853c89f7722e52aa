"""Functions that draw on one Axes. Each imports seaborn itself, so that the terminal never waits for it."""
