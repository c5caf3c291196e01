"""One branch-free attempt at an exact binomial draw.

Means below 10 are inverted and always succeed. Larger ones use the transformed
rejection of W. Hörmann (BTRS, 1993). The caller repeats a failed attempt, so no lane
waits for another.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..elementary import horner, log, log1p
from ..loops import branch, in_bursts, prevent_recompute

_INVERSION_MEAN = 10.0
_INVERSION_TERMS = 48  # with a mean below 10, larger counts have probability under 2**-53
_USUAL_TERMS = 24
"""They fail one draw in 8,000 at worst, so a CPU tries them first."""
_STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360]
_SMALL_STIRLING = [
    math.lgamma(k + 1) - ((k + 0.5) * math.log(k + 1) - (k + 1) + 0.5 * math.log(2 * math.pi)) for k in range(10)
]


def stirling_series(k: Array) -> Array:
    """ln k! less Stirling's formula at k + 1, for k >= 10."""
    inverse = 1.0 / (k + 1.0)
    return inverse * horner(inverse * inverse, _STIRLING)


def _stirling_errors(mode: Array, k: Array, n: Array) -> Array:
    """That error at the mode and at n less the mode, which are large, less that at k and at n - k."""
    ends = (mode + 1.0, n - mode + 1.0), (k + 1.0, n - k + 1.0)
    products = [first * second for first, second in ends]
    shared = 1.0 / (products[0] * products[1])  # one division serves all four
    errors = []
    for (first, second), other in zip(ends, products[::-1], strict=True):
        inverse_product = shared * other
        errors.append([x * horner(x * x, _STIRLING) for x in (second * inverse_product, first * inverse_product)])
    at_mode, at_k = errors
    for place, count in enumerate((k, n - k)):
        whole = jnp.minimum(count, len(_SMALL_STIRLING)).astype(jnp.int32)
        for small, value in enumerate(_SMALL_STIRLING):
            at_k[place] = jnp.where(whole == small, value, at_k[place])
    return (at_mode[0] + at_mode[1]) - (at_k[0] + at_k[1])


class _Inversion(NamedTuple):
    k: Array
    rest: Array
    term: Array
    outlasted: Array


def _invert(n: Array, p: Array, odds: Array, u: Array, wanted: Array) -> Array:
    """The count is the number of terms that u outlasts, which its sign bits tell without a comparison."""
    first, reach = prevent_recompute(jnp.exp(n * log1p(-p))), (n + 1.0) * odds

    def by_terms(terms: int) -> Array:
        rest, term, outlasted = u, first, jnp.full(n.shape, terms, jnp.int64)
        for k in range(terms):
            rest = rest - term
            outlasted -= lax.shift_right_logical(lax.bitcast_convert_type(rest, jnp.int64), jnp.int64(63))
            term = term * (reach * (1.0 / (k + 1)) - odds)
        return jnp.minimum(outlasted.astype(jnp.int32).astype(n.dtype), n)

    if in_bursts():
        return by_terms(_INVERSION_TERMS)

    def one_more(s: _Inversion) -> _Inversion:
        rest = s.rest - s.term
        return _Inversion(s.k + 1.0, rest, s.term * (reach * (1.0 / (s.k + 1.0)) - odds), s.outlasted + (rest >= 0))

    def term_by_term() -> Array:
        start = _Inversion(jnp.zeros((), n.dtype), u, first, jnp.zeros_like(n))
        return jnp.minimum(lax.while_loop(lambda s: s.k < _INVERSION_TERMS, one_more, start).outlasted, n)

    count = by_terms(_USUAL_TERMS)
    return branch((wanted & (count == _USUAL_TERMS)).any(), term_by_term, lambda: count)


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
        + _stirling_errors(mode, k, n)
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

    inverted = where_needed(small, lambda: _invert(n, p, odds, u, small & wanted))
    count = jnp.where(small, inverted, where_needed(~small, lambda: _transformed_rejection(n, p, odds, u, v)))
    return jnp.where(wanted & (count >= 0), jnp.where(flip, n - count, count), -1.0)
