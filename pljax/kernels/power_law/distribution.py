"""The discrete power law as a JAX pytree."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...errors import InputError
from ..samplers.rejection import propose
from ..zeta import Floats, as_floats
from . import discrete

_LONGEST_RUN = 256
"""Draws are made in runs side by side, since a running count is fast only over a few values."""
_SHARE_A_ROUND = 0.26
"""Proposals in a round, over the draws that are wanted. A larger share wastes more in the last round."""


def _log_total(beta: Array, a: Array, b: Array | None = None) -> Array:
    return jnp.log1p(discrete.excess(beta, discrete.integers(a, b)))


@jax.jit
def _log_pmf(n: Array, beta: Array, a: Array, b: Array | None = None) -> Array:
    impossible = (n < a) | (n > jnp.floor(n)) | (n == jnp.inf if b is None else n > b)
    offset = jnp.where(impossible, 0.0, n - a)
    log = discrete.log_weight(beta, discrete.integers(a, b), offset, jnp.log1p(offset / a))
    return jnp.where(impossible, -jnp.inf, log - _log_total(beta, a, b))


@jax.jit
def _survival(n: Array, beta: Array, a: Array, b: Array | None = None) -> Array:
    beyond = n == jnp.inf if b is None else n > b
    n = jnp.where(beyond, a, jnp.maximum(jnp.ceil(n), a))
    # The law from n on is the same law, scaled by the ratio of the two largest weights.
    drop = (beta + 1.0) * jnp.log1p((n - a) / a)
    log = _log_total(beta, n, b) - _log_total(beta, a, b) - jnp.where(beta + 1.0 < 0, 0.0, drop)
    return jnp.where(beyond, 0.0, jnp.where(n == a, 1.0, jnp.exp(log)))


def _draws(count: int, key: Array, beta: Array, a: Array, b: Array | None = None) -> Array:
    """By the paper's rejection method. Each round makes many proposals, and appends those that are accepted."""
    proposals = math.ceil(_SHARE_A_ROUND * count) + 1

    def one_round(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        (key, subkey), filled, draws = jax.random.split(state[0]), *state[1:]
        u, v = 1.0 - jax.random.uniform(subkey, (2, proposals), beta.dtype)
        p = propose(beta, a, None if b is None else b - a, u, v)
        values = jnp.where(p.growth < 100.0, a + p.offset, a * jnp.exp(p.growth))
        places = filled + jnp.cumsum(p.accepted, dtype=jnp.int32)
        return key, places[-1], draws.at[jnp.where(p.accepted, places - 1, count)].set(values, mode="drop")

    is_legal = (beta > 0 if b is None else (b >= a) & jnp.isfinite(b)) & (a >= 1) & jnp.isfinite(beta + a)
    start = key, jnp.int32(0), jnp.full(count, jnp.nan, a.dtype)
    return lax.while_loop(lambda state: is_legal & (state[1] < count), one_round, start)[2]


@partial(jax.jit, static_argnames="shape")
def _sample(key: Array, parameters: Sequence[Array], shape: tuple[int, ...]) -> Array:
    count, flat = math.prod(shape), [x.ravel() for x in parameters]
    runs = max(math.ceil(count / _LONGEST_RUN), 1)
    of_one_law = jax.vmap(partial(_draws, math.ceil(count / runs)), [0, *[None] * len(flat)])
    draws = jax.vmap(of_one_law)(jax.random.split(key, (flat[0].size, runs)), *flat)
    return draws.reshape(flat[0].size, -1)[:, :count].T.reshape((*shape, *parameters[0].shape))


@jax.tree_util.register_pytree_node_class
class DiscretePowerLaw:
    """f(n) = n**-(beta + 1) / zeta(beta + 1, a) for n = a, a + 1, ..., or that law cut at ``upper``.

    ``beta`` must be positive, unless there is an ``upper``. It and the integers ``a`` >= 1
    and ``upper`` >= a may be arrays, which broadcast.
    The methods
    work under ``jit`` and ``vmap``, all but ``sample`` under ``grad``, and they follow
    JAX's dtype rules.

    >>> round(float(DiscretePowerLaw(1.0, 1).pmf(1)), 4)
    0.6079
    """

    def __init__(self, beta: Any, a: Any = 1, upper: Any = None) -> None:
        beta, a, upper = (np.asarray(x) if isinstance(x, list | tuple) else x for x in (beta, a, upper))
        if not isinstance(beta, jax.core.Tracer) and not np.all(
            np.isfinite(beta) & ((np.asarray(beta) > 0) | (upper is not None))
        ):
            raise InputError(f"beta must be finite, and positive unless there is an upper cutoff, not {beta}")
        if not isinstance(a, jax.core.Tracer) and not np.all((np.asarray(a) >= 1) & (np.asarray(a) % 1 == 0)):
            raise InputError(f"a must be a whole number of at least 1, not {a}")
        if upper is not None and not isinstance(upper, jax.core.Tracer):
            top, least = np.asarray(upper), 1 if isinstance(a, jax.core.Tracer) else np.asarray(a)
            if not np.all(np.isfinite(top) & (top == np.floor(top)) & (top >= least)):
                raise InputError(f"upper must be a whole number of at least a, not {upper}")
        self.beta, self.a, self.upper = beta, a, upper

    def _with(self, *arguments: Floats) -> list[Array]:
        """The arguments and then the parameters, broadcast."""
        return as_floats(*arguments, self.beta, self.a, *([] if self.upper is None else [self.upper]))

    @property
    def alpha(self) -> Array:
        """The exponent of the mass function, beta + 1."""
        return jnp.add(self.beta, 1.0)

    def log_pmf(self, n: Floats) -> Array:
        """ln f(n); minus infinity outside the range and between integers."""
        return _log_pmf(*self._with(n))

    def pmf(self, n: Floats) -> Array:
        """f(n) = P(value = n)."""
        return jnp.exp(self.log_pmf(n))

    def survival(self, n: Floats) -> Array:
        """S(n) = P(value >= n), for any real n."""
        return _survival(*self._with(n))

    def cdf(self, n: Floats) -> Array:
        """P(value <= n), for any real n."""
        point, *parameters = self._with(n)
        return 1.0 - _survival(jnp.floor(point) + 1.0, *parameters)

    def sample(self, key: Array, shape: int | Sequence[int] = ()) -> Array:
        """Draws of shape ``shape``, followed by the shape of the parameters.

        They are whole numbers in a floating type, since a heavy tail outgrows every
        integer type. A draw past that type's range is infinite, never clipped.
        """
        parameters = self._with()
        return _sample(key, parameters, tuple(np.atleast_1d(np.asarray(shape, int)).tolist()))

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (self.beta, self.a, self.upper), None

    @classmethod
    def tree_unflatten(cls, _: None, leaves: Sequence[Any]) -> "DiscretePowerLaw":
        rebuilt = object.__new__(cls)
        rebuilt.beta, rebuilt.a, rebuilt.upper = leaves
        return rebuilt

    def __repr__(self) -> str:
        return f"DiscretePowerLaw(beta={self.beta}, a={self.a}{'' if self.upper is None else f', upper={self.upper}'})"
