"""One tile of replicates of real values.

Points are drawn already sorted: by Rényi, sorted exponentials have the independent gaps E / (points
still to come), and so their sum is that of the E. With no upper cutoff the distance depends on n
alone, and the sample is standard exponential.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .. import ks
from ..elementary import log, log1p, running_sum
from ..loops import repeat
from ..samplers import pareto, rough_tail, streams
from ..samplers.head_tail import CHUNK, TAIL_BURST
from ..zeta import leading
from .continuous import estimate, survival
from .lanes import Lanes, Replicates

_FAR_FROM_ONE = 1e30
"""Real values are the limit of whole numbers so large that rounding does nothing."""


class _Gathered(NamedTuple):
    reached: Array
    """The last sorted exponential."""
    found: Array
    """The sum of the logs in the first walk, and the largest gap in the second."""


class _Fold(NamedTuple):
    chunk: Array
    uniforms: Array
    gathered: _Gathered


class _Drawing(NamedTuple):
    chunk: Array
    bits: Array
    total: Array
    blur: Array
    """How much larger the total can be with all the bits."""
    kept: Array


class _Measuring(NamedTuple):
    block: Array
    near: Array
    far: Array
    """The last point lies between these two."""
    low: Array
    high: Array


def _fold(lanes: Lanes, visit: Callable[[_Gathered, Array, Array], _Gathered]) -> Array:
    """Walk over each sample. ``visit`` gets a chunk's uniforms, 1 past the end, and the points to come at its first."""
    n, most, stream = lanes.n, lanes.n.max(), lanes.seeds.stream

    def step(s: _Fold) -> _Fold:
        left = n - s.chunk * CHUNK
        gathered = visit(s.gathered, jnp.where(leading(CHUNK, n) < left, s.uniforms, 1.0), left)
        # Drawn a step ahead, the uniforms get a loop of their own.
        return _Fold(s.chunk + 1, streams.block(stream, s.chunk + 1, CHUNK), gathered)

    nothing = _Gathered(jnp.zeros_like(n), jnp.zeros_like(n))
    start = _Fold(jnp.int32(0), streams.block(stream, jnp.int32(0), CHUNK), nothing)
    return repeat(lambda s: s.chunk * CHUNK < most, step, start, TAIL_BURST, stretchy=True).gathered.found


def _summed_exponentials(uniforms: Array) -> Array:
    """By one logarithm. A chunk's product cannot underflow."""
    return -log(math.prod(uniforms[1:], start=uniforms[0]))


def _between(lanes: Lanes, mean: Array, low: Array, high: Array) -> Replicates:
    yes = lanes.n > 0
    return Replicates(lanes.beta / mean, (low + high) / 2, mean / lanes.beta, yes, (high - low) / 2, yes)


def exactly(lanes: Lanes) -> Replicates:
    """Two walks, one for the fit and one for the distance, so nothing is stored."""
    n, width = lanes.n, None if lanes.b is None else log1p((lanes.b - lanes.a) / lanes.a)

    def points(reached: Array, uniforms: Array, left: Array) -> tuple[Array, Array, Array]:
        to_come = left - leading(CHUNK, n)
        ordered = reached + running_sum(-log(uniforms) / jnp.maximum(to_come, 1.0))
        u = ordered if width is None else pareto.truncated_growth(lanes.beta, width, jnp.exp(-ordered))
        return ordered[-1], u, to_come

    def add(sums: _Gathered, uniforms: Array, left: Array) -> _Gathered:
        if width is None:
            return sums._replace(found=sums.found + _summed_exponentials(uniforms))
        reached, u, to_come = points(sums.reached, uniforms, left)
        return _Gathered(reached, sums.found + jnp.where(to_come > 0, u, 0.0).sum(axis=0))

    def measure(sums: _Gathered, uniforms: Array, left: Array) -> _Gathered:
        reached, u, to_come = points(sums.reached, uniforms, left)
        here = survival(beta, width, u)
        gaps = jnp.where(to_come > 0, ks.deviation((here, here), to_come, to_come - 1.0, n), 0.0)
        return _Gathered(reached, jnp.maximum(sums.found, gaps.max(axis=0)))

    mean = _fold(lanes, add) / n
    beta = estimate(width, mean, mean if width is None else width - mean)
    distance = _fold(lanes, measure)
    if width is None:
        return _between(lanes, mean, distance, distance)
    return Replicates(beta, distance, mean, n > 0, jnp.zeros_like(n), n > 0)


def by_chunks(lanes: Lanes, *, room: int) -> Replicates:
    """The same replicates from the sum of each chunk's E alone, with a slack of about CHUNK / n.

    They have no upper cutoff, and at most ``room`` points. One walk keeps the sums, from the leading bits.
    """
    n, most, zero = lanes.n, lanes.n.max(), jnp.zeros_like(lanes.n)

    def draw(state: _Drawing) -> _Drawing:
        chunk, bits, total, blur, kept = state
        floor, live = (bits >> 1).astype(jnp.int32).astype(n.dtype), leading(CHUNK, n) < n - chunk * CHUNK
        least, largest = (_summed_exponentials(jnp.where(live, (floor + end) * 2.0**-31, 1.0)) for end in (1.0, 1e-7))
        kept = lax.dynamic_update_index_in_dim(kept, least.astype(kept.dtype), chunk, 0, allow_negative_indices=False)
        return _Drawing(
            chunk + 1,
            rough_tail.leading_bits(lanes.seeds.stream, chunk + 1, 0),
            total + least,
            blur + (largest - least),
            kept,
        )

    empty = jnp.zeros((room // CHUNK + 1, len(n)), jnp.float32)
    start = _Drawing(jnp.int32(0), rough_tail.leading_bits(lanes.seeds.stream, jnp.int32(0), 0), zero, zero, empty)
    _, _, total, blur, kept = repeat(lambda s: s.chunk * CHUNK < most, draw, start, TAIL_BURST, stretchy=True)

    def measure(state: _Measuring) -> _Measuring:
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
        return _Measuring(block + 1, nearest[-1], farthest[-1], low, high)

    wide = jnp.zeros((CHUNK, len(n)))
    first = _Measuring(jnp.int32(0), zero, zero, wide, wide)
    *_, low, high = repeat(lambda s: s.block * CHUNK**2 < most, measure, first, TAIL_BURST, stretchy=True)
    # What the missing bits add to a gap moves the points after it, and the mean.
    noise = 4.0 * blur / total + 1e-7
    return _between(lanes, total / n, low.max(axis=0) - noise, high.max(axis=0) + noise)


def by_rough_tail(lanes: Lanes, *, room: int) -> Replicates:
    """The same replicates in one float32 walk, with a slack. They have no upper cutoff, and at most ``room`` points."""
    n = lanes.n
    total, distance = rough_tail.without_head(lanes.seeds.stream, n, room, 1, base=0)
    mean, one = total / n, jnp.ones_like(n)
    tail = rough_tail.RoughFit(
        n, share=one, edge=_FAR_FROM_ONE * one, mass=one, mean_log=mean, source_beta=one, beta=1.0 / mean
    )
    low, high = rough_tail.bracket(tail, 0.0 * n, distance)
    return _between(lanes, mean, low, high)
