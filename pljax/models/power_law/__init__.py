"""The power law on whole numbers and on real values. Its rough passes and cost models stay in this folder."""
