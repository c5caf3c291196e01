"""The default sampler: a replicate as a histogram, from the smallest value upward.

The head draws the count of each value as a binomial, conditional on the counts before
it. Once a value expects only a few points, the tail draws the remaining points already
sorted. The switch depends only on what was drawn before, so the sample is exactly N
independent draws from the law. A walk hands each piece to a visitor, and a second walk
meets the same sample: it reads the first pieces from a memo of fixed size and draws the
rest again from the same counters, so memory does not depend on N.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from ..elementary import horner, log, log1p, running_sum
from ..loops import branch, in_bursts, once, repeat
from ..power_law.discrete import Law, log_weight
from ..zeta import BERNOULLI, DIRECT_TERMS, leading
from . import binomial, pareto, streams
from .streams import Stream

CHUNK = 16
"""Tail points drawn per lane and step."""

SWITCH = 5.0
"""The expected count below which drawing points is cheaper than drawing a binomial."""

HEAD_BURST, TAIL_BURST = 32, 8
TAIL_COUNTERS = 2**31

_WARP_TERMS = 5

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


class Head(NamedTuple):
    """How far the head has come; at its end, what it leaves to the tail."""

    offset: Array
    left: Array
    mass: Array
    active: Array


class Memo(NamedTuple):
    """The first draws of a walk. The last row of each buffer is scratch."""

    binomials: Array
    offsets: Array
    logs: Array
    reached: Array
    """The last sorted exponential of each chunk."""


def empty_memo(n: Array) -> Memo:
    steps, chunks = (96, 16) if in_bursts() else (128, 32)
    points = jnp.zeros((chunks + 1, CHUNK, *n.shape))
    return Memo(jnp.zeros((steps + 1, *n.shape)), points, points, jnp.zeros((chunks + 1, *n.shape)))


State = TypeVar("State", bound=tuple[Any, ...])


def _memoised_loop(
    unfinished: Callable[[State], Array],
    step: Callable[[State, Array | bool], State],
    state: State,
    again: Array | bool,
    rows: int,
    burst: int,
) -> State:
    """``step`` is told whether it must draw, or can read the memo. A state begins with the step's number."""
    if not isinstance(again, bool):
        return repeat(unfinished, lambda s: step(s, ~again | (s[0] >= rows)), state, burst)
    if again:  # the rows are a whole number of bursts
        state = repeat(lambda s: unfinished(s) & (s[0] < rows), lambda s: step(s, False), state, burst)
    return repeat(unfinished, lambda s: step(s, True), state, burst, stretchy=True)


def _keep(rows: Array, index: Array, drawn: Array) -> Array:
    return lax.dynamic_update_index_in_dim(rows, drawn, index, 0, allow_negative_indices=False)


def _row(rows: Array, index: Array) -> Array:
    """An index past the end is that of the scratch row."""
    return lax.dynamic_index_in_dim(rows, index, keepdims=False, allow_negative_indices=False)


def _first_offset(f: Law) -> Array:
    """Where the head starts: at a, unless the law rises so fast that only the top can occur."""
    on, s = f.support, f.beta + 1.0
    if on.span is None:
        return jnp.zeros_like(on.a)
    rate = -s / (on.a + on.span)
    return jnp.where(rate > 0.2, jnp.maximum(on.span - jnp.ceil(160.0 / rate), 0.0), 0.0)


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


def walk_head(
    f: Law,
    n: Array,
    stream: Stream,
    visit: Callable[[Carry, Bin], Carry],
    carry: Carry,
    memo: Memo,
    again: Array | bool,
) -> tuple[Head, Carry, Memo]:
    """Draw the counts of the frequent values, and fold ``visit`` over them in rising order."""
    on, first = f.support, _first_offset(f)
    # The tail's series hold for values well above |s|, also for the s of a later fit.
    steepness = jnp.abs(f.beta + 1.0)
    series_start = jnp.maximum(4.0 * steepness + 12.0 - on.a, DIRECT_TERMS)
    needed = n > 0
    if on.span is None:
        needed &= (on.a < 16.0 * steepness + DIRECT_TERMS) | (n >= SWITCH * f.total)

    def step(state: tuple[Array, Head, Carry, Array], fresh: Array | bool) -> tuple[Array, Head, Carry, Array]:
        index, head, carry, binomials = state
        logs = once(log1p(head.offset / on.a))
        weight = jnp.exp(log_weight(f.beta, on, head.offset, logs))
        p = jnp.where(head.mass > weight, weight / head.mass, 1.0)
        dense = head.left * p >= SWITCH
        if on.span is not None:
            p = jnp.where(head.offset < on.span, p, 1.0)
            dense |= (head.left >= SWITCH * (on.span - head.offset)) | (first > 0)

        def draw() -> Array:
            u, v = once(streams.block(stream, index, 2))
            return binomial.attempt(head.left, p, u, v, head.active)

        kept = _row(binomials, index)
        drawn = branch(fresh, draw, lambda: kept)
        live, count = drawn >= 0, jnp.maximum(drawn, 0.0)
        carry = visit(carry, Bin(head.offset, logs, count, head.left, live))
        offset, left = head.offset + live, head.left - count
        active = head.active & (left > 0) & (dense | (offset < series_start))
        head = Head(offset, left, head.mass - jnp.where(live, weight, 0.0), active)
        return index + 1, head, carry, _keep(binomials, index, drawn)

    start = (jnp.int32(0), Head(first, n, f.total, needed), carry, memo.binomials)
    rows = len(memo.binomials) - 1
    _, head, carry, binomials = _memoised_loop(lambda s: s[1].active, step, start, again, rows, HEAD_BURST)
    return head, carry, memo._replace(binomials=binomials)


def boundary(f: Law, coefficients: list[Array], offset: Array) -> Array:
    """How far above a + offset the values stop rounding down to it."""
    inverse = 1.0 / (f.support.a + offset + 0.5)
    return 0.5 + inverse * horner(inverse * inverse, coefficients)


def walk_tail(
    f: Law,
    head: Head,
    stream: Stream,
    visit: Callable[[Carry, Points], Carry],
    carry: Carry,
    memo: Memo,
    again: Array | bool,
) -> tuple[Carry, Memo]:
    """Draw the points that the head left, and fold ``visit`` over them in rising order."""
    on, coefficients = f.support, warp_coefficients(f.beta)
    start = head.offset - 1.0 + boundary(f, coefficients, head.offset - 1.0)
    if on.span is not None:
        width = log1p((on.span + boundary(f, coefficients, on.span) - start) / (on.a + start))

    def draw(chunk: Array, reached: Array, at_least: Array) -> tuple[Array, Array, Array]:
        exponentials = -log(streams.block(stream, chunk, CHUNK, TAIL_COUNTERS))
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        sorted_exponentials = reached + running_sum(exponentials / jnp.maximum(at_least, 1.0))
        if on.span is None:
            growth = sorted_exponentials * (1.0 / f.beta)
        else:
            growth = once(pareto.truncated_growth(f.beta, width, jnp.exp(-sorted_exponentials)))
        continuous = start + pareto.gain(on.a + start, growth)
        below = jnp.floor(continuous)
        offset = once(jnp.clip(below + (continuous - below >= boundary(f, coefficients, below)), head.offset, on.span))
        return offset, pareto.log_of(on.a, offset, growth), sorted_exponentials[-1]

    def step(state: tuple[Array, Array, Carry, Memo], fresh: Array | bool) -> tuple[Array, Array, Carry, Memo]:
        chunk, reached, carry, memo = state
        at_least = head.left - (chunk * CHUNK + leading(CHUNK, head.left))
        offsets, logs, reached = drawn = branch(
            fresh, lambda: draw(chunk, reached, at_least), lambda: tuple(_row(rows, chunk) for rows in memo[1:])
        )
        memo = Memo(memo.binomials, *(_keep(rows, chunk, new) for rows, new in zip(memo[1:], drawn, strict=True)))
        return chunk + 1, reached, visit(carry, Points(chunk, offsets, logs, at_least, at_least > 0)), memo

    most = head.left.max()
    first = (jnp.int32(0), jnp.zeros_like(head.left), carry, memo)
    return _memoised_loop(lambda s: s[0] * CHUNK < most, step, first, again, len(memo.reached) - 1, TAIL_BURST)[2:]
