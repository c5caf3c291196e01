"""Newton's method in a trust region, for one or two coordinates, the last with a lower bound."""

from collections.abc import Callable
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

    if len(g) == 1:
        return last(g[0], h[0, 0])[None]
    first = jnp.maximum(h[0, 0], 1e-300)
    second = last(g[1] - h[0, 1] * g[0] / first, h[1, 1] - h[0, 1] ** 2 / first)
    free = -(g[0] + h[0, 1] * second) / first
    held = jnp.clip(free, -radius, radius)
    return jnp.stack([held, jnp.where(held == free, second, last(g[1] + h[0, 1] * held, h[1, 1]))])


def minimise(f: Callable[[Array], Local], start: Array, floor: Array) -> tuple[Array, Local, Array]:
    """The minimum, what f gives there, and whether it was reached. Batch it with ``jax.vmap``."""

    def step(s: _Search) -> _Search:
        trial = f(s.x + s.move)
        sound = jnp.isfinite(trial.value + trial.gradient.sum() + trial.information.sum())
        better = sound & ~s.done & (trial.value <= s.best.value + _ROUNDING * (1.0 + jnp.abs(trial.value)))
        x, best = jax.tree.map(lambda new, old: jnp.where(better, new, old), (s.x + s.move, trial), (s.x, s.best))
        size = jnp.abs(s.move).max()
        radius = jnp.where(better, jnp.clip(2.0 * size, s.radius, 8.0), size / 4.0)
        h = best.hessian
        positive = (h[0, 0] > 0) & ((len(x) == 1) | (h[0, 0] * h[-1, -1] > h[0, -1] ** 2))
        h = jnp.where(positive & (s.steps >= _SCORING_STEPS), h, best.information)
        move = _move(best.gradient, h, radius, x[-1] - floor)
        gain = -(best.gradient * move).sum()
        flat = (gain < 1e-18) | ((gain < 1e-13) & (trial.value > s.best.value - _ROUNDING))
        return _Search(x, best, move, radius, s.steps + 1, s.done | flat | (s.steps + 1 >= MAX_STEPS))

    blank = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), jax.eval_shape(f, start))
    first = _Search(
        start,
        blank._replace(value=blank.value + jnp.inf),
        jnp.zeros_like(start),
        jnp.ones(()),
        jnp.int32(0),
        jnp.bool(False),
    )
    s = repeat(lambda s: ~s.done, step, first, burst=8)
    # Only the last coordinate, on its bound, may still feel a pull.
    pull = s.best.gradient.at[-1].multiply((s.x[-1] > floor + 1e-9) | (s.best.gradient[-1] < 0))
    return s.x, s.best, jnp.isfinite(s.best.value) & (jnp.abs(pull).max() < 1e-5)
