"""The Yule-Simon law on n >= a: f(n) is proportional to Gamma(n) / Gamma(n + rho + 1)."""

import math

import jax.numpy as jnp
from jax import Array

from ..samplers.binomial import stirling_series

_SHIFT = 10


def _log_rising(x: Array, d: Array) -> Array:
    """ln Gamma(x + d) - ln Gamma(x), without the cancellation of two large logs."""
    y = x + _SHIFT
    stirling = (y - 0.5) * jnp.log1p(d / y) + d * (jnp.log(y + d) - 1.0)
    shifted = jnp.log(math.prod((1.0 + d / (x + j) for j in range(1, _SHIFT)), start=1.0 + d / x))
    return stirling + stirling_series(y + d - 1.0) - stirling_series(y - 1.0) - shifted


def log_pmf(rho: Array, a: Array, offsets: Array) -> Array:
    # The survival is symmetric in rho and n - a; the smaller one makes the better step.
    swap = offsets < rho
    step, far = jnp.where(swap, offsets, rho), a + jnp.where(swap, rho, offsets)
    return _log_rising(jnp.full_like(far, a), step) - _log_rising(far, step) + jnp.log(rho / (a + offsets + rho))
