"""Bounds on the p-value of the power law, which reject hopeless cutoffs without simulating them.

``docs/numerics.md`` derives both.
"""

import math
from typing import Any

import numpy as np

_SHARPER_FROM, _SHARPER_UNTIL = 2.6, 4.6
"""The values of sqrt(N) d at which the second bound can decide what the first cannot."""
_LEAST_TAIL, _MOST_ROUNDING = 500, 0.01
_FINE = 0.1
_SLAB = 0.039
"""The mean of N exponentials lies within _FINE / sqrt(N) on a given side of 1 with at least this chance."""


def any_family_bound(n: Any, distance: Any) -> np.ndarray:
    """For every one-parameter exponential family, so for the power law on any range and at any N."""
    x = np.maximum(np.sqrt(n) * distance, 1.0)
    step = 0.5 / x  # near the best
    return np.where(x > 1.0, 4.0 * np.exp(-2.0 * (x - step) ** 2) / -np.expm1(-2.0 * step**2), 1.0)


def exponential_bound(n: int, distance: float) -> float:
    """For the continuous law with no upper cutoff, at N >= 500. It credits the refit for shrinking the distance."""
    fine = _FINE / math.sqrt(n)
    levels = np.linspace(0.0, 1.0, math.ceil(1.0 / fine) + 1)
    lower, upper = levels[:-1], levels[1:]
    trailing = (upper > distance) & (lower > 0)
    # In each cell of survivals, the share of points beyond a mark must pass a target, up or down.
    mark = np.concatenate([-np.log(upper) * (1.0 - fine), -np.log(lower[trailing]) * (1.0 + fine)])
    target = np.concatenate([lower + distance, upper[trailing] - distance])
    side = np.concatenate([np.ones(len(lower)), -np.ones(trailing.sum())])
    share = np.exp(-mark)
    variance = share * (1.0 - share) - (mark * share) ** 2
    tilt = side * np.log1p(np.maximum(side * (target - share), 0.0) / (variance + 1e-9))
    pull = np.maximum(tilt * mark * share, -0.5)
    rate = tilt * target - pull + np.log1p(pull) - np.log1p(np.expm1(tilt) * np.exp(-(1.0 + pull) * mark))
    return float(np.exp(-n * np.maximum(rate, 0.0)).sum()) / _SLAB


def p_bound(n: np.ndarray, distance: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    """``rounding`` bounds what whole numbers add to a continuous sample's distance: (beta + 1) / a, 0, or infinity."""
    bound, x = any_family_bound(n, distance), np.sqrt(n) * (distance - rounding)
    is_sharper = (n >= _LEAST_TAIL) & (rounding <= _MOST_ROUNDING) & (x > _SHARPER_FROM) & (x < _SHARPER_UNTIL)
    for row in np.flatnonzero(is_sharper & (distance > 1e-4)).tolist():
        size = int(n[row])
        bound[row] = min(bound[row], exponential_bound(size, distance[row] - rounding[row]) + math.exp(-0.19 * size))
    return np.clip(bound, 1e-300, 1.0)
