"""The tail of the default sampler, unrounded and in float32: the same sample, four times faster.

It gives the KS distance to within a known slack. That settles on which side of the data
nearly every replicate lies, and the engine draws the few others again exactly.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..elementary import running_sum
from ..loops import branch, in_bursts, once, repeat
from ..zeta import leading
from . import streams
from .head_tail import CHUNK, TAIL_BURST, TAIL_COUNTERS
from .streams import Stream

_SMALLEST_BITS = 2**11
_KEPT_BURST = 64


@partial(jax.jit, static_argnames="base")
def leading_bits(stream: Stream, chunk: Array, base: int = TAIL_COUNTERS) -> Array:
    """The leading 32 bits of the tail's uniforms. Drawn a step ahead, they get a loop of their own, eight abreast."""
    first = chunk.astype(jnp.uint32) * np.uint32(CHUNK) + np.uint32(base)
    return streams.threefry(*stream, (first + jnp.arange(CHUNK, dtype=jnp.uint32))[:, None])[0]


def _exponentials(bits: Array) -> Array:
    """Each within 5e-4. One that needs more bits is NaN, which spoils its lane."""
    uniforms = ((bits >> 1).astype(jnp.int32).astype(jnp.float32) + 0.5) * 2.0**-31
    return jnp.where(bits < _SMALLEST_BITS, np.float32(np.nan), np.float32(0.0)) - jnp.log(uniforms)


def _to_come(points: Array, chunk: Array) -> tuple[Array, Array]:
    """For each point of a chunk, how many are left with it, and 1 if it exists."""
    left = jnp.where(chunk < 0, 0.0, points - chunk * CHUNK).astype(jnp.float32)
    to_come = once(left) - leading(CHUNK, left)
    return to_come, jnp.clip(to_come, 0.0, 1.0)


def _first_state(points: Array) -> tuple[Array, Array, Array]:
    """The first step only fills the bits."""
    wide = (CHUNK, len(points))
    return jnp.int32(-1), jnp.full(wide, _SMALLEST_BITS, jnp.uint32), jnp.zeros(wide, jnp.float32)


def walk(stream: Stream, points: Array, n: Array, mass: Array, rate: Array, again: Array | bool) -> Array:
    """At first the sum of each lane's sorted exponentials, which is that of their gaps' numerators.

    ``again``, their largest gap from the survival function mass * exp(-rate * sorted exponential).
    """
    State = tuple[Array, Array, Array, Array]
    most, (mass, rate) = points.max(), (x.astype(jnp.float32) for x in (mass * n, rate))

    def step(state: State) -> State:
        chunk, bits, found, reached = state

        def add() -> tuple[Array, Array]:
            return found + (_exponentials(bits) - 1.0) * _to_come(points, chunk)[1], reached

        def measure() -> tuple[Array, Array]:
            to_come, live = _to_come(points, chunk)
            gained = running_sum(_exponentials(bits) * live / jnp.maximum(to_come, 1.0))
            here = (mass * jnp.exp(-rate * reached.astype(jnp.float32))) * jnp.exp(-rate * gained)
            return jnp.maximum(found, (jnp.abs(to_come - 0.5 - here) + 0.5) * live), reached + gained[-1]

        return chunk + 1, leading_bits(stream, chunk + 1), *branch(again, measure, add)

    start = (*_first_state(points), jnp.zeros_like(n))
    found = repeat(lambda s: s[0] * CHUNK < most, step, start, TAIL_BURST, stretchy=True)[2]
    return branch(again, lambda: found.max(axis=0) / n, lambda: points + found.astype(points.dtype).sum(axis=0))


def without_head(stream: Stream, n: Array, room: int, stride: int, base: int = TAIL_COUNTERS) -> tuple[Array, Array]:
    """The total, and the distance from the continuous fit, of samples that are all tail.

    They are drawn once, and every ``stride``-th point is kept. The points between can add (stride - 1) / n.
    ``base`` is the counter at which the exact sampler starts.
    """
    State = tuple[Array, Array, Array, Array, Array]
    lanes, most = len(n), n.max()
    sums_to_kept = np.tril(np.ones((CHUNK, CHUNK), np.float32))[stride - 1 :: stride]

    def draw(state: State) -> State:
        chunk, bits, sums, reached, kept = state
        to_come, live = _to_come(n, chunk)
        gaps = _exponentials(bits) * live / jnp.maximum(to_come, 1.0)
        gained = jnp.matmul(sums_to_kept, gaps, precision=lax.Precision.HIGHEST)
        kept = lax.dynamic_update_index_in_dim(
            kept, reached.astype(jnp.float32) + gained, chunk, 0, allow_negative_indices=False
        )
        return (
            chunk + 1,
            leading_bits(stream, chunk + 1, base),
            sums + (gaps * to_come - live),
            reached + gained[-1],
            kept,
        )

    start = (
        *_first_state(n),
        jnp.zeros_like(n),
        jnp.zeros((room // CHUNK + (_KEPT_BURST if in_bursts() else stride), len(sums_to_kept), lanes), jnp.float32),
    )
    _, _, sums, _, kept = repeat(lambda s: s[0] * CHUNK < most, draw, start, _KEPT_BURST)
    summed = n + sums.astype(n.dtype).sum(axis=0)
    count, rate = n.astype(jnp.float32), (n / summed).astype(jnp.float32)

    def widen(state: tuple[Array, Array]) -> tuple[Array, Array]:
        block, largest = state
        ordered = lax.dynamic_slice_in_dim(kept.reshape(-1, lanes), block * CHUNK, CHUNK, allow_negative_indices=False)
        left = (n + 1.0 - stride * (block * CHUNK + 1)).astype(jnp.float32) - stride * leading(CHUNK, count)
        # The first kept place past the sample's end repeats its last point.
        gaps = jnp.abs(jnp.maximum(left, 1.0) - 0.5 - count * jnp.exp(-rate * ordered)) + 0.5
        return block + 1, jnp.maximum(largest, gaps * jnp.clip(left + (stride - 1.0), 0.0, 1.0))

    first = (jnp.int32(0), jnp.zeros((CHUNK, lanes), jnp.float32))
    return summed, repeat(lambda s: s[0] * (CHUNK * stride) < most, widen, first, _KEPT_BURST)[1].max(axis=0) / n


def bracket(
    in_head: Array,
    in_tail: Array,
    share: Array,
    edge: Array,
    mass: Array,
    mean_log: Array,
    betas: tuple[Array, Array],
    n: Array,
) -> tuple[Array, Array]:
    """The least and the most that the exact distance can be.

    Args:
        in_head, in_tail: The largest gaps from the rough fit.
        share: The tail's share of the sample.
        edge: Where the tail starts, half below its first value.
        mass: The rough fit's survival there.
        mean_log: The sample's rough mean of ln(n/a).
        betas: Of the law that was drawn from, and of the rough fit.
    """
    source, fitted = betas
    noise = share * (3e-6 + 2e-7 * jnp.sqrt(share * n)) + 2e-3 / n
    # Rounding moves each log by 0.53 / edge at most. A survival moves with the mean log by its covariance
    # with the log over the log's variance, which is under half of 1 / sd, and the sd exceeds the mean.
    moved = 0.53 * share / edge + noise / source
    refit = 0.5 * moved / jnp.maximum(mean_log - moved, 1e-300)
    # Between two boundaries, the unrounded sample has gaps of up to one value's mass that the rounded one lacks.
    cell = mass * fitted / edge
    warp = cell * jnp.abs(fitted - source) / edge + noise
    low = jnp.maximum(in_head, in_tail - 1.1 * cell - warp) - refit
    spoilt = ~(mean_log > 0)
    return jnp.where(spoilt, 0.0, jnp.maximum(low, 0.0)), jnp.where(
        spoilt, 1.0, jnp.minimum(jnp.maximum(in_head, in_tail + warp) + refit, 1.0)
    )
