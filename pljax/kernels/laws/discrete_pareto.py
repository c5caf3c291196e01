"""The discrete Pareto law, whose survival function is (n/a)**-beta. x is ln(beta), in units of the sample's spread."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import FAR, log, log1p, second_order


def shape(x: Array, u: Array, tail: Tail) -> Array:
    beta, beyond = jnp.exp(x[0]) / tail.scale, jnp.maximum(u - FAR / 4, 0.0)
    step = log1p(jnp.exp(beyond - u) / tail.a)  # ln((n + 1) / n)
    fall = beta * step
    share = jnp.where(fall < 1.0, 1.0 - fall * second_order(-fall), (1.0 - jnp.exp(-fall)) / fall)
    return log(step * share) - beyond - beta * u


def rough_shape(x: Array, u: Array, tail: Tail) -> Array:
    beta, beyond = jnp.exp(x[0]) / tail.scale, jnp.maximum(u - FAR / 4, 0.0)
    fall = beta * log1p(jnp.exp(beyond - u) / tail.a)
    return log(jnp.where(fall < 1e-6, fall, 1.0 - jnp.exp(-fall))) - beyond - beta * u


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [0.0], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"beta": math.exp(x[0]) / tail.scale}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    """n**-beta - (n + 1)**-beta."""
    beta = parameters["beta"]
    return math.log(-math.expm1(-beta * math.log1p(1 / size))) - beta * math.log(size)
