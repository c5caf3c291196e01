"""The Hurwitz zeta function by Euler-Maclaurin summation.

Everything is scaled by a**s, so that the first term of the sum is 1 and steep tails
at large a do not underflow.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..options import refusing_unknown_options
from .loops import prefers_loops

DIRECT_TERMS = 14
"""M: terms that are summed one by one."""

BERNOULLI_TERMS = 18
"""P: the most correction terms that are used."""


def _bernoulli_over_factorial(count: int) -> list[float]:
    """B_2k / (2k)! for k = 1..count, from the series of x / (exp(x) - 1)."""
    series = [Fraction(1)]
    for n in range(1, 2 * count + 1):
        series.append(-sum((c / math.factorial(n - k + 1) for k, c in enumerate(series)), Fraction()))
    return [float(c) for c in series[2::2]]


BERNOULLI = _bernoulli_over_factorial(BERNOULLI_TERMS)


def end_correction(s: Array, inverse: Array, terms: int = BERNOULLI_TERMS) -> Array:
    """The sum of (n/x)**-s over n >= x, less its integral, at x = 1 / inverse.

    The series is asymptotic. It is nested by the ratios of successive terms, and a
    mask zeroes a ratio above 1, which drops every term past the smallest.
    """
    return _end_correction(s, inverse, terms, looped=prefers_loops() and terms == BERNOULLI_TERMS)


@partial(jax.jit, static_argnames=("terms", "looped"))
def _end_correction(s: Array, inverse: Array, terms: int, looped: bool) -> Array:
    """A loop compiles much faster, above all under derivatives, but costs an accelerator a launch a term."""
    square = inverse * inverse

    def nest(nested: Array, term: Any) -> tuple[Array, None]:
        ratio = (s + (term[0] - 1)) * square * (s + term[0]) * term[1]
        return 1.0 + jnp.where(jnp.abs(ratio) < 1.0, ratio, 0.0) * nested, None

    nested = jnp.ones_like(s * inverse)
    inside_out = [(2 * k, BERNOULLI[k] / BERNOULLI[k - 1]) for k in range(terms - 1, 0, -1)]
    if looped:
        nested, _ = lax.scan(nest, nested, np.array(inside_out, nested.dtype))
    else:
        for term in inside_out:
            nested, _ = nest(nested, term)
    return 0.5 + s * inverse * BERNOULLI[0] * nested


def leading(count: int, like: Array) -> Array:
    """0, 1, ..., count - 1 along a new first axis that broadcasts against ``like``."""
    return jnp.asarray(np.arange(count, dtype=like.dtype)).reshape((count,) + (1,) * like.ndim)


def direct_logs(a: Array) -> Array:
    """ln(n/a) for n = a, ..., a + M, along a new first axis."""
    return jnp.log1p(leading(DIRECT_TERMS + 1, a) / a[None])


def scaled_excess(beta: Array, a: Array, logs: Array) -> Array:
    """a**s * zeta(s, a) - 1 at s = beta + 1, given ``direct_logs(a)``.

    Leaving out the leading 1 keeps the relative precision of a very steep tail.
    """
    s = beta + 1.0
    edge = a + DIRECT_TERMS
    direct = jnp.exp(-s[None] * logs[1:-1]).sum(axis=0)
    return direct + jnp.exp(-s * logs[-1]) * (edge / beta + end_correction(s, 1.0 / edge))


Floats: TypeAlias = ArrayLike | Sequence[Any]


def floats(*arguments: Floats) -> list[Array]:
    """In the floating type that JAX's promotion rules give. Lists count as plain numbers do."""
    dtype = jnp.result_type(*(x for x in arguments if hasattr(x, "dtype")), float)
    return [jnp.asarray(x, dtype) for x in arguments]


def as_floats(*arguments: Floats) -> list[Array]:
    """The same, broadcast."""
    return list(jnp.broadcast_arrays(*floats(*arguments)))


def _regular(s: Array, a: Array) -> tuple[Array, Array, Array]:
    """Where the series applies, and arguments that are harmless elsewhere."""
    regular = (s > 1) & (a > 0) & jnp.isfinite(s) & jnp.isfinite(a)
    return regular, jnp.where(regular, s, 2.0), jnp.where(regular, a, 1.0)


@jax.jit
def _zeta(s: Array, a: Array) -> Array:
    regular, safe_s, safe_a = _regular(s, a)
    scaled = 1.0 + scaled_excess(safe_s - 1.0, safe_a, direct_logs(safe_a))
    # a**-s alone can underflow where the product is still a normal number.
    half = safe_a ** (-0.5 * safe_s)
    return jnp.where(regular, half * scaled * half, jnp.exp(_log_limit(s, a)))


@jax.jit
def _log_zeta(s: Array, a: Array) -> Array:
    regular, safe_s, safe_a = _regular(s, a)
    excess = scaled_excess(safe_s - 1.0, safe_a, direct_logs(safe_a))
    return jnp.where(regular, jnp.log1p(excess) - safe_s * jnp.log(safe_a), _log_limit(s, a))


def _log_limit(s: Array, a: Array) -> Array:
    """At the pole, and where an argument is infinite and only the first term can be left."""
    first_term = jnp.where(a > 1, -jnp.inf, jnp.where(a == 1, 0.0, jnp.inf))
    return jnp.where((s >= 1) & (a > 0), jnp.where(s == 1, jnp.inf, first_term), jnp.nan).astype(s.dtype)


@refusing_unknown_options
def zeta(s: Floats, a: Floats) -> Array:
    """The Hurwitz zeta function, the sum of (a + k)**-s over k = 0, 1, 2, ...

    It broadcasts, works under ``jit``, ``vmap`` and ``grad``, and follows JAX's dtype
    rules. It is infinite at s = 1, 0 at a = inf, and NaN for s < 1 or a <= 0.

    Args:
        s: The exponent, above 1.
        a: The first term's base, above 0.

    Returns:
        An array of the two arguments' common shape.

    Examples:
        >>> round(float(zeta(2.0, 1.0)), 5)
        1.64493
    """
    return _zeta(*as_floats(s, a))


@refusing_unknown_options
def log_zeta(s: Floats, a: Floats) -> Array:
    """ln zeta(s, a), finite also where zeta itself underflows.

    Args:
        s: The exponent, above 1.
        a: The first term's base, above 0.

    Returns:
        An array of the two arguments' common shape.

    Examples:
        >>> round(float(log_zeta(1000.0, 10.0)), 1)
        -2302.6
    """
    return _log_zeta(*as_floats(s, a))
