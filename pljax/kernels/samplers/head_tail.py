"""The default sampler: a replicate as a histogram, from the smallest value upward.

The head draws the count of each value as a binomial, conditional on the counts before
it. Once a value expects only a few points, the tail draws the remaining points already
sorted. The switch depends only on what was drawn before, so the sample is exactly N
independent draws from the law. ``walk`` hands each piece to a visitor, and a second walk
meets the same sample: it reads the first pieces from a memo of fixed size and draws the
rest again from the same counters, so memory does not depend on N.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from ..elementary import horner, log, log1p, running_sum
from ..power_law.discrete import Law, log_weight
from ..zeta import BERNOULLI, DIRECT_TERMS, leading
from . import binomial, pareto, streams
from .streams import Stream

CHUNK = 16
"""Tail points drawn per lane and step."""

SWITCH = 5.0
"""The expected count below which drawing points is cheaper than drawing a binomial."""

MEMO_STEPS = 128
MEMO_CHUNKS = 32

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


class Memo(NamedTuple):
    """The first draws of a walk. The last row of each buffer is scratch."""

    binomials: Array
    """[MEMO_STEPS + 1, lanes]"""
    chunks: Array
    """[MEMO_CHUNKS + 1, 2 * CHUNK + 1, lanes]: offsets, logs and the last sorted exponential."""


def walk(
    f: Law, n: Array, stream: Stream, visitor: Visitor[Carry], carry: Carry, memo: Memo | None = None
) -> tuple[Carry, Memo]:
    """Draw n points per lane and fold the visitor over them in rising order."""
    again = memo is not None
    if memo is None:
        memo = Memo(jnp.zeros((MEMO_STEPS + 1, *n.shape)), jnp.zeros((MEMO_CHUNKS + 1, 2 * CHUNK + 1, *n.shape)))
    head, carry, binomials = _walk_head(f, n, stream, visitor, carry, memo.binomials, again)
    carry, chunks = _walk_tail(f, head, stream, visitor, carry, memo.chunks, again)
    return carry, Memo(binomials, chunks)


def _memoised(draw: Callable[[], Array], index: Array, rows: Array, again: bool) -> tuple[Array, Array]:
    """Draw number ``index``, and the memo after it."""
    scratch = rows.shape[0] - 1
    if again:
        return lax.cond(index < scratch, lambda: rows[index], draw), rows
    row = jnp.minimum(index, scratch)
    rows = lax.dynamic_update_index_in_dim(rows, draw(), row, 0)
    # Reading it back keeps XLA from computing the draw once more for each of its users.
    return rows[row], rows


def _first_offset(f: Law) -> Array:
    """Where the head starts: at a, unless the law rises so fast that only the top can occur."""
    on, s = f.support, f.beta + 1.0
    if on.span is None:
        return jnp.zeros_like(on.a)
    rate = -s / (on.a + on.span)
    return jnp.where(rate > 0.2, jnp.maximum(on.span - jnp.ceil(160.0 / rate), 0.0), 0.0)


def _walk_head(
    f: Law, n: Array, stream: Stream, visitor: Visitor[Carry], carry: Carry, memo: Array, again: bool
) -> tuple[_Head, Carry, Array]:
    on, first = f.support, _first_offset(f)
    # The tail's series hold for values well above |s|, also for the s of a later fit.
    steepness = jnp.abs(f.beta + 1.0)
    series_start = jnp.maximum(4.0 * steepness + 12.0 - on.a, DIRECT_TERMS)
    needed = n > 0
    if on.span is None:
        needed &= (on.a < 16.0 * steepness + DIRECT_TERMS) | (n >= SWITCH * f.total)

    def step(state: tuple[Array, _Head, Carry, Array]) -> tuple[Array, _Head, Carry, Array]:
        index, head, carry, memo = state
        logs = log1p(head.offset / on.a)
        weight = jnp.exp(log_weight(f.beta, on, head.offset, logs))
        p = jnp.where(head.mass > weight, weight / head.mass, 1.0)
        dense = head.left * p >= SWITCH
        if on.span is not None:
            p = jnp.where(head.offset < on.span, p, 1.0)
            dense |= (head.left >= SWITCH * (on.span - head.offset)) | (first > 0)
        drawn, memo = _memoised(
            lambda: binomial.attempt(head.left, p, *streams.block(stream, index, 2)), index, memo, again
        )
        live = head.active & (drawn >= 0)
        count = jnp.where(live, drawn, 0.0)
        carry = visitor.bin(carry, Bin(head.offset, logs, count, head.left, live))
        offset, left = head.offset + live, head.left - count
        active = head.active & (left > 0) & (dense | (offset < series_start))
        return index + 1, _Head(offset, left, head.mass - jnp.where(live, weight, 0.0), active), carry, memo

    start = (jnp.int32(0), _Head(first, n, f.total, needed), carry, memo)
    return lax.while_loop(lambda state: state[1].active.any(), step, start)[1:]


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


def _walk_tail(
    f: Law, head: _Head, stream: Stream, visitor: Visitor[Carry], carry: Carry, memo: Array, again: bool
) -> tuple[Carry, Array]:
    on = f.support
    coefficients = warp_coefficients(f.beta)

    def boundary(offset: Array) -> Array:
        """How far above a + offset the values stop rounding down to it."""
        inverse = 1.0 / (on.a + offset + 0.5)
        return 0.5 + inverse * horner(inverse * inverse, coefficients)

    start = head.offset - 1.0 + boundary(head.offset - 1.0)
    if on.span is not None:
        width = log1p((on.span + boundary(on.span) - start) / (on.a + start))

    def draw(chunk: Array, reached: Array, at_least: Array) -> Array:
        exponentials = -log(streams.block(stream, chunk, CHUNK, _TAIL_COUNTERS))
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        sorted_exponentials = reached + running_sum(exponentials / jnp.maximum(at_least, 1.0))
        if on.span is None:
            growth = sorted_exponentials * (1.0 / f.beta)
        else:
            growth = pareto.truncated_growth(f.beta, width, jnp.exp(-sorted_exponentials))
        continuous = start + pareto.gain(on.a + start, growth)
        below = jnp.floor(continuous)
        offset = jnp.clip(below + (continuous - below >= boundary(below)), head.offset, on.span)
        return jnp.concatenate([offset, pareto.log_of(on.a, offset, growth), sorted_exponentials[-1:]])

    def step(chunk: Array, state: tuple[Array, Carry, Array]) -> tuple[Array, Carry, Array]:
        reached, carry, memo = state
        at_least = head.left - (chunk * CHUNK + leading(CHUNK, head.left))
        drawn, memo = _memoised(lambda: draw(chunk, reached, at_least), chunk, memo, again)
        points = Points(chunk, drawn[:CHUNK], drawn[CHUNK:-1], at_least, at_least > 0)
        return drawn[-1], visitor.points(carry, points), memo

    chunks = jnp.ceil(head.left.max() / CHUNK).astype(jnp.int32)
    return lax.fori_loop(jnp.int32(0), chunks, step, (jnp.zeros_like(head.left), carry, memo))[1:]
