"""Newton's method in a trust region, for several problems of two coordinates, the second with a lower bound."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..loops import repeat

MAX_STEPS = 150
_SCORING_STEPS = 5
_ROUNDING = 1e-14


class Local(NamedTuple):
    """A negative log-likelihood per observation around a point."""

    value: Array
    gradient: Array
    information: Array
    """The expected Hessian, which is positive and so gives safe first steps."""
    hessian: Array
    extra: Any
    """Whatever the caller wants back from the best point."""


class _Search(NamedTuple):
    x: Array
    best: Local
    move: Array
    radius: Array
    steps: Array
    done: Array


def _move(g: Array, h: Array, radius: Array, room: Array) -> Array:
    """A step within the radius that lowers the quadratic model, and the last coordinate by ``room`` at most."""

    def last(pull: Array, curvature: Array) -> Array:
        return jnp.clip(-pull / jnp.maximum(curvature, 1e-300), -jnp.minimum(radius, room), radius)

    first = jnp.maximum(h[0, 0], 1e-300)
    second = last(g[1] - h[0, 1] * g[0] / first, h[1, 1] - h[0, 1] ** 2 / first)
    free = -(g[0] + h[0, 1] * second) / first
    held = jnp.clip(free, -radius, radius)
    return jnp.stack([held, jnp.where(held == free, second, last(g[1] + h[0, 1] * held, h[1, 1]))])


def _advance(s: _Search, trial: Local, floor: Array, scoring_steps: int, enough: Array | float) -> _Search:
    """One problem's next state, given the likelihood at its last move."""
    sound = jnp.isfinite(trial.value + trial.gradient.sum() + trial.information.sum())
    better = sound & ~s.done & (trial.value <= s.best.value + _ROUNDING * (1.0 + jnp.abs(trial.value)))
    x, best = jax.tree.map(lambda new, old: jnp.where(better, new, old), (s.x + s.move, trial), (s.x, s.best))
    size = jnp.abs(s.move).max()
    radius = jnp.where(better, jnp.clip(2.0 * size, s.radius, 8.0), size / 4.0)
    h = best.hessian
    positive = (h[0, 0] > 0) & (h[0, 0] * h[1, 1] > h[0, 1] ** 2)
    h = jnp.where(positive & (s.steps >= scoring_steps), h, best.information)
    move = _move(best.gradient, h, radius, x[1] - floor)
    gain = -(best.gradient * move).sum()
    flat = (gain < enough) | ((gain < 1e-13) & (trial.value > s.best.value - _ROUNDING))
    return _Search(x, best, move, radius, s.steps + 1, s.done | flat | (s.steps + 1 >= MAX_STEPS))


class Minimum(NamedTuple):
    x: Array
    local: Local
    converged: Array


def minimise(
    f: Callable[[Array], Local], start: Array, floor: Array, near: bool = False, enough: Array | float = 1e-18
) -> Minimum:
    """``start`` is [problems, 2], and f answers for all problems at once. Batch it further with ``jax.vmap``.

    A start that is ``near`` the minimum needs no cautious first steps. The search ends once a step promises
    less than ``enough``.
    """
    advance = jax.vmap(partial(_advance, scoring_steps=0 if near else _SCORING_STEPS, enough=enough))
    blank, count = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), jax.eval_shape(f, start)), len(start)
    first = _Search(
        start,
        blank._replace(value=blank.value + jnp.inf),
        jnp.zeros_like(start),
        jnp.ones(count),
        jnp.zeros(count, jnp.int32),
        jnp.zeros(count, bool),
    )
    s = repeat(lambda s: ~s.done, lambda s: advance(s, f(s.x + s.move), floor), first, burst=8)
    # Only the second coordinate, on its bound, may still feel a pull.
    free, bounded = s.best.gradient.T
    pull = jnp.maximum(jnp.abs(free), jnp.where((s.x[:, 1] > floor + 1e-9) | (bounded < 0), jnp.abs(bounded), 0.0))
    return Minimum(s.x, s.best, jnp.isfinite(s.best.value) & (pull < 1e-5))
