"""The Yule-Simon law, Gamma(n) / Gamma(n + rho + 1). x is ln(rho)."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import FAR, log_rising, rough_log_rising


def shape(x: Array, u: Array, tail: Tail) -> Array:
    alpha = jnp.exp(x[0]) + 1.0
    beyond = jnp.maximum(u - FAR / 4, 0.0)  # where it is a power law to the last digit
    offset = tail.a * jnp.expm1(u - beyond)
    # f(n) / f(a) is symmetric in alpha and n - a; the smaller one makes the better step.
    swap = offset < alpha
    step, far = jnp.where(swap, offset, alpha), tail.a + jnp.where(swap, alpha, offset)
    near, distant = log_rising(jnp.stack([jnp.full_like(far, tail.a), far]), step)
    return near - distant - alpha * beyond


def rough_shape(x: Array, u: Array, tail: Tail) -> Array:
    alpha, beyond = jnp.exp(x[0]) + 1.0, jnp.maximum(u - FAR / 4, 0.0)
    return -rough_log_rising(tail.a * jnp.exp(u - beyond), alpha) - alpha * beyond


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-jnp.log(tail.centre)], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"rho": math.exp(x[0])}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return math.lgamma(size) - math.lgamma(size + parameters["rho"] + 1)
