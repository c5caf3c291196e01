"""The stretched exponential, n**(shape - 1) exp(-(n/scale)**shape).

x holds the log of the hazard at the sample's centre, and the shape. At shape 0 it is the power law.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import second_order


def shape(x: Array, u: Array, tail: Tail) -> Array:
    z = (u - tail.centre) / tail.scale
    return (x[1] - tail.scale - jnp.exp(x[0]) * (1.0 + x[1] * z * second_order(x[1] * z))) * z


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-0.2, 0.5 / jnp.maximum(1.0, jnp.log1p(tail.excess) / tail.scale)], 0.0


def near_power_law(slope: Array, tail: Tail) -> Sequence[Any]:
    return [jnp.log(jnp.maximum(slope, 0.05)), 0.0]


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    k = x[1] / tail.scale
    # The scale can be far outside the float range, so its log is given.
    return {"shape": k, "log_scale": math.log(tail.a) + tail.centre - (x[0] - math.log(x[1])) / k}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return (parameters["shape"] - 1) * math.log(size) - math.exp(
        parameters["shape"] * (math.log(size) - parameters["log_scale"])
    )
