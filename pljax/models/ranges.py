"""A power law with small corrections, fitted to many ranges of one data set at once.

On the range from a to b,

    ln f(x) = -alpha ln x - end x / b - head a / x - c ln(x)**2 + constant

where a fit has only some of the four terms. That is an exponential family, so Newton's method finds its one maximum in
a few steps. The data are counted in ten cells a decade, so the cost does not grow with N.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram, suffix_sums
from ..data.powers import power_of_ten
from .cells import nodes, nodes_of_bins

SLOPE, END, HEAD, BEND = range(4)
"""The terms. Their coefficients are alpha, end, head and c."""
PER_DECADE = 10
_MOST_CELLS = 120
_MOST_STEPS, _LONGEST_STEP = 12, 2.0
_ENOUGH = 1e-3
"""What a last step may promise, in the log-likelihood of the whole range."""


class LogCells(NamedTuple):
    """The cells of a data set. A range is given by its ``first`` cell and the cell at which it ``stop``s."""

    edges: np.ndarray
    """The lower edge of each cell, and then the end of the last."""
    counts: np.ndarray
    """Of weighted data, the sums of the weights."""
    sizes: np.ndarray
    """The numbers of observations."""
    logs: np.ndarray
    log_weight: np.ndarray
    """[nodes, cells]: ln(x / edges[0]) of the nodes that give a cell's mass, and the log of their weights."""


def grid_of(data: Histogram, lowest: float, upper: float | None) -> LogCells | None:
    """It ends just past the largest value, or where an open last bin begins. None if that leaves no cell."""
    values, sizes = data.within(low := max(lowest, data.smallest), upper)
    if len(values) < 2:
        return None
    support, low = data.support, float(values[0])
    decades = math.log10(end := float(support.past(values[-1]))) - math.log10(low)
    steps = np.arange(0.0, decades, max(1 / PER_DECADE, decades / _MOST_CELLS))[1:]
    edges = np.unique([low, *np.minimum(support.nearest(low * power_of_ten(steps) * (1 - 1e-12)), end), end])
    places = np.searchsorted(values, edges * (1 - 1e-14 * support.is_binned))
    counts, sizes = (
        -np.diff(np.append(suffix_sums(own), 0)[places]) for own in (data.weighed.within(values[0], upper)[1], sizes)
    )
    if support.is_binned:
        excess, weight = (field[..., 0] for field in nodes_of_bins(edges[:, None], support.step))
    else:
        excess, weight = nodes((edges - low) / low, np.array(low), support.step)
    log_weight = np.where(weight > 0, np.log(np.maximum(weight, 1e-300)), -1e30)
    return LogCells(edges, counts.astype(np.float64), sizes, np.log1p(excess), log_weight)


class RangeFits(NamedTuple):
    """A table with a row for each range."""

    coefficients: np.ndarray
    errors: np.ndarray
    """[ranges, 4], by term. Both are 0 for a term that was left out."""
    deviance: np.ndarray
    misfit: np.ndarray
    """The deviance as a standard normal score, for a test of fit. It is infinite where the search failed."""

    @property
    def alpha(self) -> np.ndarray:
        return self.coefficients[..., SLOPE]


def _terms(grid: LogCells, first: np.ndarray, stop: np.ndarray, cells: np.ndarray, terms: Sequence[int]) -> np.ndarray:
    """[terms, nodes, ranges, cells]: what each coefficient multiplies."""
    low, high = (np.log(grid.edges[own] / grid.edges[0])[:, None] for own in (first, stop))
    u = grid.logs[:, cells]
    formulas = {
        SLOPE: lambda: (low + high) / 2 - u,
        END: lambda: -np.exp(u - high),
        HEAD: lambda: -np.exp(low - u),
        BEND: lambda: -((u - (low + high) / 2) ** 2),
    }
    return np.stack([formulas[term]() for term in terms])


def _first_guess(terms: np.ndarray, log_weight: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """By least squares on the logarithms of the counts."""
    masses = np.exp(log_weight - (top := log_weight.max(axis=0)))
    x = np.einsum("tnrk,nrk->rtk", terms, masses / masses.sum(axis=0))
    x -= np.einsum("rtk,rk->rt", x, counts / counts.sum(axis=1, keepdims=True))[..., None]
    y = np.log(np.where(counts > 0, counts, 1.0)) - top - np.log(masses.sum(axis=0))
    return _solved(np.einsum("rtk,rsk->rts", x * counts[:, None], x), np.einsum("rtk,rk->rt", x, counts * y))[0]


def _solved(information: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step, and the covariances."""
    ridge = (1e-12 * np.trace(information, axis1=1, axis2=2) + 1e-100)[:, None, None] * np.eye(gradient.shape[1])
    covariance = np.linalg.inv(information + ridge)
    return np.einsum("rts,rs->rt", covariance, gradient), covariance


def fit_ranges(
    grid: LogCells, first: np.ndarray, stop: np.ndarray, terms: Sequence[int], effect: np.ndarray
) -> RangeFits:
    """``effect`` is each range's design effect. Its values count as so many times fewer."""
    cells = first[:, None] + np.arange((stop - first).max())
    inside, cells = cells < stop[:, None], np.minimum(cells, stop[:, None] - 1)
    counts, log_weight = grid.counts[cells] * inside, grid.log_weight[:, cells]
    n = (grid.sizes[cells] * inside).sum(axis=1) / effect
    counts *= (n / counts.sum(axis=1))[:, None]
    at_nodes = _terms(grid, first, stop, cells, terms)

    x = np.clip(_first_guess(at_nodes, log_weight, counts), -20.0, 20.0)
    for _ in range(_MOST_STEPS):
        heights = log_weight + np.einsum("tnrk,rt->nrk", at_nodes, x)
        masses = np.exp(heights - heights.max(axis=(0, 2), keepdims=True)) + 1e-200
        in_cell = masses.sum(axis=0)
        chances = in_cell * inside / (in_cell * inside).sum(axis=1, keepdims=True)
        scores = np.einsum("tnrk,nrk->rtk", at_nodes, masses / in_cell)
        scores -= np.einsum("rtk,rk->rt", scores, chances)[..., None]
        expected, gradient = n[:, None] * chances, np.einsum("rtk,rk->rt", scores, counts)
        step, covariance = _solved(np.einsum("rtk,rsk->rts", scores * expected[:, None], scores), gradient)
        if (is_done := (step * gradient).sum(axis=1) < _ENOUGH).all():
            break
        x += step * (~is_done * _LONGEST_STEP / np.maximum(np.abs(step).max(axis=1), _LONGEST_STEP))[:, None]

    deviance = 2 * (counts * np.log(np.maximum(counts, 1e-200) / np.maximum(expected, 1e-200))).sum(axis=1)
    coefficients, errors = np.zeros((2, len(first), BEND + 1))
    coefficients[:, terms], errors[:, terms] = x, np.sqrt(np.abs(np.diagonal(covariance, axis1=1, axis2=2)))
    freedom = np.maximum(stop - first - 1 - len(terms), 1)
    misfit = (np.cbrt(deviance / freedom) - 1 + 2 / (9 * freedom)) * np.sqrt(4.5 * freedom)  # Wilson and Hilferty
    return RangeFits(coefficients, errors, deviance, np.where(is_done, misfit, np.inf))
