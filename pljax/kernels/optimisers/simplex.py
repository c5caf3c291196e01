"""The downhill simplex of Nelder and Mead, in one dimension."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

LARGEST_FIRST_STEP = 0.1
TOLERANCE = 2e-5
MAX_STEPS = 200


class _Simplex(NamedTuple):
    best: Array
    worst: Array
    f_best: Array
    f_worst: Array
    steps: Array


def _ordered(x: Array, y: Array, fx: Array, fy: Array, steps: Array) -> _Simplex:
    swap = fy < fx
    return _Simplex(
        jnp.where(swap, y, x), jnp.where(swap, x, y), jnp.where(swap, fy, fx), jnp.where(swap, fx, fy), steps
    )


def minimise(
    f: Callable[[Array], Array], start: Array, doubt: Array | float = LARGEST_FIRST_STEP
) -> tuple[Array, Array]:
    """Return the minimum of a unimodal scalar function, and whether it was reached.

    ``doubt`` guesses the error of the start. A wrong guess costs steps, not accuracy.

    Comparing function values locates a smooth minimum to only half the digits of a
    float, so the search stops while they still differ clearly, and the vertex of a
    parabola around the best point gives the last digits. Batch it with ``jax.vmap``.
    """

    def unfinished(s: _Simplex) -> Array:
        return (jnp.abs(s.best - s.worst) > TOLERANCE) & (s.steps < MAX_STEPS)

    def step(s: _Simplex) -> _Simplex:
        away = s.best - s.worst
        reflected = s.best + away
        f_reflected = f(reflected)
        expand = f_reflected < s.f_best
        # In one dimension the inside contraction is also the shrink step.
        trial = s.best + away * jnp.where(expand, 2.0, jnp.where(f_reflected < s.f_worst, 0.5, -0.5))
        f_trial = f(trial)
        keep = expand & ~(f_trial < f_reflected)
        new, f_new = jnp.where(keep, reflected, trial), jnp.where(keep, f_reflected, f_trial)
        return _ordered(s.best, new, s.f_best, f_new, s.steps + 1)

    second = start + jnp.clip(doubt, 1.9 * TOLERANCE, LARGEST_FIRST_STEP)
    s = lax.while_loop(unfinished, step, _ordered(start, second, f(start), f(second), jnp.int32(0)))
    toward = s.worst - s.best
    f_opposite = f(s.best - toward)
    curvature = (s.f_worst - s.f_best) + (f_opposite - s.f_best)
    shift = 0.5 * (f_opposite - s.f_worst) / jnp.where(curvature > 0, curvature, jnp.inf)
    converged = (jnp.abs(toward) <= TOLERANCE) & jnp.isfinite(s.f_best)
    return s.best + toward * jnp.clip(shift, -4.0, 4.0), converged
