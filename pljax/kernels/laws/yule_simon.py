"""The Yule-Simon law, Gamma(n) / Gamma(n + rho + 1). x is ln(rho)."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.bends import FAR
from ..general.family import Tail
from ..samplers.binomial import stirling_series

_SHIFT = 6
"""From 7 on, Stirling's series is right to 1e-13."""


def _log_rising(x: Array, d: Array) -> Array:
    """ln Gamma(x + d) - ln Gamma(x), without the cancellation of two large logs."""
    y = x + _SHIFT
    stirling = (y - 0.5) * jnp.log1p(d / y) + d * (jnp.log(y + d) - 1.0)
    shifted = jnp.log(math.prod((1.0 + d / (x + j) for j in range(1, _SHIFT)), start=1.0 + d / x))
    return stirling + stirling_series(y + d - 1.0) - stirling_series(y - 1.0) - shifted


def shape(x: Array, u: Array, tail: Tail) -> Array:
    alpha = jnp.exp(x[0]) + 1.0
    beyond = jnp.maximum(u - FAR / 4, 0.0)  # where it is a power law to the last digit
    offset = tail.a * jnp.expm1(u - beyond)
    # f(n) / f(a) is symmetric in alpha and n - a; the smaller one makes the better step.
    swap = offset < alpha
    step, far = jnp.where(swap, offset, alpha), tail.a + jnp.where(swap, alpha, offset)
    near, distant = _log_rising(jnp.stack([jnp.full_like(far, tail.a), far]), step)
    return near - distant - alpha * beyond


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-jnp.log(tail.centre)], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"rho": math.exp(x[0])}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return math.lgamma(size) - math.lgamma(size + parameters["rho"] + 1)
