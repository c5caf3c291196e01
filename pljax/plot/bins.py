"""Logarithmic bins for integers."""

import math
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram

PER_DECADE = 5


class Binned(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    """The last integer of each bin."""
    centre: np.ndarray
    density: np.ndarray
    """The share of all observations per integer of the bin."""
    error: np.ndarray


def log_binned(data: Histogram, breaks: tuple[int, ...] = (), alpha: float | None = None) -> Binned:
    """Bins with whole-number edges, each divided by the number of integers that it holds.

    A bin begins at each of ``breaks``, so none straddles a cutoff. A point stands where
    a power law of exponent ``alpha`` equals its own mean over the bin; at the geometric
    mean of the bin's ends, it would lie off the curve.
    """
    first, last = int(data.values[0]), int(data.values[-1])
    powers = np.ceil(10.0 ** (np.arange(math.ceil(math.log10(last + 1) * PER_DECADE) + 2) / PER_DECADE) - 1e-9)
    edges = np.unique([first, *(b for b in breaks if first < b <= last), *powers[powers > first].astype(np.int64)])
    low, high = edges[:-1], edges[1:] - 1
    counts = np.bincount(np.searchsorted(edges, data.values, side="right") - 1, data.counts, len(low))
    low, high, counts = low[counts > 0], high[counts > 0], counts[counts > 0]
    per_integer = 1.0 / (data.n * (high - low + 1.0))
    centre = np.array([_centre(int(lo), int(hi), alpha) for lo, hi in zip(low, high, strict=True)])
    return Binned(low, high, centre, counts * per_integer, np.sqrt(counts) * per_integer)


def _centre(low: int, high: int, alpha: float | None) -> float:
    if alpha is None or not 1e-3 < abs(alpha) < 100:
        return math.sqrt(low * high)
    members = np.linspace(low, high, min(high - low + 1, 2000))
    return float(low * np.mean((members / low) ** -alpha) ** (-1.0 / alpha))
