"""Sibuya's law, Gamma(n - beta) / Gamma(n + 1) with 0 < beta < a. x is the logit of beta / a."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from ..general.family import Tail
from ..general.functions import FAR, log_rising, rough_log_rising


def shape(x: Array, u: Array, tail: Tail, rising: Callable[[Array, Array], Array] = log_rising) -> Array:
    beta, rest = tail.a * jax.nn.sigmoid(x[0]), tail.a * jax.nn.sigmoid(-x[0])
    beyond = jnp.maximum(u - FAR / 4, 0.0)  # where it is a power law to the last digit
    return -rising(tail.a * jnp.expm1(u - beyond) + rest, beta + 1.0) - (beta + 1.0) * beyond


rough_shape = partial(shape, rising=rough_log_rising)


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-jnp.log(tail.a * tail.centre)], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"beta": tail.a / (1.0 + math.exp(-x[0]))}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return math.lgamma(max(size - parameters["beta"], 1e-300)) - math.lgamma(size + 1)
