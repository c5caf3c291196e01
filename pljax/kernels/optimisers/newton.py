"""Newton's method in a trust region, for many problems of a few coordinates, the last with a lower bound.

In every array the coordinates come first, and the problems lie along the remaining axes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..loops import repeat

MAX_STEPS = 150
_SCORING_STEPS = 5
_ROUNDING = 1e-14

Matrix = list[list[Array]]


class Local(NamedTuple):
    """A negative log-likelihood per observation around a point."""

    value: Array
    gradient: Array
    information: Array
    """The expected Hessian, which is positive and so gives safe first steps."""
    hessian: Array | None
    """None to take only such steps, which is Fisher's scoring."""
    extra: Any
    """Whatever the caller wants back from the best point."""


class _Search(NamedTuple):
    x: Array
    best: Local
    move: Array
    radius: Array
    steps: Array
    done: Array


@jax.jit
def _inverse(h: Matrix) -> tuple[Matrix, Array]:
    """By Gauss and Jordan's elimination, and whether the matrix is positive. A flat direction gets a tiny curvature."""
    m, places, is_positive = h, range(len(h)), h[0][0] > 0
    for k in places:
        is_positive &= m[k][k] > 0
        over = 1.0 / jnp.maximum(m[k][k], 1e-14 * jnp.abs(h[k][k]) + 1e-100)
        row = [over if j == k else m[k][j] * over for j in places]
        m = [row if i == k else [(0.0 if j == k else m[i][j]) - m[i][k] * row[j] for j in places] for i in places]
    return m, is_positive


def _move_in_a_plane(g: Array, h: Array, radius: Array, room: Array) -> Array:
    """``_move`` for two coordinates, in a closed form that compiles sooner."""

    def last(pull: Array, curvature: Array) -> Array:
        return jnp.clip(-pull / jnp.maximum(curvature, 1e-300), -jnp.minimum(radius, room), radius)

    first = jnp.maximum(h[0, 0], 1e-300)
    second = last(g[1] - h[0, 1] * g[0] / first, h[1, 1] - h[0, 1] ** 2 / first)
    free = -(g[0] + h[0, 1] * second) / first
    held = jnp.clip(free, -radius, radius)
    return jnp.stack([held, jnp.where(held == free, second, last(g[1] + h[0, 1] * held, h[1, 1]))])


def _move(g: Array, curvatures: Array, radius: Array, room: Array) -> Array:
    """A step within the radius that lowers the quadratic model, and the last coordinate by ``room`` at most.

    A coordinate that would go too far is damped by just enough, and the others are solved for again.
    """
    if len(g) == 2:
        return _move_in_a_plane(g, curvatures, radius, room)
    h, last = [list(row) for row in curvatures], len(g) - 1
    for j in (last, *range(last), last):
        row = _inverse(h)[0][j]
        step = -sum(x * pull for x, pull in zip(row, g, strict=True))
        allowed = jnp.where(step < 0, jnp.minimum(radius, room), radius) if j == last else radius
        h[j][j] += jnp.clip((jnp.abs(step) / jnp.maximum(allowed, 1e-100) - 1.0) / row[j], 0.0, 1e100)
    move = jnp.stack([-sum(x * pull for x, pull in zip(row, g, strict=True)) for row in _inverse(h)[0]])
    move = move * jnp.minimum(1.0, radius / jnp.maximum(jnp.abs(move).max(axis=0), 1e-300))
    return jnp.stack([*move[:last], jnp.maximum(move[last], -room)])


def _advance(s: _Search, trial: Local, floor: Array, enough: Array | float, most_steps: int) -> _Search:
    """The next state, given the likelihood at the last move."""
    sound = jnp.isfinite(trial.value + trial.gradient.sum(axis=0) + trial.information.sum(axis=(0, 1)))
    better = sound & ~s.done & (trial.value <= s.best.value + _ROUNDING * (1.0 + jnp.abs(trial.value)))
    x, best = jax.tree.map(lambda new, old: jnp.where(better, new, old), (s.x + s.move, trial), (s.x, s.best))
    size = jnp.abs(s.move).max(axis=0)
    radius = jnp.where(s.done, s.radius, jnp.where(better, jnp.clip(2.0 * size, s.radius, 8.0), size / 4.0))
    h = best.information
    if best.hessian is not None:
        h = jnp.where(_inverse([list(row) for row in best.hessian])[1] & (s.steps >= _SCORING_STEPS), best.hessian, h)
    move = _move(best.gradient, h, radius, x[-1] - floor)
    gain = -(best.gradient * move).sum(axis=0)
    flat = (gain < enough) | ((gain < 1e-13) & (trial.value > s.best.value - _ROUNDING))
    return _Search(x, best, move, radius, s.steps + 1, s.done | flat | (s.steps + 1 >= most_steps))


class Minimum(NamedTuple):
    x: Array
    local: Local
    converged: Array
    move: Array
    """The step that would have come next."""


def minimise(
    f: Callable[[Array], Local],
    start: Array,
    floor: Array,
    enough: Array | float = 1e-18,
    most_steps: int = MAX_STEPS,
    at_start: Local | None = None,
    burst: int = 8,
) -> Minimum:
    """f answers for all problems at once. A search ends once a step promises less than ``enough``.

    ``at_start`` is f there, for a caller that has it cheaply.
    """
    f = f if at_start else jax.jit(f)  # so that it is traced once
    blank = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), at_start or jax.eval_shape(f, start))
    zero = blank.value
    s = _Search(start, blank._replace(value=zero + jnp.inf), 0.0 * start, zero + 1.0, jnp.int32(0), zero > 0)
    if at_start is not None:
        move = _move(at_start.gradient, at_start.information, s.radius, start[-1] - floor)
        s = s._replace(best=at_start, move=move)
    s = repeat(lambda s: ~s.done, lambda s: _advance(s, f(s.x + s.move), floor, enough, most_steps), s, burst)
    # Only the last coordinate, on its bound, may still feel a pull.
    *free, bounded = s.best.gradient
    pulls = jnp.stack([*free, jnp.where((s.x[-1] > floor + 1e-9) | (bounded < 0), bounded, 0.0)])
    return Minimum(s.x, s.best, jnp.isfinite(s.best.value) & (jnp.abs(pulls).max(axis=0) < 1e-5), s.move)
