"""The statistics, one procedure a file. ``corral`` is the paper's recipe."""
