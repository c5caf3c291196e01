"""The tail of the default sampler, unrounded and in float32: the same sample, four times faster.

It gives the KS distance to within a known slack. That settles on which side of the data
nearly every replicate lies, and the engine draws the few others again exactly.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..elementary import running_sum
from ..loops import repeat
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
    return jnp.where(bits < _SMALLEST_BITS, jnp.nan, -jnp.log(uniforms))


def total(stream: Stream, points: Array) -> Array:
    """The sum of each lane's sorted exponentials, which is that of their gaps' numerators."""
    State = tuple[Array, Array, Array]
    count, most = points.astype(jnp.int32), points.max()

    def step(state: State) -> State:
        chunk, bits, sums = state
        live = (chunk * CHUNK + leading(CHUNK, count) < count) & (chunk >= 0)
        return chunk + 1, _bits(stream, chunk + 1), sums + jnp.where(live, _exponentials(bits) - 1.0, 0.0)

    # The first step only fills the bits.
    start = (jnp.int32(-1), jnp.zeros((CHUNK, len(points)), jnp.uint32), jnp.zeros((CHUNK, len(points)), jnp.float32))
    return points + repeat(lambda s: s[0] * CHUNK < most, step, start, TAIL_BURST, stretchy=True)[2].astype(
        points.dtype
    ).sum(axis=0)


def distance(stream: Stream, points: Array, n: Array, mass: Array, rate: Array) -> Array:
    """The largest gap from the survival function mass * exp(-rate * sorted exponential)."""
    State = tuple[Array, Array, Array, Array]
    count, most = points.astype(jnp.int32), points.max()
    mass, rate = (x.astype(jnp.float32) for x in (mass * n, rate))

    def step(state: State) -> State:
        chunk, bits, reached, largest = state
        to_come = (count - (chunk * CHUNK + leading(CHUNK, count))).astype(jnp.float32)
        live = (to_come > 0) & (chunk >= 0)
        gained = running_sum(jnp.where(live, _exponentials(bits), 0.0) / jnp.maximum(to_come, 1.0))
        gaps = jnp.abs(to_come - 0.5 - mass * jnp.exp(-rate * (reached.astype(jnp.float32) + gained))) + 0.5
        return (
            chunk + 1,
            _bits(stream, chunk + 1),
            reached + gained[-1],
            jnp.maximum(largest, jnp.where(live, gaps, 0.0)),
        )

    wide = (CHUNK, len(n))
    start = (jnp.int32(-1), jnp.zeros(wide, jnp.uint32), jnp.zeros_like(n), jnp.zeros(wide, jnp.float32))
    return repeat(lambda s: s[0] * CHUNK < most, step, start, TAIL_BURST, stretchy=True)[3].max(axis=0) / n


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
