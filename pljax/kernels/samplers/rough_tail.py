"""The tail of the default sampler, unrounded and in float32: the same sample, four times faster.

It gives the KS distance to within a known slack. That settles on which side of the data
nearly every replicate lies, and the engine draws the few others again exactly.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..elementary import running_sum
from ..loops import once, repeat
from ..zeta import leading
from . import streams
from .head_tail import CHUNK, TAIL_BURST, TAIL_COUNTERS
from .streams import Stream

_SMALLEST_BITS = 2**11


def _bits(stream: Stream, chunk: Array) -> Array:
    """The leading 32 bits of the tail's uniforms. Drawn a step ahead, they get a loop of their own, eight abreast."""
    first = chunk.astype(jnp.uint32) * np.uint32(CHUNK) + np.uint32(TAIL_COUNTERS)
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


def total(stream: Stream, points: Array) -> Array:
    """The sum of each lane's sorted exponentials, which is that of their gaps' numerators."""
    State = tuple[Array, Array, Array]
    most = points.max()

    def step(state: State) -> State:
        chunk, bits, sums = state
        return chunk + 1, _bits(stream, chunk + 1), sums + (_exponentials(bits) - 1.0) * _to_come(points, chunk)[1]

    sums = repeat(lambda s: s[0] * CHUNK < most, step, _first_state(points), TAIL_BURST, stretchy=True)[2]
    return points + sums.astype(points.dtype).sum(axis=0)


def distance(stream: Stream, points: Array, n: Array, mass: Array, rate: Array) -> Array:
    """The largest gap from the survival function mass * exp(-rate * sorted exponential)."""
    State = tuple[Array, Array, Array, Array]
    most, (mass, rate) = points.max(), (x.astype(jnp.float32) for x in (mass * n, rate))

    def step(state: State) -> State:
        chunk, bits, largest, reached = state
        to_come, live = _to_come(points, chunk)
        gained = running_sum(_exponentials(bits) * live / jnp.maximum(to_come, 1.0))
        here = (mass * jnp.exp(-rate * reached.astype(jnp.float32))) * jnp.exp(-rate * gained)
        gaps = (jnp.abs(to_come - 0.5 - here) + 0.5) * live
        return chunk + 1, _bits(stream, chunk + 1), jnp.maximum(largest, gaps), reached + gained[-1]

    start = (*_first_state(points), jnp.zeros_like(n))
    return repeat(lambda s: s[0] * CHUNK < most, step, start, TAIL_BURST, stretchy=True)[2].max(axis=0) / n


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
    noise = share * (3e-6 + 3e-8 * jnp.sqrt(share * n)) + 2e-3 / n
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
