"""The downhill simplex of Nelder and Mead, in one dimension."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..loops import prevent_recompute, repeat

LARGEST_FIRST_STEP = 0.1
TOLERANCE = 2e-5
MAX_STEPS = 200

_POINTS = (0.0, -1.0, 1.0, 2.0, 0.5, -0.5)
"""The best vertex, the worst, its reflection, the expansion and the two contractions."""


class _Simplex(NamedTuple):
    best: Array
    away: Array
    """From the worst vertex to the best."""
    values: Array
    done: Array
    steps: Array


def minimise(
    f: Callable[[Array], Array], start: Array, doubt: Array | float = LARGEST_FIRST_STEP, tolerance: float = TOLERANCE
) -> tuple[Array, Array]:
    """Return the minimum of a unimodal function in each lane, and whether it was reached.

    ``f`` maps [points, lanes] to the same; each step asks for every point that it might
    need, so f is compiled once. ``doubt`` guesses the error of the start. A wrong guess
    costs steps, not accuracy.

    Comparing function values locates a smooth minimum to only half the digits of a
    float, so the search stops while they still differ clearly, and the vertex of a
    parabola around the best point gives the last digits.
    """
    points = jnp.array(_POINTS, start.dtype).reshape(-1, *[1] * start.ndim)

    def step(s: _Simplex) -> _Simplex:
        values = prevent_recompute(f(s.best + points * s.away))
        best, worst, reflected, expanded, outside, inside = values
        # In one dimension the inside contraction is also the shrink step.
        far, contraction = jnp.where(expanded < reflected, 2.0, 1.0), jnp.where(reflected < worst, 0.5, -0.5)
        new = jnp.where(reflected < best, far, contraction)
        improved = (reflected < best) | (jnp.where(reflected < worst, outside, inside) < best)
        misordered = worst < best  # only at the start
        done = s.done | ((jnp.abs(s.away) <= tolerance) & ~misordered) | (s.steps >= MAX_STEPS)
        move = jnp.where(done, 0.0, jnp.where(misordered, -1.0, jnp.where(improved, new, 0.0)))
        scale = jnp.where(done, 1.0, jnp.where(misordered, -1.0, jnp.where(improved, new, -new)))
        return _Simplex(s.best + move * s.away, scale * s.away, values, done, s.steps + 1)

    away = jnp.zeros_like(start) - jnp.clip(doubt, 1.9 * tolerance, LARGEST_FIRST_STEP)
    first = _Simplex(start, away, jnp.zeros_like(points * start), jnp.zeros(start.shape, bool), jnp.int32(0))
    s = repeat(lambda s: ~s.done, step, first, burst=16)
    best, worst, opposite = s.values[:3]
    curvature = (worst - best) + (opposite - best)
    shift = 0.5 * (worst - opposite) / jnp.where(curvature > 0, curvature, jnp.inf)
    return s.best + s.away * jnp.clip(shift, -4.0, 4.0), (jnp.abs(s.away) <= tolerance) & jnp.isfinite(best)
