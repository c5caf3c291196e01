"""The exponential, exp(-rate n), which on the integers is the geometric law. x is ln(a rate)."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import growth


def shape(x: Array, u: Array, tail: Tail) -> Array:
    return -jnp.exp(x[0]) * growth(u)


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-jnp.log(jnp.expm1(tail.centre) + jnp.exp(tail.centre) * tail.excess + tail.scale)], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"rate": math.exp(x[0]) / tail.a}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return -parameters["rate"] * size
