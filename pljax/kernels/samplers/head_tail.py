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
from ..power_law.discrete import PowerLaw, log_weight
from ..zeta import BERNOULLI, DIRECT_TERMS, leading
from . import binomial, pareto, streams
from .streams import Stream

CHUNK = 16
"""Head steps, or tail points, per lane that are drawn before they are visited."""

SWITCH = 5.0
"""The expected count below which drawing points is cheaper than drawing a binomial."""

HEAD_BURST, TAIL_BURST = 5, 8
"""In chunks. They are choices: one burst of each holds the head of a novel's words, or 128 points."""
_HEAD_MEMO, _TAIL_MEMO = 2 * HEAD_BURST, 2 * TAIL_BURST
TAIL_COUNTERS = 2**31

_WARP_TERMS = 5

Carry = TypeVar("Carry")


class Bin(NamedTuple):
    """A chunk of rising head values per lane. Those that are not ``live`` have 0 points."""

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
    """The first chunks of a walk, along the first axis. The last place is scratch."""

    head: tuple[Array, ...]
    """The binomials, then ``mass`` and ``active`` after them."""
    tail: tuple[Array, ...]
    """The offsets, the logs, and the last sorted exponential."""


def empty_memo(n: Array) -> Memo:
    wide = (CHUNK, *n.shape)
    head: list[tuple[Any, Any]] = [(wide, n.dtype), (n.shape, n.dtype), (n.shape, bool)]
    tail: list[tuple[Any, Any]] = [(wide, n.dtype), (wide, n.dtype), (n.shape, n.dtype)]
    parts = ((_HEAD_MEMO, head), (_TAIL_MEMO, tail))
    return Memo(*(tuple(jnp.zeros((size + 1, *shape), kind) for shape, kind in part) for size, part in parts))


class _Walk(NamedTuple):
    chunk: Array
    place: Any
    """In the head a ``Head``, and in the tail the last sorted exponential."""
    carry: Any
    memo: Memo


def _memoised_loop(
    unfinished: Callable[[_Walk], Array],
    step: Callable[[_Walk, Array | bool], _Walk],
    state: _Walk,
    again: Array | bool,
    rows: int,
    burst: int,
) -> _Walk:
    """``step`` is told whether it must draw, or can read the memo."""
    if not isinstance(again, bool):
        return repeat(unfinished, lambda s: step(s, ~again | (s.chunk >= rows)), state, burst)
    if again:  # the rows are a whole number of bursts
        state = repeat(lambda s: unfinished(s) & (s.chunk < rows), lambda s: step(s, False), state, burst)
    return repeat(unfinished, lambda s: step(s, True), state, burst, stretchy=True)


class _Chunk(NamedTuple):
    """A chunk of the head while it is drawn."""

    row: Array
    binomials: Array
    head: Head


def _memoised(
    draw: Callable[[], tuple[Array, ...]], chunk: Array, memo: tuple[Array, ...], fresh: Array | bool
) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """A chunk, drawn or remembered, and the memo after it. An index past the end is that of the scratch place."""
    safe: dict[str, Any] = {"axis": 0, "allow_negative_indices": False}
    drawn = branch(fresh, draw, lambda: tuple(lax.dynamic_index_in_dim(x, chunk, keepdims=False, **safe) for x in memo))
    return drawn, tuple(
        lax.dynamic_update_index_in_dim(x, new, chunk, **safe) for x, new in zip(memo, drawn, strict=True)
    )


def _first_offset(f: PowerLaw) -> Array:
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
    f: PowerLaw,
    n: Array,
    stream: Stream,
    visit: Callable[[Carry, Bin], Carry],
    carry: Carry,
    memo: Memo,
    again: Array | bool,
) -> tuple[Head, Carry, Memo]:
    """Draw the counts of the frequent values, and fold ``visit`` over them in rising order."""
    on, first, per_a = f.support, _first_offset(f), 1.0 / f.support.a
    # The tail's series hold for values well above |s|, also for the s of a later fit.
    steepness = jnp.abs(f.beta + 1.0)
    series_start = jnp.maximum(4.0 * steepness + 12.0 - on.a, DIRECT_TERMS)
    needed = n > 0
    if on.span is None:
        needed &= (on.a < 16.0 * steepness + DIRECT_TERMS) | (n >= SWITCH * f.total)

    def attempt(index: Array, head: Head) -> tuple[Array, Head]:
        weight = jnp.exp(log_weight(f.beta, on, head.offset, log1p(head.offset * per_a)))
        p = jnp.where(head.mass > weight, weight / head.mass, 1.0)
        dense = head.left * p >= SWITCH
        if on.span is not None:
            p = jnp.where(head.offset < on.span, p, 1.0)
            dense |= (head.left >= SWITCH * (on.span - head.offset)) | (first > 0)
        u, v = once(streams.block(stream, index, 2))
        drawn = binomial.attempt(head.left, p, u, v, head.active)
        offset, left = head.offset + (drawn >= 0), head.left - jnp.maximum(drawn, 0.0)
        active = head.active & (left > 0) & (dense | (offset < series_start))
        return drawn, Head(offset, left, head.mass - jnp.where(drawn >= 0, weight, 0.0), active)

    def draw(chunk: Array, head: Head) -> tuple[Array, ...]:
        def one(s: _Chunk) -> _Chunk:
            drawn, head = attempt(chunk * CHUNK + s.row, s.head)
            rows = lax.dynamic_update_index_in_dim(s.binomials, drawn, s.row, 0, allow_negative_indices=False)
            return _Chunk(s.row + 1, rows, head)

        start = _Chunk(jnp.int32(0), jnp.full((CHUNK, *n.shape), -1.0), head)
        if in_bursts():
            end = lax.fori_loop(0, CHUNK, lambda _, state: one(state), start)
        else:
            end = lax.while_loop(lambda s: (s.row < CHUNK) & s.head.active.any(), one, start)
        return end.binomials, end.head.mass, end.head.active

    def step(state: _Walk, fresh: Array | bool) -> _Walk:
        chunk, head, carry, memo = state
        (drawn, mass, active), kept = _memoised(lambda: draw(chunk, head), chunk, memo.head, fresh)
        live, points = drawn >= 0, jnp.maximum(drawn, 0.0)
        after, left = head.offset + running_sum(live.astype(jnp.float32)), head.left - running_sum(points)
        offset = after - live
        carry = visit(carry, Bin(offset, once(log1p(offset * per_a)), points, left + points, live))
        return _Walk(chunk + 1, Head(after[-1], left[-1], mass, active), carry, memo._replace(head=kept))

    start = _Walk(jnp.int32(0), Head(first, n, f.total, needed), carry, memo)
    end = _memoised_loop(lambda s: s.place.active, step, start, again, _HEAD_MEMO, HEAD_BURST)
    return end.place, end.carry, end.memo


def boundary(f: PowerLaw, coefficients: list[Array], offset: Array) -> Array:
    """How far above a + offset the values stop rounding down to it."""
    inverse = 1.0 / (f.support.a + offset + 0.5)
    return 0.5 + inverse * horner(inverse * inverse, coefficients)


def walk_tail(
    f: PowerLaw,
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
        exponentials = -log(once(streams.block(stream, chunk, CHUNK, TAIL_COUNTERS)))
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        sorted_exponentials = reached + running_sum(exponentials / jnp.maximum(at_least, 1.0))
        if on.span is None:
            growth = sorted_exponentials * (1.0 / f.beta)
        else:
            growth = once(pareto.truncated_growth(f.beta, width, jnp.exp(-sorted_exponentials)))
        continuous = once(start + pareto.gain(on.a + start, growth))
        below = jnp.floor(continuous)
        offset = once(jnp.clip(below + (continuous - below >= boundary(f, coefficients, below)), head.offset, on.span))
        return offset, pareto.log_of(on.a, offset, growth), sorted_exponentials[-1]

    def step(state: _Walk, fresh: Array | bool) -> _Walk:
        chunk, reached, carry, memo = state
        at_least = head.left - (chunk * CHUNK + leading(CHUNK, head.left))
        (offsets, logs, reached), kept = _memoised(lambda: draw(chunk, reached, at_least), chunk, memo.tail, fresh)
        return _Walk(
            chunk + 1,
            reached,
            visit(carry, Points(chunk, offsets, logs, at_least, at_least > 0)),
            memo._replace(tail=kept),
        )

    most = head.left.max()
    first = _Walk(jnp.int32(0), jnp.zeros_like(head.left), carry, memo)
    end = _memoised_loop(lambda s: s.chunk * CHUNK < most, step, first, again, _TAIL_MEMO, TAIL_BURST)
    return end.carry, end.memo
