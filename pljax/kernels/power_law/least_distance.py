"""Clauset's selection for real values: a lane is a sample, and each of its candidate cutoffs is a row.

A gap at one point bounds a candidate's distance from below. So the candidate of least bound is measured,
the point where it is worst raises the bounds of all others, and after a few such turns none can win.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import ks
from ..loops import repeat
from ..zeta import leading


class _Search(NamedTuple):
    bounds: Array
    """For each candidate that is still open; infinite for the others."""
    lowest: Array
    least: Array
    winner: Array


def least_distance(table: Array) -> Array:
    """The KS distance at the candidate of least one-sided distance, or 0 if there is none.

    ``table`` has six equal parts. Three describe the points: their logs, and how many observations are
    at least each and above it. Three describe the candidates: their logs, the sizes of their tails, which
    are 0 in unused rows, and their beta.
    """
    points, candidates = table.reshape(2, 3, -1, table.shape[1])
    rows = leading(len(points[0]), table[0]).astype(jnp.int32)

    def gaps(point: Array, candidate: Array, short: float) -> Array:
        (log, at_least, above), (start, n, beta) = point, candidate
        here = jnp.exp(-beta * jnp.maximum(log - start, 0.0))
        return jnp.where(log >= start, ks.deviation((here, here), at_least, above + short, jnp.maximum(n, 1.0)), 0.0)

    def first_row(x: Array, wanted: Array) -> Array:
        return jnp.where(x == wanted, rows, len(rows) - 1).min(axis=0)

    def pick(parts: Array, row: Array) -> Array:
        return jnp.take_along_axis(parts, row[None, None], axis=1, mode="promise_in_bounds")

    def turn(s: _Search) -> _Search:
        tried = first_row(s.bounds, s.lowest)
        found = gaps(points, pick(candidates, tried), 1.0)
        distance = found.max(axis=0)
        raised = jnp.maximum(s.bounds, gaps(pick(points, first_row(found, distance)), candidates, 1.0))
        bounds, wins = jnp.where(rows == tried, jnp.inf, raised), (s.lowest < s.least) & (distance < s.least)
        return _Search(bounds, bounds.min(axis=0), jnp.where(wins, distance, s.least), jnp.where(wins, tried, s.winner))

    bounds = jnp.where(candidates[1] > 0, 0.0, jnp.inf)
    start = _Search(bounds, bounds.min(axis=0), jnp.full_like(table[0], jnp.inf), jnp.zeros(table.shape[1], jnp.int32))
    end = repeat(lambda s: s.lowest < s.least, turn, start, burst=8)
    return jnp.where(end.least < jnp.inf, gaps(points, pick(candidates, end.winner), 0.0).max(axis=0), 0.0)[None]
