"""Float64 elementary functions built from operations that XLA vectorises.

Some XLA releases call the C library once per element for ``log``, ``log1p`` and
``expm1``. These versions stay within a few units in the last place and fuse with
their neighbours on every backend. The logarithms leave narrower types to JAX.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .loops import in_bursts

_ATANH = [2.0 / (2 * k + 1) for k in range(11)]
_EXPREL = [1.0 / math.factorial(k + 1) for k in range(14)]
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_TO_52_BITS = 0x4330000000000000
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_TAYLOR_RADIUS = 0.35


def horner(x: Array, coefficients: Sequence[float | Array]) -> Array:
    """Evaluate the polynomial with the given rising coefficients (two or more).

    A long one is split into its even and odd terms, two chains that a processor can overlap.
    """
    if len(coefficients) > 7:
        square = x * x
        return horner(square, coefficients[::2]) + x * horner(square, coefficients[1::2])
    total = x * coefficients[-1] + coefficients[-2]
    for coefficient in reversed(coefficients[:-2]):
        total = total * x + coefficient
    return total


def _split(x: Array) -> tuple[Array, Array]:
    """Write a positive normal x as m * 2**e with m in [sqrt(1/2), sqrt(2))."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    biased = (bits + ((1023 << 52) - _SQRT_HALF_BITS)) >> 52
    mantissa = lax.bitcast_convert_type(bits - ((biased - 1023) << 52), jnp.float64)
    exponent = lax.bitcast_convert_type(biased | _TWO_TO_52_BITS, jnp.float64)
    return mantissa, exponent - (2.0**52 + 1023)


def _assemble(fraction: Array, exponent: Array) -> Array:
    ratio = fraction / (2.0 + fraction)
    return exponent * math.log(2.0) + ratio * horner(ratio * ratio, _ATANH)


@jax.jit
def log(x: Array) -> Array:
    """ln x for finite x > 0; other arguments give a meaningless number."""
    if x.dtype != jnp.float64:
        return jnp.log(x)
    mantissa, exponent = _split(x)
    return _assemble(mantissa - 1.0, exponent)


@jax.jit
def log1p(x: Array) -> Array:
    """ln(1 + x) for finite x > -1; other arguments give a meaningless number."""
    if x.dtype != jnp.float64:
        return jnp.log1p(x)
    mantissa, exponent = _split(1.0 + x)
    return _assemble(jnp.where(exponent == 0, x, mantissa - 1.0), exponent)


@jax.jit
def expm1(x: Array) -> Array:
    """exp(x) - 1, for x below 700."""
    if x.dtype != jnp.float64:
        return jnp.expm1(x)
    x = jnp.maximum(x, -700.0)
    k = jnp.floor(x * (1.0 / math.log(2.0)) + 0.5)
    rest = (x - k * _LN2_HIGH) - k * _LN2_LOW
    power = lax.bitcast_convert_type(lax.bitcast_convert_type(k + (2.0**52 + 1023), jnp.int64) << 52, jnp.float64)
    return power * (rest * horner(rest, _EXPREL)) + (power - 1.0)


@jax.jit
def exprel(x: Array) -> Array:
    """(exp(x) - 1) / x, smooth through x = 0."""
    small = jnp.abs(x) < _TAYLOR_RADIUS
    far = jnp.where(small, 1.0, x)
    return jnp.where(small, horner(jnp.where(small, x, 0.0), _EXPREL), (jnp.exp(far) - 1.0) / far)


def doubling_sum(x: Array) -> Array:
    """Cumulative sum down the first axis, in log2 of its length additions each."""
    for shift in (2**k for k in range(max(len(x) - 1, 0).bit_length())):
        x = jnp.concatenate([x[:shift], x[shift:] + x[:-shift]])
    return x


def running_sum(x: Array) -> Array:
    """The same down a short axis, where a CPU is fastest with a matrix product."""
    if in_bursts():
        return doubling_sum(x)
    ones = np.tril(np.ones((x.shape[0], x.shape[0]), x.dtype))
    return jnp.matmul(ones, x, precision=lax.Precision.HIGHEST)
