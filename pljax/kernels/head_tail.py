"""The default sampler: a replicate as a histogram, from the smallest value upward.

The head draws the count of each value as a binomial, conditional on the counts before
it. Once a value expects only a few points, the tail draws the remaining points already
sorted. The switch depends only on what was drawn before, so the sample is exactly N
independent draws from the law. Nothing is stored: ``walk`` hands each piece to a
visitor, and a second walk with the same stream meets the same sample.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from . import binomial, pareto, streams
from .elementary import horner, log, log1p, running_sum
from .law import Law, log_weight
from .streams import Stream
from .zeta import BERNOULLI, DIRECT_TERMS, leading

CHUNK = 16
"""Tail points drawn per lane and step."""

SWITCH = 5.0
"""The expected count below which drawing points is cheaper than drawing a binomial."""

_WARP_TERMS = 5
_TAIL_COUNTERS = 2**31

Carry = TypeVar("Carry")


class Bin(NamedTuple):
    """One head value per lane. Lanes that are not ``live`` have 0 points."""

    offset: Array
    log: Array
    points: Array
    at_least: Array
    live: Array


class Points(NamedTuple):
    """A chunk of rising tail points per lane."""

    chunk: Array
    offset: Array
    log: Array
    at_least: Array
    live: Array


class Visitor(NamedTuple, Generic[Carry]):
    bin: Callable[[Carry, Bin], Carry]
    points: Callable[[Carry, Points], Carry]


class _Head(NamedTuple):
    offset: Array
    left: Array
    mass: Array
    active: Array


def walk(f: Law, n: Array, stream: Stream, visitor: Visitor[Carry], carry: Carry) -> Carry:
    """Draw n points per lane and fold the visitor over them in rising order."""
    head, carry = _walk_head(f, n, stream, visitor, carry)
    return _walk_tail(f, head, stream, visitor, carry)


def _first_offset(f: Law) -> Array:
    """Where the head starts: at a, unless the law rises so fast that only the top can occur."""
    on, s = f.support, f.beta + 1.0
    if on.span is None:
        return jnp.zeros_like(on.a)
    rate = -s / (on.a + on.span)
    return jnp.where(rate > 0.2, jnp.maximum(on.span - jnp.ceil(160.0 / rate), 0.0), 0.0)


def _walk_head(f: Law, n: Array, stream: Stream, visitor: Visitor[Carry], carry: Carry) -> tuple[_Head, Carry]:
    on = f.support
    # The tail's rounding series needs values well above |s|.
    series_start = jnp.maximum(4.0 * jnp.abs(f.beta + 1.0) + 12.0 - on.a, DIRECT_TERMS)
    first = _first_offset(f)

    def step(state: tuple[Array, Array, _Head, Carry]) -> tuple[Array, Array, _Head, Carry]:
        index, u, head, carry = state
        logs = log1p(head.offset / on.a)
        weight = jnp.exp(log_weight(f.beta, on, logs))
        p = jnp.where(head.mass > weight, weight / head.mass, 1.0)
        dense = head.left * p >= SWITCH
        if on.span is not None:
            p = jnp.where(head.offset < on.span, p, 1.0)
            dense |= (head.left >= SWITCH * (on.span - head.offset)) | (first > 0)
        drawn = binomial.attempt(head.left, p, u[0], u[1])
        live = head.active & (drawn >= 0)
        count = jnp.where(live, drawn, 0.0)
        carry = visitor.bin(carry, Bin(head.offset, logs, count, head.left, live))
        offset, left = head.offset + live, head.left - count
        active = head.active & (left > 0) & (dense | (offset < series_start))
        head = _Head(offset, left, head.mass - jnp.where(live, weight, 0.0), active)
        return index + 1, streams.block(stream, index + 1, 2), head, carry

    zero = jnp.int32(0)
    start = (zero, streams.block(stream, zero, 2), _Head(first, n, f.total, n > 0), carry)
    return lax.while_loop(lambda state: state[2].active.any(), step, start)[2:]


def warp_coefficients(beta: Array) -> list[Array]:
    """The series y(h) = h + e1/h + e2/h**3 + ... with zeta(beta + 1, h + 1/2) = y**-beta / beta.

    A continuous power law, rounded at the boundaries y(n - 1/2), is the discrete law.
    The midpoint Euler-Maclaurin series gives y**-beta, and Miller's recurrence for the
    power of a series gives y; both are regular at beta = 0.
    """
    midpoint, rising = [], beta + 1.0
    for k in range(1, _WARP_TERMS + 1):
        midpoint.append((2.0 ** (1 - 2 * k) - 1.0) * BERNOULLI[k - 1] * rising)
        rising = rising * (beta + 2 * k) * (beta + (2 * k + 1))
    series = [jnp.ones_like(beta)]
    for k in range(1, _WARP_TERMS + 1):
        terms = [(j + beta * (k - j)) * midpoint[j - 1] * series[k - j] for j in range(1, k + 1)]
        series.append(sum(terms[1:], terms[0]) * (-1.0 / k))
    return series[1:]


def _walk_tail(f: Law, head: _Head, stream: Stream, visitor: Visitor[Carry], carry: Carry) -> Carry:
    on = f.support
    coefficients = warp_coefficients(f.beta)

    def boundary(offset: Array) -> Array:
        """How far above a + offset the values stop rounding down to it."""
        inverse = 1.0 / (on.a + offset + 0.5)
        return 0.5 + inverse * horner(inverse * inverse, coefficients)

    start = head.offset - 1.0 + boundary(head.offset - 1.0)
    if on.span is not None:
        width = log1p((on.span + boundary(on.span) - start) / (on.a + start))

    def exponentials(chunk: Array) -> Array:
        return -log(streams.block(stream, chunk, CHUNK, _TAIL_COUNTERS))

    def step(chunk: Array, state: tuple[Array, Carry]) -> tuple[Array, Carry]:
        reached, carry = state
        at_least = head.left - (chunk * CHUNK + leading(CHUNK, head.left))
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        sorted_exponentials = reached + running_sum(exponentials(chunk) / jnp.maximum(at_least, 1.0))
        if on.span is None:
            growth = sorted_exponentials * (1.0 / f.beta)
        else:
            growth = pareto.truncated_growth(f.beta, width, jnp.exp(-sorted_exponentials))
        continuous = start + pareto.gain(on.a + start, growth)
        below = jnp.floor(continuous)
        offset = jnp.clip(below + (continuous - below >= boundary(below)), head.offset, on.span)
        points = Points(chunk, offset, pareto.log_of(on.a, offset, growth), at_least, at_least > 0)
        return sorted_exponentials[-1], visitor.points(carry, points)

    chunks = jnp.ceil(head.left.max() / CHUNK).astype(jnp.int32)
    return lax.fori_loop(jnp.int32(0), chunks, step, (jnp.zeros_like(head.left), carry))[1]
