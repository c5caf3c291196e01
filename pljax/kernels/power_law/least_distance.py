"""Clauset's selection: a lane is a sample, and each of its candidate cutoffs is a row.

A gap at one point bounds a candidate's distance from below. So the candidate of least bound is measured,
the point where it is worst raises the bounds of all others, and after a few such turns none can win.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import PerLane, ks
from ..elementary import log1p
from ..loops import prevent_recompute, repeat
from ..zeta import DIRECT_TERMS, leading
from .discrete import Integers, PowerLaw, far_survival, integers, law
from .likelihood import estimate_again


class CandidateTails(NamedTuple):
    """Each field is [rows, lanes]."""

    a: PerLane
    n: PerLane
    """The size of the tail, or 0 in an unused row."""
    mean_log: PerLane


class Choices(NamedTuple):
    """Real values, as points and as cutoffs, are given by their logs."""

    points: ks.Steps
    candidates: CandidateTails


class Chosen(NamedTuple):
    ks: PerLane
    """At the winning candidate, or 0 if there is none."""


class _Search(NamedTuple):
    bounds: Array
    """For each candidate that is still open; infinite for the others."""
    lowest: Array
    least: Array
    winner: Array


def _pick(named: Any, row: Array) -> Any:
    """One row of each lane. The rows are the last axis but one."""

    def take(x: Array) -> Array:
        return jnp.take_along_axis(x, row.reshape(*[1] * (x.ndim - 1), -1), axis=-2, mode="promise_in_bounds")

    return jax.tree.map(take, named)


def _search(gaps: Callable[[ks.Steps, Any], Array], points: ks.Steps, fits: Any, usable: Array) -> _Search:
    """``gaps`` takes all points and one of the fits, or one point and all of them."""
    rows = leading(len(usable), points.value[0]).astype(jnp.int32)

    def first_row(x: Array, wanted: Array) -> Array:
        return jnp.where(x == wanted, rows, len(rows) - 1).min(axis=0)

    def turn(s: _Search) -> _Search:
        tried = first_row(s.bounds, s.lowest)
        found = gaps(points, _pick(fits, tried))
        distance = found.max(axis=0)
        raised = jnp.maximum(s.bounds, gaps(_pick(points, first_row(found, distance)), fits))
        bounds, wins = jnp.where(rows == tried, jnp.inf, raised), (s.lowest < s.least) & (distance < s.least)
        return _Search(bounds, bounds.min(axis=0), jnp.where(wins, distance, s.least), jnp.where(wins, tried, s.winner))

    bounds, lanes = jnp.where(usable, 0.0, jnp.inf), usable.shape[1]
    start = _Search(bounds, bounds.min(axis=0), jnp.full(lanes, jnp.inf), jnp.zeros(lanes, jnp.int32))
    return repeat(lambda s: s.lowest < s.least, turn, start, burst=8)


class _RealFit(NamedTuple):
    a: Array
    n: Array
    beta: Array


def least_real_distance(choices: Choices) -> Chosen:
    """The one-sided distance of Clauset, Shalizi and Newman selects, and the two-sided one is given."""
    points, candidates = choices

    fits = _RealFit(candidates.a, candidates.n, prevent_recompute(1.0 / candidates.mean_log))

    def gaps(point: ks.Steps, tail: _RealFit, one_sided: bool = True) -> Array:
        here = jnp.exp(tail.beta * jnp.minimum(tail.a - point.value, 0.0))
        found = ks.deviation((here, here), point.at_least, point.above + one_sided, jnp.maximum(tail.n, 1.0))
        return jnp.where(point.value >= tail.a, found, 0.0)

    end = _search(gaps, points, fits, candidates.n > 0)
    return Chosen(jnp.where(end.least < jnp.inf, gaps(points, _pick(fits, end.winner), False).max(axis=0), 0.0))


class _WholeFit(NamedTuple):
    a: Array
    n: Array
    beta: Array
    total: Array
    near: Array
    """[M + 1, rows, lanes]: the survival function at a, a + 1, ..., a + M."""


def least_whole_distance(choices: Choices) -> Chosen:
    points, (a, n, mean_log) = choices
    on = integers(a.ravel(), None)
    fitted = law(estimate_again(on, mean_log.ravel(), mean_log.ravel()).beta, on)
    near = [jnp.ones_like(fitted.total)]
    for k in range(DIRECT_TERMS):
        near.append(near[-1] - jnp.exp(-(fitted.beta + 1.0) * on.logs[k]) / fitted.total)
    fits = _WholeFit(a, n, *(x.reshape(*x.shape[:-1], *a.shape) for x in (fitted.beta, fitted.total, jnp.stack(near))))

    def gaps(point: ks.Steps, fit: _WholeFit) -> Array:
        offset = point.value - fit.a
        far = jnp.maximum(offset, DIRECT_TERMS)
        here, after = far_survival(
            PowerLaw(fit.beta, Integers(fit.a, fit.a, None, None), fit.total), far, log1p(far / fit.a)
        )
        for k in range(DIRECT_TERMS):
            here, after = jnp.where(offset == k, fit.near[k], here), jnp.where(offset == k, fit.near[k + 1], after)
        return jnp.where(
            offset >= 0, ks.deviation((here, after), point.at_least, point.above, jnp.maximum(fit.n, 1.0)), 0.0
        )

    least = _search(gaps, points, fits, n > 0).least
    return Chosen(jnp.where(least < jnp.inf, least, 0.0))
