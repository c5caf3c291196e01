"""Two power laws that meet at a knee: x**-alpha_low (1 + (x/knee)**2)**((alpha_low - alpha_high) / 2).

x holds the slope at the sample's centre, the inverse sinh of alpha_high - alpha_low, and the place of the knee. As the
knee leaves the data the difference must grow exponentially, so in x the search goes there along a straight line.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import FAR, log1p


def shape(x: Array, u: Array, tail: Tail) -> Array:
    v, knee = u - tail.centre, x[2] * tail.scale
    side = jnp.where(knee < 0, -2.0, 2.0)  # mirrored so that no two large terms cancel
    past = side * (v - knee)
    rounded = jnp.where(past > 0, past, 0.0) + log1p(jnp.exp(jnp.where(past > 0, -past, past)))
    return -(1.0 + x[0] / tail.scale) * v - jnp.sinh(x[1]) / 2 * (rounded - jax.nn.sigmoid(-side * knee) * side * v)


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [0.8, 0.3, 0.5], -math.inf


def other_starts(tail: Tail) -> Sequence[Sequence[Any]]:
    """With the knee at the cutoff, and near the largest values."""
    return [[0.8, 0.3, -tail.centre / tail.scale], [0.8, 0.3, 0.6 * jnp.log(tail.n)]]


def near_power_law(slope: Array, tail: Tail) -> Sequence[Any]:
    return [slope, 0.01, 0.5]


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    centre, difference, knee = 1.0 + x[0] / tail.scale, math.sinh(x[1]), min(max(x[2] * tail.scale, -FAR), FAR)
    return {
        "alpha_low": centre - difference / (1.0 + math.exp(2 * knee)),
        "alpha_high": centre + difference / (1.0 + math.exp(-2 * knee)),
        "knee": tail.a * math.exp(min(tail.centre + knee, FAR)),
    }


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    low, high = parameters["alpha_low"], parameters["alpha_high"]
    return -low * math.log(size) + (low - high) * math.log(math.hypot(1.0, size / parameters["knee"]))
