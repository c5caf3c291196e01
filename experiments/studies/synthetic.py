"""Data with a known power-law tail above a head that is no power law, drawn with NumPy."""

import numpy as np
from scipy import special

BETA, CUTOFF = 1.5, 10
_BELOW = np.arange(1, CUTOFF)
HEADS = {
    "flat": np.ones(CUTOFF - 1),
    # Value and slope are continuous at the cutoff, which makes it hard to see.
    "exponential": np.exp(-(BETA + 1) * (_BELOW / CUTOFF - 1)),
}
"""The weights of 1, ..., CUTOFF - 1, where that of CUTOFF is 1."""


def power_law(rng: np.random.Generator, beta: float, a: int, n: int) -> np.ndarray:
    found = np.empty(0, dtype=np.int64)
    while len(found) < n:
        draws = rng.zipf(beta + 1, 4 * n + 100)
        found = np.concatenate([found, draws[draws >= a]])
    return found[:n]


def spliced(rng: np.random.Generator, head: str, n: int) -> np.ndarray:
    weights = np.append(HEADS[head], special.zeta(BETA + 1, CUTOFF) * CUTOFF ** (BETA + 1))
    counts = rng.multinomial(n, weights / weights.sum())
    return np.concatenate([np.repeat(_BELOW, counts[:-1]), power_law(rng, BETA, CUTOFF, counts[-1])])
