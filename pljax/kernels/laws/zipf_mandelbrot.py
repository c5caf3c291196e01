"""The Zipf-Mandelbrot law, (n + shift)**-alpha with shift >= 0: a power-law tail behind a shoulder.

In x, the exponential law that it becomes at a huge shift lies along one axis.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..general.family import Tail
from ..general.functions import FAR, growth, log1p


def _slope(x: Any, tail: Tail, xp: Any) -> Any:
    """alpha - 1 without a shift, in units of the sample's spread. Only under an upper cutoff can it be negative."""
    return xp.where(xp.isfinite(tail.span), x[0], xp.exp(xp.minimum(x[0], FAR)))


def _coordinate(slope: Any, tail: Tail) -> Array:
    return jnp.where(jnp.isfinite(tail.span), slope, jnp.log(jnp.maximum(slope, 0.05)))


def shape(x: Array, u: Array, tail: Tail) -> Array:
    v, widening = u - tail.centre, 1.0 + jnp.sinh(x[1])
    alpha = 1.0 + _slope(x, tail, jnp) / tail.scale * widening
    return -alpha * (log1p(growth(v) / widening) + jnp.maximum(v - FAR, 0.0))


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [jnp.where(jnp.isfinite(tail.span), 0.5, -0.3), 0.5], 0.0


def near_power_law(slope: Array, tail: Tail) -> Sequence[Any]:
    return [_coordinate(slope, tail), 0.0]


def at_limit(x: Sequence[float], tail: Tail) -> tuple[str, dict[str, float]]:
    return "exponential", {"rate": float(_slope(x, tail, np)) * math.exp(-tail.centre) / tail.scale / tail.a}


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    shift, slope = math.sinh(x[1]), float(_slope(x, tail, np))
    return {"alpha": 1.0 + slope / tail.scale * (1.0 + shift), "shift": tail.a * math.exp(tail.centre) * shift}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return -parameters["alpha"] * math.log(size + parameters["shift"])
