"""Logarithmic bins."""

import math
from typing import NamedTuple

import numpy as np

from ..data.bins import Bins
from ..data.histogram import Histogram

PER_DECADE = 5
_MOST_RUNS = 40


class Density(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    """The last integer of each bin; for real values, its upper edge."""
    centre: np.ndarray
    density: np.ndarray
    """The share of all observations per integer, or per unit, of the bin."""
    error: np.ndarray
    """As for a Poisson count, or for a sum of independent weights."""


def _own_bins(data: Histogram, bins: Bins, alpha: float | None) -> Density:
    """The data's bins, or runs of them if they are very many. One without an upper edge has no density."""
    values, _ = data.within(np.finfo(float).tiny, None)
    lower = bins.own_cutoffs(values)
    lower = np.unique(bins.nearest(np.geomspace(values[0], values[-1], _MOST_RUNS))) if lower is None else lower
    edges = np.append(lower, bins.edge(bins.index(values[-1]) + 1))
    return _density(edges, data, alpha)


def _density(edges: np.ndarray, data: Histogram, alpha: float | None) -> Density:
    places, real = np.searchsorted(edges, data.values, "right"), data.support.continuous
    mass, squares = (np.bincount(places, data.weight_sums(power), len(edges))[1 : len(edges)] for power in (1, 2))
    shown = (mass > 0) & np.isfinite(edges[1:])
    low, high = edges[:-1][shown], edges[1:][shown] - data.support.step
    per_unit = 1.0 / (data.n * (high - low + data.support.step))
    centre = np.array([_centre(lo, hi, alpha, real) for lo, hi in zip(low.tolist(), high.tolist(), strict=True)])
    return Density(low, high, centre, mass[shown] * per_unit, np.sqrt(squares[shown]) * per_unit)


def log_binned(data: Histogram, a: float | None = None, b: float | None = None, alpha: float | None = None) -> Density:
    """Bins divided by their width. For whole numbers the edges are whole, and the width counts integers.

    No bin straddles a or b, which would thin it out. A point
    stands where a power law of exponent ``alpha`` equals its own mean over the bin; at the
    geometric mean of the bin's ends, it would lie off the curve.
    """
    if data.bins is not None:
        return _own_bins(data, data.bins, alpha)
    first, last, real = data.values[0], data.values[-1], data.support.continuous
    steps = np.arange(math.floor(math.log10(first) * PER_DECADE), math.ceil(math.log10(last) * PER_DECADE) + 3)
    powers = 10.0 ** (steps / PER_DECADE) * (1 - 1e-12)
    ends = [a or 0, 0 if b is None else np.nextafter(b, np.inf) if real else b + 1]
    if real:  # a sliver next to a cutoff would hold too few values to mean anything
        powers = powers[[all(not 0.8 < end / power < 1.25 for end in (first, *ends)) for power in powers]]
    edges = np.unique(np.concatenate([[first], ends, powers if real else np.ceil(powers).astype(np.int64)]))
    return _density(edges[edges >= first], data, alpha)


def _centre(low: float, high: float, alpha: float | None, real: bool) -> float:
    if alpha is None or not 1e-3 < abs(alpha) < 100:
        return math.sqrt(low * high)
    members = np.linspace(low, high, 2000 if real else min(int(high - low) + 1, 2000))
    return float(low * np.mean((members / low) ** -alpha) ** (-1.0 / alpha))
