"""The discrete power law as a JAX pytree."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ...errors import InputError
from ..samplers.rejection import propose
from ..zeta import as_floats, direct_logs, scaled_excess


def _log_total(beta: Array, a: Array) -> Array:
    return jnp.log1p(scaled_excess(beta, a, direct_logs(a)))


@jax.jit
def _log_pmf(beta: Array, a: Array, n: Array) -> Array:
    impossible = (n < a) | (n > jnp.floor(n))
    offset = jnp.where(impossible, 0.0, n - a)
    return jnp.where(impossible, -jnp.inf, -(beta + 1.0) * jnp.log1p(offset / a) - _log_total(beta, a))


@jax.jit
def _survival(beta: Array, a: Array, n: Array) -> Array:
    endless = n == jnp.inf
    n = jnp.where(endless, a, jnp.maximum(jnp.ceil(n), a))
    log = _log_total(beta, n) - _log_total(beta, a) - (beta + 1.0) * jnp.log1p((n - a) / a)
    return jnp.where(endless, 0.0, jnp.where(n == a, 1.0, jnp.exp(log)))


def _draw(key: Array, beta: Array, a: Array) -> Array:
    """One draw by the paper's rejection method."""

    def attempt(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        key, subkey = jax.random.split(state[0])
        u, v = 1.0 - jax.random.uniform(subkey, (2,), beta.dtype)
        p = propose(beta, a, None, u, v)
        return key, jnp.where(p.growth < 100.0, a + p.offset, a * jnp.exp(p.growth)), p.accepted

    illegal = ~((beta > 0) & (a >= 1) & jnp.isfinite(beta + a))
    return lax.while_loop(lambda state: ~state[2], attempt, (key, jnp.full_like(a, jnp.nan), illegal))[1]


@partial(jax.jit, static_argnames="shape")
def _sample(key: Array, beta: Array, a: Array, shape: tuple[int, ...]) -> Array:
    beta, a = (jnp.broadcast_to(x, shape).ravel() for x in (beta, a))
    return jax.vmap(_draw)(jax.random.split(key, beta.size), beta, a).reshape(shape)


@jax.tree_util.register_pytree_node_class
class DiscretePowerLaw:
    """f(n) = n**-(beta + 1) / zeta(beta + 1, a) for n = a, a + 1, ...

    ``beta`` > 0 and the integer ``a`` >= 1 may be arrays, which broadcast. The methods
    work under ``jit`` and ``vmap``, all but ``sample`` under ``grad``, and they follow
    JAX's dtype rules.

    >>> round(float(DiscretePowerLaw(1.0, 1).pmf(1)), 4)
    0.6079
    """

    def __init__(self, beta: ArrayLike, a: ArrayLike = 1) -> None:
        if not isinstance(beta, jax.core.Tracer) and not np.all(np.isfinite(beta) & (np.asarray(beta) > 0)):
            raise InputError(f"beta must be positive and finite, not {beta}")
        if not isinstance(a, jax.core.Tracer) and not np.all((np.asarray(a) >= 1) & (np.asarray(a) % 1 == 0)):
            raise InputError(f"a must be a whole number of at least 1, not {a}")
        self.beta, self.a = beta, a

    @property
    def alpha(self) -> Array:
        """The exponent of the mass function, beta + 1."""
        return jnp.add(self.beta, 1.0)

    def log_pmf(self, n: ArrayLike) -> Array:
        """ln f(n); minus infinity below a and between integers."""
        return _log_pmf(*as_floats(self.beta, self.a, n))

    def pmf(self, n: ArrayLike) -> Array:
        """f(n) = P(value = n)."""
        return jnp.exp(self.log_pmf(n))

    def survival(self, n: ArrayLike) -> Array:
        """S(n) = P(value >= n), for any real n."""
        return _survival(*as_floats(self.beta, self.a, n))

    def sample(self, key: Array, shape: int | Sequence[int] = ()) -> Array:
        """Draws of shape ``shape``, followed by the shape of the parameters.

        They are whole numbers in a floating type, since a heavy tail outgrows every
        integer type. A draw past that type's range is infinite, never clipped.
        """
        beta, a = as_floats(self.beta, self.a)
        return _sample(key, beta, a, (*np.atleast_1d(np.asarray(shape, int)).tolist(), *beta.shape))

    def tree_flatten(self) -> tuple[tuple[ArrayLike, ArrayLike], None]:
        return (self.beta, self.a), None

    @classmethod
    def tree_unflatten(cls, _: None, leaves: Sequence[Any]) -> "DiscretePowerLaw":
        rebuilt = object.__new__(cls)
        rebuilt.beta, rebuilt.a = leaves
        return rebuilt

    def __repr__(self) -> str:
        return f"DiscretePowerLaw(beta={self.beta}, a={self.a})"
