"""One branch-free attempt at an exact binomial draw.

Means below 10 are inverted and always succeed. Larger ones use the transformed
rejection of W. Hörmann (BTRS, 1993). The caller repeats a failed attempt, so no lane
waits for another.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from ..elementary import horner, log, log1p
from ..loops import branch, in_bursts

_INVERSION_MEAN = 10.0
_INVERSION_TERMS = 48  # with a mean below 10, larger counts have probability under 2**-53
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360]
_SMALL_STIRLING = [
    math.lgamma(k + 1) - ((k + 0.5) * math.log(k + 1) - (k + 1) + 0.5 * math.log(2 * math.pi)) for k in range(10)
]


def stirling_series(k: Array) -> Array:
    """ln k! less Stirling's formula at k + 1, for k >= 10."""
    inverse = 1.0 / (k + 1.0)
    return inverse * horner(inverse * inverse, _STIRLING)


def _stirling_error(k: Array) -> Array:
    """The same for any whole k >= 0."""
    error = stirling_series(k)
    for small, value in enumerate(_SMALL_STIRLING):
        error = jnp.where(k == small, value, error)
    return error


def _invert(n: Array, p: Array, odds: Array, u: Array) -> Array:
    term = jnp.exp(n * log1p(-p))
    count = jnp.zeros_like(n)
    for k in range(_INVERSION_TERMS):
        u = u - term
        count = jnp.where(u > 0, k + 1.0, count)
        term = term * ((n - k) * odds * (1.0 / (k + 1)))
    return jnp.minimum(count, n)


def _transformed_rejection(n: Array, p: Array, odds: Array, u: Array, v: Array) -> Array:
    spread = jnp.sqrt(n * p * (1.0 - p))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * p
    centred = u - 0.5
    inverse_margin = 1.0 / jnp.minimum(u, 1.0 - u)
    drawn = jnp.floor((2.0 * a * inverse_margin + b) * centred + n * p + 0.5)
    k = jnp.clip(drawn, 0.0, n)
    mode = jnp.floor((n + 1.0) * p)
    # ln f(k)/f(mode), arranged so that rounding grows with k - mode and not with n.
    log_ratio = (
        (k - mode) * log(odds * (n - k + 1.0) / (k + 1.0))
        + (mode + 0.5) * log1p((mode - k) / (k + 1.0))
        + (n - mode + 0.5) * log1p((k - mode) / (n - k + 1.0))
        + (stirling_series(mode) + stirling_series(n - mode))
        - (_stirling_error(k) + _stirling_error(n - k))
    )
    height = v * (2.83 * b + 5.1) * spread
    bound = jnp.exp(log_ratio) * b * (a * inverse_margin * inverse_margin + b)
    return jnp.where((drawn == k) & (height <= bound), k, -1.0)


def attempt(n: Array, p: Array, u: Array, v: Array, wanted: Array | bool = True) -> Array:
    """A Binomial(n, p) count from two uniforms, or -1 where the attempt failed or is not wanted."""
    flip = p > 0.5
    p = jnp.where(flip, 1.0 - p, p)
    odds = p / (1.0 - p)
    small = n * p < _INVERSION_MEAN

    def where_needed(needed: Array, method: Callable[[], Array]) -> Array:
        """A CPU skips a method that no lane needs."""
        return branch(in_bursts() or (needed & wanted).any(), method, lambda: n)

    inverted = where_needed(small, lambda: _invert(n, p, odds, u))
    count = jnp.where(small, inverted, where_needed(~small, lambda: _transformed_rejection(n, p, odds, u, v)))
    return jnp.where(wanted & (count >= 0), jnp.where(flip, n - count, count), -1.0)
