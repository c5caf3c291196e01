"""The continuous power law, which both samplers round to integers."""

import jax.numpy as jnp
from jax import Array

from ..elementary import expm1, log1p


def _most_growth(like: Array) -> float:
    """Past this ln(y/start) a draw lives on in its log alone; its offset stops growing."""
    return 600.0 if like.dtype == jnp.float64 else 50.0


def truncated_growth(beta: Array, width: Array, survival: Array) -> Array:
    """ln(y/start) at a given survival, for a density y**-(beta + 1) cut at ln(y/start) = width."""
    steepness = jnp.maximum(jnp.abs(beta), 1e-200 if beta.dtype == jnp.float64 else 1e-20)
    falling = beta >= 0
    share = jnp.where(falling, 1.0 - survival, survival)
    distance = -log1p(jnp.maximum(share * expm1(-steepness * width), 2.0**-53 - 1.0)) / steepness
    return jnp.clip(jnp.where(falling, distance, width - distance), 0.0, width)


def gain(start: Array, growth: Array) -> Array:
    """y - start, from growth = ln(y/start)."""
    return start * expm1(jnp.minimum(growth, _most_growth(growth)))


def log_of(a: Array, offset: Array, growth: Array) -> Array:
    """ln(n/a) of a rounded draw, whole also where its offset stopped growing."""
    return log1p(offset * (1.0 / a)) + jnp.maximum(growth - _most_growth(growth), 0.0)
