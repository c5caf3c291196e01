"""The power law, n**-(beta + 1), as the general kernels see it. x is beta in units of the sample's spread."""

import math
from collections.abc import Sequence
from typing import Any

from jax import Array

from ..general.family import Tail


def shape(x: Array, u: Array, tail: Tail) -> Array:
    return -(1.0 + x[0] / tail.scale) * (u - tail.centre)


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [1.0], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"alpha": 1.0 + x[0] / tail.scale}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return -parameters["alpha"] * math.log(size)
