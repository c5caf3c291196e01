"""The search for a maximum of the likelihood, made safe for a user's law, whose coordinates nobody has scaled.

Its first guess may be off by many powers of ten. And where a positive parameter is so small that it changes nothing,
its logarithm feels no pull, so Newton's method would stop there.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..optimisers import newton
from .family import Families

Likelihood = Callable[[Array], newton.Local]
_UPWARD = 3.0 * np.arange(20)
_BOTH_WAYS = np.concatenate([-(1.5 ** np.arange(10)), _UPWARD, [0.3, -0.3, 1.0]])
_SAME = 1e-9
"""Per observation. A positive parameter is raised as long as the likelihood falls by less."""
_ROUNDS = 3


def _best_along(f: Likelihood, x: Array, axis: int, moves: np.ndarray, prefers_larger: bool) -> Array:
    tried = x + (np.sort(moves)[:, None] * np.eye(2)[axis])[:, None]
    losses = lax.map(lambda each: f(each).value[0], tried)
    losses = jnp.where(jnp.isfinite(losses), losses, jnp.inf)
    if prefers_larger:
        return tried[len(moves) - 1 - jnp.argmax((losses <= losses.min() + _SAME)[::-1])]
    return jnp.where(losses.min() < losses[np.argmax(np.sort(moves) == 0)] - _SAME, tried[jnp.argmin(losses)], x)


def search(
    laws: Families, f: Likelihood, start: Array, floor: Array, near: bool = False, **limits: Any
) -> newton.Minimum:
    """As ``newton.minimise``. A user's law is searched alone."""
    minimise = partial(newton.minimise, f, floor=floor, near=near, **limits)
    if laws.laws[0].is_built_in:
        return minimise(start=start)

    def one_round(x: Array) -> newton.Minimum:
        for axis, is_positive in enumerate(laws.laws[0].traced.is_positive):
            if is_positive or not near:
                x = _best_along(f, x, axis, _UPWARD if near else _BOTH_WAYS, is_positive)
        return minimise(start=x)

    if near:
        return one_round(start)
    blank = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), jax.eval_shape(one_round, start))
    return lax.fori_loop(0, _ROUNDS, lambda _, last: one_round(last.x), blank._replace(x=start))
