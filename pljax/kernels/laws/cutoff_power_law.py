"""The power law with a cutoff, n**-alpha exp(-rate n).

x holds the slope at the sample's centre, and the log of the rate, which can be tiny and still matter.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import second_order

_FAINTEST = 16.0
"""The search ends where the cutoff changes the likelihood of the whole sample by exp(-16)."""


def shape(x: Array, u: Array, tail: Tail) -> Array:
    v = u - tail.centre
    return -(1.0 + x[0] / tail.scale + jnp.exp(x[1]) * v * second_order(v)) * v


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    strong = -jnp.log(jnp.maximum(tail.excess, tail.scale**2 / 2))
    return [0.0, strong], strong - jnp.log(tail.n) - _FAINTEST


def near_power_law(slope: Array, tail: Tail) -> Sequence[Any]:
    """The cutoff that n values can just show. It falls like 1 / n, or like 1 / sqrt(n) where they have a variance."""
    root = jnp.where(jnp.isfinite(tail.span), 2.0, jnp.clip(slope / tail.scale, 1.0, 2.0))
    return [slope, start(tail)[0][1] - jnp.log(tail.n) / root]


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"alpha": 1.0 + x[0] / tail.scale - math.exp(x[1]), "rate": math.exp(x[1] - tail.centre) / tail.a}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return -parameters["alpha"] * math.log(size) - parameters["rate"] * size
