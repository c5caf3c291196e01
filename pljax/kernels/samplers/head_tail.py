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

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..elementary import horner, log, log1p, running_sum
from ..loops import branch, in_bursts, prevent_recompute, repeat
from ..power_law.discrete import PowerLaw, log_weight
from ..zeta import BERNOULLI, DIRECT_TERMS, leading
from . import binomial, pareto, streams
from .streams import Stream

_SAFE: dict[str, Any] = {"axis": 0, "allow_negative_indices": False}


def empty(chunks: int, like: Any) -> Any:
    """Room for so many chunks along a new first axis. One more place is scratch, for all that come later."""
    return jax.tree.map(lambda x: jnp.zeros((chunks + 1, *x.shape), x.dtype), like)


def read(memo: Any, chunk: Array) -> Any:
    return jax.tree.map(lambda x: lax.dynamic_index_in_dim(x, chunk, keepdims=False, **_SAFE), memo)


def write(memo: Any, chunk: Array, drawn: Any) -> Any:
    return jax.tree.map(lambda x, new: lax.dynamic_update_index_in_dim(x, new, chunk, **_SAFE), memo, drawn)


def drawn_or_read(draw: Callable[[], Any], chunk: Array, memo: Any, fresh: Array | bool) -> tuple[Any, Any]:
    """A chunk, and the memo after it."""
    drawn = branch(fresh, draw, lambda: read(memo, chunk))
    return drawn, write(memo, chunk, drawn)


class Walk(NamedTuple):
    chunk: Array
    place: Any
    """How far the sample has come."""
    carry: Any
    memo: Any


def walk(
    unfinished: Callable[[Walk], Array],
    step: Callable[[Walk, Array | bool], Walk],
    state: Walk,
    again: Array | bool,
    burst: int,
) -> Walk:
    """``step`` is told whether it must draw, or can read the memo. That holds a whole number of bursts."""
    kept = len(jax.tree.leaves(state.memo)[0]) - 1
    if not isinstance(again, bool):
        return repeat(unfinished, lambda s: step(s, ~again | (s.chunk >= kept)), state, burst)
    if again and kept:
        state = repeat(lambda s: unfinished(s) & (s.chunk < kept), lambda s: step(s, False), state, burst)
    return repeat(unfinished, lambda s: step(s, True), state, burst, stretchy=True)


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


class _Attempts(NamedTuple):
    """A chunk of the head, with a row for each attempt at a binomial."""

    drawn: Array
    """-1 where it failed."""
    log: Array


class Memo(NamedTuple):
    """The first chunks of a walk."""

    head: tuple[_Attempts, tuple[Head, Array]]
    """The attempts, and after each chunk the head and how many rows it filled."""
    tail: tuple[Array, Array, Array]
    """The offsets, the logs, and the last sorted exponential."""


def empty_memo(n: Array) -> Memo:
    wide = jnp.zeros((CHUNK, *n.shape), n.dtype)
    head = _Attempts(wide, wide), (Head(n, n, n, n > 0), jnp.int32(0))
    return Memo(empty(_HEAD_MEMO, head), empty(_TAIL_MEMO, (wide, wide, n)))


class _Chunk(NamedTuple):
    """A chunk of the head while it is drawn into the memo."""

    row: Array
    attempts: _Attempts
    head: Head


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

    def attempt(index: Array, head: Head) -> tuple[_Attempts, Head]:
        here = prevent_recompute(log1p(head.offset * per_a))
        weight = jnp.exp(log_weight(f.beta, on, head.offset, here))
        p = jnp.where(head.mass > weight, weight / head.mass, 1.0)
        dense = head.left * p >= SWITCH
        if on.span is not None:
            p = jnp.where(head.offset < on.span, p, 1.0)
            dense |= (head.left >= SWITCH * (on.span - head.offset)) | (first > 0)
        u, v = prevent_recompute(streams.block(stream, index, 2))
        drawn = binomial.attempt(head.left, p, u, v, head.active)
        offset, left = head.offset + (drawn >= 0), head.left - jnp.maximum(drawn, 0.0)
        active = head.active & (left > 0) & (dense | (offset < series_start))
        mass = head.mass - jnp.where(drawn >= 0, weight, 0.0)
        return _Attempts(drawn, here), Head(offset, left, mass, active)

    def step(state: Walk, fresh: Array | bool) -> Walk:
        chunk, before, carry, (attempts, heads) = state

        def one(s: _Chunk) -> _Chunk:
            row, head = attempt(chunk * CHUNK + s.row, s.head)
            at = chunk, s.row, jnp.int32(0)
            rows = (
                lax.dynamic_update_slice(x, y[None, None], at, allow_negative_indices=False)
                for x, y in zip(s.attempts, row, strict=True)
            )
            return _Chunk(s.row + 1, _Attempts(*rows), head)

        end = _Chunk(jnp.int32(0), attempts, before)
        if not in_bursts():
            end = lax.while_loop(lambda s: fresh & (s.row < CHUNK) & s.head.active.any(), one, end)
        elif fresh:
            end = lax.fori_loop(0, CHUNK, lambda _, s: one(s), end)
        (head, rows), heads = drawn_or_read(lambda: (end.head, end.row), chunk, heads, fresh)
        drawn, logs = read(end.attempts, chunk)
        live = (drawn >= 0) & (jnp.arange(CHUNK, dtype=jnp.int32)[:, None] < rows)  # later rows are stale
        offset = before.offset + running_sum(live.astype(jnp.float32)) - live
        points = jnp.where(live, drawn, 0.0)
        carry = visit(carry, Bin(offset, logs, points, before.left - running_sum(points) + points, live))
        return Walk(chunk + 1, head, carry, (end.attempts, heads))

    start = Walk(jnp.int32(0), Head(first, n, f.total, needed), carry, memo.head)
    end = walk(lambda s: s.place.active, step, start, again, HEAD_BURST)
    return end.place, end.carry, memo._replace(head=end.memo)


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
        exponentials = -log(prevent_recompute(streams.block(stream, chunk, CHUNK, TAIL_COUNTERS)))
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        sorted_exponentials = reached + running_sum(exponentials / jnp.maximum(at_least, 1.0))
        if on.span is None:
            growth = sorted_exponentials * (1.0 / f.beta)
        else:
            growth = prevent_recompute(pareto.truncated_growth(f.beta, width, jnp.exp(-sorted_exponentials)))
        continuous = prevent_recompute(start + pareto.gain(on.a + start, growth))
        below = jnp.floor(continuous)
        offset = prevent_recompute(
            jnp.clip(below + (continuous - below >= boundary(f, coefficients, below)), head.offset, on.span)
        )
        return offset, pareto.log_of(on.a, offset, growth), sorted_exponentials[-1]

    def step(state: Walk, fresh: Array | bool) -> Walk:
        chunk, reached, carry, kept = state
        at_least = head.left - (chunk * CHUNK + leading(CHUNK, head.left))
        (offsets, logs, reached), kept = drawn_or_read(lambda: draw(chunk, reached, at_least), chunk, kept, fresh)
        return Walk(chunk + 1, reached, visit(carry, Points(chunk, offsets, logs, at_least, at_least > 0)), kept)

    most = head.left.max()
    first = Walk(jnp.int32(0), jnp.zeros_like(head.left), carry, memo.tail)
    end = walk(lambda s: s.chunk * CHUNK < most, step, first, again, TAIL_BURST)
    return end.carry, memo._replace(tail=end.memo)
