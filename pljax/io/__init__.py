"""Files to histograms, and results to files and text."""
