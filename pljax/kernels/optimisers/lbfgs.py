"""Optax's L-BFGS as one compiled loop."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array, lax

MAX_STEPS = 300


class _Search(NamedTuple):
    x: Array
    value: Array
    slope: Array
    solver: Any
    steps: Array
    stalls: Array


def minimise(f: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """Return a local minimum of f, and whether the gradient vanishes there."""

    def guarded(x: Array) -> Array:
        value = f(x)
        return jnp.where(jnp.isnan(value), jnp.inf, value)

    solver = optax.lbfgs(memory_size=5, linesearch=optax.scale_by_zoom_linesearch(12, initial_guess_strategy="one"))

    def step(s: _Search) -> _Search:
        value, gradient = jax.value_and_grad(guarded)(s.x)
        update, state = solver.update(gradient, s.solver, s.x, value=value, grad=gradient, value_fn=guarded)
        reached = optax.tree_utils.tree_get(state, "value")
        slope = jnp.abs(optax.tree_utils.tree_get(state, "grad")).max()
        sound = jnp.isfinite(slope) & (reached <= value + 1e-13)
        stalls = jnp.where(sound & (reached < value - 1e-14), 0, s.stalls + 1)
        return _Search(
            jnp.where(sound, s.x + update, s.x),
            jnp.where(sound, reached, value),
            jnp.where(sound, slope, jnp.abs(gradient).max()),
            state,
            s.steps + 1,
            stalls,
        )

    def unfinished(s: _Search) -> Array:
        return (s.slope > 1e-10) & (s.stalls < 2) & (s.steps < MAX_STEPS)

    unknown = jnp.full_like(start[0], jnp.inf)
    s = lax.while_loop(
        unfinished, step, _Search(start, unknown, unknown, solver.init(start), jnp.int32(0), jnp.int32(0))
    )
    return s.x, s.slope < 1e-5
