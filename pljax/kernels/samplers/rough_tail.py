"""The tail of the default sampler, unrounded and in float32: the same sample, four times faster.

It gives the KS distance to within a known slack. That settles on which side of the data
nearly every replicate lies, and the engine draws the few others again exactly.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..elementary import running_sum
from ..loops import branch, in_bursts, prevent_recompute, repeat
from ..zeta import leading
from . import head_tail as memos
from . import streams
from .head_tail import CHUNK, TAIL_BURST, TAIL_COUNTERS
from .streams import Stream

_SMALLEST_BITS = 2**11
"""From here on, the bits that are dropped move a uniform by at most 1 part in 2**11, and so its log by 5e-4."""
_MEMO = 32
_KEPT_BURST = 64
"""Chunks per turn on an accelerator. It is a choice that sets the number of round trips, and no result."""

# The terms of ``bracket``. The first four are derived.
ROUNDING = 0.53
"""Rounding moves a log by at most this over the edge. A boundary lies within 1/96 of a half, since the tail starts
above 4 (beta + 1), and -ln(1 - 0.511 / edge) < 0.53 / edge from an edge of 14."""
_SENSITIVITY = 0.5
"""A survival moves with the mean log by its covariance with the log over the log's variance. That is at most
0.5 / sd, and the sd exceeds the mean."""
_MISSING_BITS = 2e-3
"""In points. It is four times the 5e-4 by which the last point of a sample can move."""
_CELL = 1.1
"""One value's mass is at most ``mass * beta / edge`` to first order in 1 / edge; the tenth covers the rest."""
# These two are fitted, with a margin: ``experiments/benchmarks/constants.py slack`` shows how much of them is used.
_FLOAT32_ERROR = 3e-6
"""Of a survival, from float32's logarithm and exponential."""
_FLOAT32_DRIFT = 2e-7
"""What its rounding errors add up to, per square root of a point."""


@partial(jax.jit, static_argnames="base")
def leading_bits(stream: Stream, chunk: Array, base: int = TAIL_COUNTERS) -> Array:
    """The leading 32 bits of the tail's uniforms. Drawn a step ahead, they get a loop of their own, eight abreast."""
    first = chunk.astype(jnp.uint32) * np.uint32(CHUNK) + np.uint32(base)
    return streams.threefry(*stream, (first + jnp.arange(CHUNK, dtype=jnp.uint32))[:, None])[0]


def _exponentials(bits: Array) -> Array:
    """Each within 5e-4. One that needs more bits is NaN, which spoils its lane."""
    uniforms = prevent_recompute(((bits >> 1).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-31)
    return jnp.where(uniforms < _SMALLEST_BITS * 2.0**-32, np.float32(np.nan), np.float32(0.0)) - jnp.log(uniforms)


def _to_come(points: Array, chunk: Array) -> tuple[Array, Array]:
    """For each point of a chunk, how many are left with it, and 1 if it exists."""
    left = jnp.where(chunk < 0, 0.0, points - chunk * CHUNK).astype(jnp.float32)
    to_come = prevent_recompute(left) - leading(CHUNK, left)
    return to_come, jnp.clip(to_come, 0.0, 1.0)


class _Walk(NamedTuple):
    chunk: Array
    bits: Array
    gathered: Array
    """[CHUNK, lanes]: sums of exponentials less 1 each."""
    reached: Array
    """The last sorted exponential."""
    kept: Array


def _start(points: Array, kept: Array) -> _Walk:
    """The first step only fills the bits."""
    wide = (CHUNK, len(points))
    bits = jnp.full(wide, _SMALLEST_BITS, jnp.uint32)
    return _Walk(jnp.int32(-1), bits, jnp.zeros(wide, jnp.float32), jnp.zeros_like(points), kept)


class _Widening(NamedTuple):
    block: Array
    largest: Array


def empty_memo(n: Array) -> Array:
    """An accelerator keeps none, since it has far more lanes, and float32 costs it little."""
    return jnp.asarray(memos.empty(0 if in_bursts() else _MEMO, jnp.zeros((CHUNK, len(n)), jnp.float32)))


def walk(
    stream: Stream, points: Array, n: Array, mass: Array, rate: Array, memo: Array, again: Array | bool
) -> tuple[Array, Array]:
    """At first the sum of each lane's sorted exponentials, which is that of their gaps' numerators; and the memo.

    ``again``, their largest gap from the survival function mass * exp(-rate * sorted exponential).
    """
    most, (mass, rate) = points.max(), (x.astype(jnp.float32) for x in (mass * n, rate))

    def step(state: memos.Walk, fresh: Array | bool) -> memos.Walk:
        chunk, reached, found, kept = state
        drawn, kept = memos.drawn_or_read(lambda: _exponentials(leading_bits(stream, chunk)), chunk, kept, fresh)

        def add() -> tuple[Array, Array]:
            return reached, found + (drawn - 1.0) * _to_come(points, chunk)[1]

        def measure() -> tuple[Array, Array]:
            to_come, live = _to_come(points, chunk)
            gained = running_sum(drawn * live / jnp.maximum(to_come, 1.0))
            here = (mass * jnp.exp(-rate * reached.astype(jnp.float32))) * jnp.exp(-rate * gained)
            return reached + gained[-1], jnp.maximum(found, (jnp.abs(to_come - 0.5 - here) + 0.5) * live)

        return memos.Walk(chunk + 1, *branch(again, measure, add), kept)

    start = memos.Walk(jnp.int32(0), jnp.zeros_like(points), jnp.zeros((CHUNK, len(n)), jnp.float32), memo)
    *_, found, memo = memos.walk(lambda s: s.chunk * CHUNK < most, step, start, again, TAIL_BURST)
    return branch(again, lambda: found.max(axis=0) / n, lambda: points + found.astype(n.dtype).sum(axis=0)), memo


def without_head(stream: Stream, n: Array, room: int, stride: int, base: int = TAIL_COUNTERS) -> tuple[Array, Array]:
    """The total, and the distance from the continuous fit, of samples that are all tail.

    They are drawn once, and every ``stride``-th point is kept. The points between can add (stride - 1) / n.
    ``base`` is the counter at which the exact sampler starts.
    """
    lanes, most = len(n), n.max()
    sums_to_kept = np.tril(np.ones((CHUNK, CHUNK), np.float32))[stride - 1 :: stride]

    def draw(state: _Walk) -> _Walk:
        chunk, bits, sums, reached, kept = state
        to_come, live = _to_come(n, chunk)
        gaps = _exponentials(bits) * live / jnp.maximum(to_come, 1.0)
        gained = jnp.matmul(sums_to_kept, gaps, precision=lax.Precision.HIGHEST)
        kept = lax.dynamic_update_index_in_dim(
            kept, reached.astype(jnp.float32) + gained, chunk, 0, allow_negative_indices=False
        )
        return _Walk(
            chunk + 1,
            leading_bits(stream, chunk + 1, base),
            sums + (gaps * to_come - live),
            reached + gained[-1],
            kept,
        )

    rows = room // CHUNK + (_KEPT_BURST if in_bursts() else stride)
    start = _start(n, jnp.zeros((rows, len(sums_to_kept), lanes), jnp.float32))
    _, _, sums, _, kept = repeat(lambda s: s.chunk * CHUNK < most, draw, start, _KEPT_BURST)
    summed = n + sums.astype(n.dtype).sum(axis=0)
    count, rate = n.astype(jnp.float32), (n / summed).astype(jnp.float32)

    def widen(state: _Widening) -> _Widening:
        block, largest = state
        ordered = lax.dynamic_slice_in_dim(kept.reshape(-1, lanes), block * CHUNK, CHUNK, allow_negative_indices=False)
        left = (n + 1.0 - stride * (block * CHUNK + 1)).astype(jnp.float32) - stride * leading(CHUNK, count)
        # The first kept place past the sample's end repeats its last point.
        gaps = jnp.abs(jnp.maximum(left, 1.0) - 0.5 - count * jnp.exp(-rate * ordered)) + 0.5
        return _Widening(block + 1, jnp.maximum(largest, gaps * jnp.clip(left + (stride - 1.0), 0.0, 1.0)))

    first = _Widening(jnp.int32(0), jnp.zeros((CHUNK, lanes), jnp.float32))
    return summed, repeat(lambda s: s.block * (CHUNK * stride) < most, widen, first, _KEPT_BURST).largest.max(
        axis=0
    ) / n


class RoughFit(NamedTuple):
    """A sample of n points with a rough tail, and its fit."""

    n: Array
    share: Array
    """The tail's share of the sample."""
    edge: Array
    """Where the tail starts, half below its first value."""
    mass: Array
    """The fit's survival there."""
    mean_log: Array
    source_beta: Array
    beta: Array


def bracket(tail: RoughFit, in_head: Array, in_tail: Array) -> tuple[Array, Array]:
    """The least and the most that the exact distance can be, given the largest gaps from the rough fit."""
    n, share, edge, mass, mean_log, source, fitted = tail
    noise = share * (_FLOAT32_ERROR + _FLOAT32_DRIFT * jnp.sqrt(share * n)) + _MISSING_BITS / n
    moved = ROUNDING * share / edge + noise / source  # the mean log
    refit = _SENSITIVITY * moved / jnp.maximum(mean_log - moved, 1e-300)
    # Between two boundaries, the unrounded sample has gaps of up to one value's mass that the rounded one lacks.
    cell = mass * fitted / edge
    warp = cell * jnp.abs(fitted - source) / edge + noise
    low = jnp.maximum(in_head, in_tail - _CELL * cell - warp) - refit
    spoilt = ~(mean_log > 0)
    return jnp.where(spoilt, 0.0, jnp.maximum(low, 0.0)), jnp.where(
        spoilt, 1.0, jnp.minimum(jnp.maximum(in_head, in_tail + warp) + refit, 1.0)
    )
