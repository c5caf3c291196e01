"""Newton's method from three function values, for a start that is already close."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..loops import prevent_recompute, repeat
from .simplex import MAX_STEPS, TOLERANCE

_SPACING = 2 * TOLERANCE


class _State(NamedTuple):
    x: Array
    last_move: Array
    steps: Array


def minimise(f: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """As ``simplex.minimise``, which ends on the same parabola, in a quarter of the steps.

    A step that turns back is held to half the last one, so a bad start ends in bisection.
    """
    points = jnp.array([[-_SPACING], [0.0], [_SPACING]])

    def unfinished(state: _State) -> Array:
        return (jnp.abs(state.last_move) > TOLERANCE / 2) & (state.steps < MAX_STEPS)

    def step(state: _State) -> _State:
        x, last, steps = state
        left, middle, right = prevent_recompute(f(x + points))
        move = 0.5 * _SPACING * (left - right) / jnp.maximum((left - middle) + (right - middle), 1e-300)
        reach = jnp.minimum(jnp.abs(last) * jnp.where(move * last < 0, 0.5, 2.0), 1.0)
        move = jnp.where(unfinished(state), jnp.clip(move, -reach, reach), 0.0)
        return _State(x + move, jnp.where(unfinished(state), move, last), steps + 1)

    x, last, _ = repeat(unfinished, step, _State(start, jnp.full_like(start, 2.0), jnp.int32(0)), burst=4)
    return x, jnp.abs(last) <= TOLERANCE / 2
