"""The power law on a <= n, or on a <= n <= b, as the fitting kernels see it.

A value n is held as its offset n - a and its log, ln(n/a). The offset is exact next to
a cutoff as large as 2**53, and the log is finite for draws past the float64 range.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import elementary
from ..zeta import BERNOULLI_TERMS, DIRECT_TERMS, direct_logs, end_correction, leading, scaled_excess

FAR_TERMS = 7
"""Bernoulli terms for a survival at offsets of M or more: the error is below 1e-15."""


class Integers(NamedTuple):
    """The range of a law, with the logs of the terms that are summed one by one."""

    a: Array
    logs: Array
    span: Array | None
    """b - a, or None with no upper cutoff."""
    top_logs: Array | None
    """ln(n/a) for n = b, b - 1, ..., b - M + 1."""


class PowerLaw(NamedTuple):
    """f(n) = weight(n) / total, where the largest weight is 1."""

    beta: Array
    support: Integers
    total: Array


def integers(a: Array, b: Array | None) -> Integers:
    if b is None:
        return Integers(a, direct_logs(a), None, None)
    offsets = jnp.maximum(b - a - leading(DIRECT_TERMS, a), 0.0)
    return Integers(a, direct_logs(a), b - a, jnp.log1p(offsets / a))


def law(beta: Array, on: Integers) -> PowerLaw:
    return PowerLaw(beta, on, 1.0 + excess(beta, on))


def depth(on: Integers, offset: Array) -> Array:
    """ln(b/n), which is precise next to b as ln(n/a) is next to a; 0 with no upper cutoff."""
    if on.span is None:
        return jnp.zeros_like(offset)
    return elementary.log1p(jnp.maximum(on.span - offset, 0.0) / (on.a + offset))


def scaled_log(beta: Array, on: Integers, log: Array, below_top: Array) -> Array:
    """ln of n**-(beta + 1), scaled to 0 at the likeliest value: a, or b if the law rises."""
    s = beta + 1.0
    return -s * (log if on.span is None else jnp.where(s < 0, -below_top, log))


def log_weight(beta: Array, on: Integers, offset: Array, log: Array) -> Array:
    return scaled_log(beta, on, log, depth(on, offset))


def excess(beta: Array, on: Integers) -> Array:
    """The sum of all weights but the largest."""
    if on.span is None:
        return scaled_excess(beta, on.a, on.logs)
    likeliest = jnp.where(beta + 1.0 < 0, on.span, 0.0)
    total = _middle_mass(beta, on, jnp.full_like(on.a, DIRECT_TERMS), on.logs[-1])
    for offsets, weights in (_low_terms(beta, on), _top_terms(beta, on)):
        total += jnp.where(offsets == likeliest, 0.0, weights).sum(axis=0)
    return total


def _low_terms(beta: Array, on: Integers) -> tuple[Array, Array]:
    offsets = leading(DIRECT_TERMS, on.a)
    logs = log_weight(beta, on, offsets, on.logs[:-1])
    if on.span is not None:
        logs = jnp.where(offsets <= on.span, logs, -jnp.inf)
    return offsets, jnp.exp(logs)


def _top_terms(beta: Array, on: Integers) -> tuple[Array, Array]:
    assert on.span is not None and on.top_logs is not None
    offsets = on.span - leading(DIRECT_TERMS, on.a)
    return offsets, jnp.where(
        offsets >= DIRECT_TERMS, jnp.exp(log_weight(beta, on, jnp.maximum(offsets, 0.0), on.top_logs)), 0.0
    )


def _middle_mass(beta: Array, on: Integers, offset: Array, log: Array) -> Array:
    """The weights from an offset of M or more up to the top terms of a truncated law."""
    assert on.span is not None and on.top_logs is not None
    s = beta + 1.0
    end = on.span - (DIRECT_TERMS - 1)
    inside = offset < end
    low, high = on.a + offset, on.a + jnp.maximum(end, DIRECT_TERMS)
    width = elementary.log1p(jnp.where(inside, end - offset, 0.0) / low)
    low_weight = jnp.exp(jnp.where(inside, log_weight(beta, on, offset, log), 0.0))
    high_weight = jnp.exp(log_weight(beta, on, jnp.maximum(end, 0.0), on.top_logs[-1]))
    # Integrating from the heavier end cannot overflow, and is smooth through beta = 0.
    falling = beta >= 0
    integral = (
        jnp.where(falling, low * low_weight, high * high_weight)
        * width
        * elementary.exprel(jnp.where(falling, -beta, beta) * width)
    )
    ends = low_weight * end_correction(s, 1.0 / low, BERNOULLI_TERMS)
    ends -= high_weight * end_correction(s, 1.0 / high, BERNOULLI_TERMS)
    return jnp.where(inside, integral + ends, 0.0)


def _mass_from(terms: tuple[Array, Array], offset: Array) -> Array:
    offsets, weights = terms
    picked = [jnp.where(offsets[k] >= offset, weights[k], 0.0) for k in range(DIRECT_TERMS)]
    return sum(picked[1:], picked[0])


def far_survival(f: PowerLaw, offset: Array, log: Array) -> tuple[Array, Array]:
    """S(n) = P(value >= n) and S(n + 1), for offsets of M or more."""
    on, scale = f.support, 1.0 / f.total
    if on.span is not None:
        mass = _middle_mass(f.beta, on, offset, log) + _mass_from(_top_terms(f.beta, on), offset)
        return mass * scale, (mass - jnp.exp(log_weight(f.beta, on, offset, log))) * scale
    inverse = 1.0 / (on.a + offset)
    integral = jnp.exp(-f.beta * log) * (on.a * scale / f.beta)
    correction = end_correction(f.beta + 1.0, inverse, FAR_TERMS)
    share = f.beta * inverse
    return integral * (1.0 + share * correction), integral * (1.0 + share * (correction - 1.0))


def survival(f: PowerLaw, offset: Array, log: Array) -> tuple[Array, Array]:
    """S(n) and S(n + 1) for any n of the support."""
    near = offset < DIRECT_TERMS
    far, after = far_survival(f, jnp.where(near, DIRECT_TERMS, offset), jnp.where(near, f.support.logs[-1], log))
    here = far + _mass_from(_low_terms(f.beta, f.support), offset) / f.total
    return here, jnp.where(near, here - jnp.exp(log_weight(f.beta, f.support, offset, log)) / f.total, after)
