"""Limits far above real use. Past one, pljax refuses at once."""

MAX_VALUE = 2**53
"""The largest value, and the most observations: float64 holds every integer up to here."""

SMALLEST_REAL, LARGEST_REAL = 1e-150, 1e150
"""The range of positive real values: any ratio of two is then a float64."""

MAX_SIMS = 10**8
MAX_CANDIDATES = 10**6
MAX_RESAMPLES = 10**6


WORKER_TIMEOUT = 600.0
"""The default for how many seconds a run waits on a cluster with no worker."""
