"""One tile of replicates of real values. Each kernel returns the rows of ``Replicates``.

Points are drawn already sorted: by Rényi, sorted exponentials have the independent gaps E / (points
still to come), and so their sum is that of the E. With no upper cutoff the distance depends on n
alone, and the sample is standard exponential.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from .. import ks
from ..elementary import log, log1p, running_sum
from ..loops import repeat
from ..samplers import pareto, rough_tail, streams
from ..samplers.head_tail import CHUNK, TAIL_BURST
from ..zeta import leading
from .continuous import estimate, survival
from .replicate import Lanes, Replicates, unpack

_Sums = tuple[Array, Array]
"""The last sorted exponential, and what a walk gathers."""


def _fold(lanes: Lanes, visit: Callable[[_Sums, Array, Array], _Sums]) -> _Sums:
    """Walk over each sample. ``visit`` gets a chunk's uniforms, 1 past the end, and the points to come at its first."""
    State = tuple[Array, Array, _Sums]
    n, most = lanes.n, lanes.n.max()

    def step(state: State) -> State:
        chunk, uniforms, carry = state
        left = n - chunk * CHUNK
        carry = visit(carry, jnp.where(leading(CHUNK, n) < left, uniforms, 1.0), left)
        # Drawn a step ahead, the uniforms get a loop of their own.
        return chunk + 1, streams.block(lanes.stream, chunk + 1, CHUNK), carry

    start = (jnp.int32(0), streams.block(lanes.stream, jnp.int32(0), CHUNK), (jnp.zeros_like(n), jnp.zeros_like(n)))
    return repeat(lambda s: s[0] * CHUNK < most, step, start, TAIL_BURST, stretchy=True)[2]


def _summed_exponentials(uniforms: Array) -> Array:
    """By one logarithm. A chunk's product cannot underflow."""
    return -log(math.prod(uniforms[1:], start=uniforms[0]))


def _between(lanes: Lanes, mean: Array, low: Array, high: Array) -> Array:
    one = jnp.ones_like(mean)
    return jnp.stack(Replicates(lanes.beta / mean, (low + high) / 2, mean / lanes.beta, one, (high - low) / 2, one))


def exactly(table: Array, *, bounded: bool) -> Array:
    """Two walks, one for the fit and one for the distance, so nothing is stored."""
    lanes = unpack(table, bounded)
    n, width = lanes.n, None if lanes.b is None else log1p((lanes.b - lanes.a) / lanes.a)

    def points(reached: Array, uniforms: Array, left: Array) -> tuple[Array, Array, Array]:
        to_come = left - leading(CHUNK, n)
        ordered = reached + running_sum(-log(uniforms) / jnp.maximum(to_come, 1.0))
        u = ordered if width is None else pareto.truncated_growth(lanes.beta, width, jnp.exp(-ordered))
        return ordered[-1], u, to_come

    def add(sums: _Sums, uniforms: Array, left: Array) -> _Sums:
        if width is None:
            return sums[0], sums[1] + _summed_exponentials(uniforms)
        reached, u, to_come = points(sums[0], uniforms, left)
        return reached, sums[1] + jnp.where(to_come > 0, u, 0.0).sum(axis=0)

    def measure(sums: _Sums, uniforms: Array, left: Array) -> _Sums:
        reached, u, to_come = points(sums[0], uniforms, left)
        here = survival(beta, width, u)
        gaps = jnp.where(to_come > 0, ks.deviation((here, here), to_come, to_come - 1.0, n), 0.0)
        return reached, jnp.maximum(sums[1], gaps.max(axis=0))

    mean = _fold(lanes, add)[1] / n
    beta = estimate(width, mean, mean if width is None else width - mean)
    distance, one = _fold(lanes, measure)[1], jnp.ones_like(n)
    if width is None:
        return _between(lanes, mean, distance, distance)
    return jnp.stack(Replicates(beta, distance, mean, one, 0.0 * one, one))


def by_chunks(table: Array, *, room: int) -> Array:
    """The same replicates from the sum of each chunk's E alone, with a slack of about CHUNK / n.

    They have no upper cutoff, and at most ``room`` points. One walk keeps the sums, from the leading bits.
    """
    lanes = unpack(table, bounded=False)
    n, most, zero = lanes.n, lanes.n.max(), jnp.zeros_like(lanes.n)
    Drawn = tuple[Array, Array, Array, Array, Array]

    def draw(state: Drawn) -> Drawn:
        chunk, bits, total, blur, kept = state
        floor, live = (bits >> 1).astype(jnp.int32).astype(n.dtype), leading(CHUNK, n) < n - chunk * CHUNK
        least, largest = (_summed_exponentials(jnp.where(live, (floor + end) * 2.0**-31, 1.0)) for end in (1.0, 1e-7))
        kept = lax.dynamic_update_index_in_dim(kept, least.astype(kept.dtype), chunk, 0, allow_negative_indices=False)
        return (
            chunk + 1,
            rough_tail.leading_bits(lanes.stream, chunk + 1, 0),
            total + least,
            blur + (largest - least),
            kept,
        )

    empty = jnp.zeros((room // CHUNK + 1, len(n)), jnp.float32)
    start = (jnp.int32(0), rough_tail.leading_bits(lanes.stream, jnp.int32(0), 0), zero, zero, empty)
    _, _, total, blur, kept = repeat(lambda s: s[0] * CHUNK < most, draw, start, TAIL_BURST, stretchy=True)

    def measure(state: Drawn) -> Drawn:
        block, near, far, low, high = state
        sums = lax.dynamic_slice_in_dim(kept, block * CHUNK, CHUNK, allow_negative_indices=False) * (n / total)
        left = n - CHUNK * (block * CHUNK + leading(CHUNK, n))
        after = jnp.maximum(left - CHUNK, 0.0)
        # A chunk's last point lies between these two, since each gap's divisor lies between theirs.
        step = sums / jnp.maximum(left, 1.0)
        nearest, farthest = near + running_sum(step), far + running_sum(sums / (after + 1.0))
        least = jnp.exp(-farthest)
        surely = ks.deviation((jnp.exp(-nearest), least), after + 1.0, after, n)
        possibly = ks.deviation((least, jnp.exp(step - nearest)), left, after, n)
        low, high = (jnp.maximum(x, jnp.where(left > 0, new, 0.0)) for x, new in ((low, surely), (high, possibly)))
        return block + 1, nearest[-1], farthest[-1], low, high

    wide = jnp.zeros((CHUNK, len(n)))
    start = (jnp.int32(0), zero, zero, wide, wide)
    *_, low, high = repeat(lambda s: s[0] * CHUNK**2 < most, measure, start, TAIL_BURST, stretchy=True)
    # What the missing bits add to a gap moves the points after it, and the mean.
    noise = 4.0 * blur / total + 1e-7
    return _between(lanes, total / n, low.max(axis=0) - noise, high.max(axis=0) + noise)


def by_rough_tail(table: Array, *, room: int) -> Array:
    """The same replicates in one float32 walk, with a slack. They have no upper cutoff, and at most ``room`` points."""
    lanes = unpack(table, bounded=False)
    n = lanes.n
    total, distance = rough_tail.without_head(lanes.stream, n, room, 1, base=0)
    mean, one = total / n, jnp.ones_like(n)
    # Real values are the limit of whole numbers far from 1, where rounding does nothing.
    low, high = rough_tail.bracket(0.0 * n, distance, one, 1e30 * one, one, mean, (one, 1.0 / mean), n)
    return _between(lanes, mean, low, high)
