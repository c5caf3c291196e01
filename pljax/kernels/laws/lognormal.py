"""The lognormal, exp(-(ln n - mu)**2 / (2 sigma**2)) / n.

x holds the slope and the bend of a parabola in ln n. The power law is then the ordinary
point of no bend, and not a run of mu and sigma to infinity.
"""

import math
from collections.abc import Sequence
from typing import Any

from jax import Array

from ..general.family import Tail


def shape(x: Array, u: Array, tail: Tail) -> Array:
    z = (u - tail.centre) / tail.scale
    return -(tail.scale + x[0] + 0.5 * x[1] * z) * z


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [0.0, 1.0], 0.0


def near_power_law(slope: Array, tail: Tail) -> Sequence[Any]:
    return [slope, 0.0]


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"mu": math.log(tail.a) + tail.centre - tail.scale * x[0] / x[1], "sigma": tail.scale / math.sqrt(x[1])}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return -((math.log(size) - parameters["mu"]) ** 2) / (2 * parameters["sigma"] ** 2) - math.log(size)
