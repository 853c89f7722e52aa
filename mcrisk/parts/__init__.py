"""What every technology is made of. Code outside `technologies` knows an asset by these alone."""
