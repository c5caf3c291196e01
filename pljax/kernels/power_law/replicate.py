"""One tile of replicates: simulate, fit again, and measure the distance to the new fit."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import ks
from ..elementary import log1p
from ..samplers import head_tail, rejection
from ..samplers.pareto import gain, log_of, truncated_growth
from ..samplers.stored import head_tail_sample
from ..samplers.streams import Stream, block
from ..zeta import leading
from .discrete import Law, Support, depth, far_survival, law, log_weight, support, survival
from .likelihood import estimate


class Lanes(NamedTuple):
    """What each lane simulates."""

    beta: Array
    a: Array
    b: Array | None
    n: Array
    stream: Stream


class Replicates(NamedTuple):
    beta: Array
    ks: Array
    mean_log: Array
    converged: Array
    fits: Array


def unpack(table: Array, bounded: bool) -> Lanes:
    """Read the rows beta, a, b, n, key0, key1 and replicate, which travel as one array."""
    stream = Stream(*table[4:7].astype(jnp.uint32))
    return Lanes(table[0], table[1], table[2] if bounded else None, table[3], stream)


class _Refit(NamedTuple):
    law: Law
    mean_log: Array
    converged: Array
    limit: Array
    """Where all points sit at one end of the support, the infinite beta; elsewhere 0."""


def _refit(on: Support, n: Array, sum_log: Array, sum_depth: Array) -> _Refit:
    mean_log, mean_depth = sum_log / jnp.maximum(n, 1.0), sum_depth / jnp.maximum(n, 1.0)
    limit = jnp.where(sum_log == 0, jnp.inf, jnp.where((sum_depth == 0) & (on.span is not None), -jnp.inf, 0.0))
    fitted = estimate(on, *(jnp.where(limit == 0, mean, 0.5 * on.logs[1]) for mean in (mean_log, mean_depth)))
    return _Refit(law(fitted.beta, on), mean_log, fitted.converged, limit)


def _finish(refit: _Refit, distance: Array, fits: Array) -> Array:
    regular = refit.limit == 0
    result = Replicates(
        jnp.where(regular, refit.law.beta, refit.limit),
        jnp.where(regular, distance, 0.0),
        refit.mean_log,
        refit.converged,
        fits,
    )
    return jnp.stack([row.astype(jnp.float64) for row in result])


def by_head_and_tail(table: Array, *, bounded: bool) -> Array:
    """The rows of ``Replicates``, from two walks over each sample and no buffer."""
    lanes = unpack(table, bounded)
    on = support(lanes.a, lanes.b)
    source, n = law(lanes.beta, on), lanes.n
    Pair = tuple[Array, Array]

    def sum_bin(sums: Pair, b: head_tail.Bin) -> Pair:
        return sums[0] + b.points * b.log, sums[1] + b.points * depth(on, b.offset)

    def sum_points(sums: Pair, p: head_tail.Points) -> Pair:
        logs, depths = (jnp.where(p.live, x, 0.0).sum(axis=0) for x in (p.log, depth(on, p.offset)))
        return sums[0] + logs, sums[1] + depths

    zero = jnp.zeros_like(n)
    sums, memo = head_tail.walk(source, n, lanes.stream, head_tail.Visitor(sum_bin, sum_points), (zero, zero))
    refit = _refit(on, n, *sums)
    fitted = refit.law

    def measure_bin(state: Pair, b: head_tail.Bin) -> Pair:
        distance, here = state
        after = here - jnp.exp(log_weight(fitted.beta, on, b.offset, b.log)) / fitted.total
        gap = ks.deviation((here, after), b.at_least, b.at_least - b.points, n)
        return jnp.where(b.live, jnp.maximum(distance, gap), distance), jnp.where(b.live, after, here)

    def measure_points(state: Pair, p: head_tail.Points) -> Pair:
        gaps = ks.deviation(far_survival(fitted, p.offset, p.log), p.at_least, p.at_least - 1.0, n)
        return jnp.maximum(state[0], jnp.where(p.live, gaps, 0.0).max(axis=0)), state[1]

    measure = head_tail.Visitor(measure_bin, measure_points)
    (distance, _), _ = head_tail.walk(source, n, lanes.stream, measure, (zero, zero + 1.0), memo)
    return _finish(refit, distance, jnp.ones_like(n))


def by_rejection(table: Array, *, bounded: bool, room: int) -> Array:
    """The rows of ``Replicates``, with every point drawn as the paper draws it."""
    lanes = unpack(table, bounded)
    on, n = support(lanes.a, lanes.b), lanes.n
    drawn = rejection.sample(lanes.beta, on.a, on.span, n, lanes.stream, room)
    rank = leading(room, n)
    small_logs = log1p(rank / on.a)
    listed = jnp.isfinite(drawn.logs)
    large_logs = jnp.where(listed, drawn.logs, small_logs[-1])
    large_offsets = jnp.where(listed, drawn.offsets, room - 1.0)

    sum_depth = (drawn.counts * depth(on, rank) + jnp.where(listed, depth(on, large_offsets), 0.0)).sum(axis=0)
    sum_log = (drawn.counts * small_logs + jnp.where(listed, large_logs, 0.0)).sum(axis=0)
    refit = _refit(on, n, sum_log, sum_depth)

    above = n - jnp.cumsum(drawn.counts, axis=0)
    small = ks.deviation(survival(refit.law, rank, small_logs), above + drawn.counts, above, n)
    at_least = above[-1] - rank
    large = ks.deviation(far_survival(refit.law, large_offsets, large_logs), at_least, at_least - 1.0, n)
    gaps = jnp.maximum(jnp.where(drawn.counts > 0, small, 0.0), jnp.where(listed, large, 0.0))
    return _finish(refit, gaps.max(axis=0), drawn.fits)


def histograms(table: Array, *, bounded: bool, room: int, sampler: str) -> Array:
    """The samples themselves: ``room`` rows of counts, ``room`` of other offsets, one of ``fits``.

    Unused rows of offsets hold infinity.
    """
    lanes = unpack(table, bounded)
    on = support(lanes.a, lanes.b)
    if sampler == "rejection":
        drawn = rejection.sample(lanes.beta, on.a, on.span, lanes.n, lanes.stream, room)
    else:
        drawn = head_tail_sample(law(lanes.beta, on), lanes.n, lanes.stream, room)
    return jnp.concatenate([drawn.counts, drawn.offsets, drawn.fits[None].astype(table.dtype)])


def single_draws(table: Array, *, bounded: bool, continuous: bool) -> Array:
    """One proposal per lane: rows of offset, ln(n/a) and acceptance."""
    lanes = unpack(table, bounded)
    u, v = block(lanes.stream, jnp.int32(0), 2)
    if continuous:
        width = None if lanes.b is None else log1p((lanes.b - lanes.a) / lanes.a)
        growth = -jnp.log(u) / lanes.beta if width is None else truncated_growth(lanes.beta, width, u)
        return jnp.stack([gain(lanes.a, growth), growth, jnp.ones_like(u)])
    p = rejection.propose(lanes.beta, lanes.a, None if lanes.b is None else lanes.b - lanes.a, u, v)
    return jnp.stack([p.offset, log_of(lanes.a, p.offset, p.growth), p.accepted.astype(table.dtype)])
