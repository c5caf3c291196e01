"""The distributions, one a file."""
