"""Limits far above real use. Past one, pljax refuses at once."""

MAX_VALUE = 2**53
"""The largest value, and the most observations: float64 holds every integer up to here."""

MAX_SIMS = 10**8
MAX_CANDIDATES = 10**6
MAX_RESAMPLES = 10**6
