"""Functions that bend a straight line in ln n, without cancellation or overflow."""

import math

import jax.numpy as jnp
from jax import Array

from ..elementary import horner

FAR = 300.0
"""An exponent past which any weight is 0, and whose exponential can still be squared."""

_SERIES = [1.0 / math.factorial(j + 2) for j in range(7)]


def second_order(x: Array) -> Array:
    """(exp(x) - 1 - x) / x**2, smooth through x = 0."""
    small = jnp.abs(x) < 0.05
    far = jnp.where(small, 1.0, jnp.minimum(x, FAR))
    return jnp.where(small, horner(x, _SERIES), (jnp.exp(far) - 1.0 - far) / (far * far))


def growth(x: Array) -> Array:
    """exp(x) - 1, which stops growing at ``FAR``."""
    return jnp.expm1(jnp.minimum(x, FAR))
