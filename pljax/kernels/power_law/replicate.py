"""One tile of replicates: simulate, fit again, and measure the distance to the new fit."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .. import ks
from ..elementary import log1p, running_sum
from ..loops import branch, in_bursts
from ..samplers import head_tail, rejection, rough_tail
from ..samplers.pareto import gain, log_of, truncated_growth
from ..samplers.stored import head_tail_sample
from ..samplers.streams import Stream, block
from ..zeta import leading
from .discrete import Law, Support, depth, far_survival, law, log_weight, support, survival
from .likelihood import estimate_again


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
    slack: Array
    """The exact distance lies within this of ``ks``. It is 0 unless the tail was rough."""
    fits: Array


def unpack(table: Array, bounded: bool) -> Lanes:
    """Read the rows beta, a, b, n, key0, key1 and replicate, which travel as one array."""
    stream = Stream(*table[4:7].astype(jnp.uint32))
    return Lanes(table[0], table[1], table[2] if bounded else None, table[3], stream)


class _Refit(NamedTuple):
    beta: Array
    mean_log: Array
    converged: Array
    limit: Array
    """Where all points sit at one end of the support, the infinite beta; elsewhere 0."""


def _refit(on: Support, n: Array, sum_log: Array, sum_depth: Array) -> _Refit:
    mean_log, mean_depth = sum_log / jnp.maximum(n, 1.0), sum_depth / jnp.maximum(n, 1.0)
    limit = jnp.where(sum_log == 0, jnp.inf, jnp.where((sum_depth == 0) & (on.span is not None), -jnp.inf, 0.0))
    fitted = estimate_again(on, *(jnp.where(limit == 0, mean, 0.5 * on.logs[1]) for mean in (mean_log, mean_depth)))
    return _Refit(fitted.beta, mean_log, fitted.converged, limit)


def _finish(refit: _Refit, distance: Array, slack: Array, fits: Array) -> Array:
    regular = refit.limit == 0
    result = Replicates(
        jnp.where(regular, refit.beta, refit.limit),
        jnp.where(regular, distance, 0.0),
        refit.mean_log,
        refit.converged,
        slack,
        fits,
    )
    return jnp.stack([row.astype(jnp.float64) for row in result])


class _Passes(NamedTuple):
    memo: head_tail.Memo
    source_total: Array
    refit: _Refit
    distance: Array
    slack: Array


def _one_pass(on: Support, lanes: Lanes, rough: Array, last: _Passes, again: Array | bool) -> _Passes:
    """The first walk over the samples sums their logs, and fits them. The second measures them against that fit."""
    # Until there is a fit, ``refit`` holds the source's beta, so one compiled sum normalises both laws.
    n, fitted = lanes.n, law(last.refit.beta, on)
    source = Law(lanes.beta, on, jnp.where(again, last.source_total, fitted.total))
    zero, bounded = jnp.zeros_like(n), on.span is not None
    wide = jnp.zeros((head_tail.CHUNK, *n.shape))
    Pair = tuple[Array, Array]

    def visit_bin(state: Pair, b: head_tail.Bin) -> Pair:
        def measure() -> Pair:
            mass = jnp.where(b.live, jnp.exp(log_weight(fitted.beta, on, b.offset, b.log)), 0.0) / fitted.total
            passed = state[1][-1] + running_sum(mass)
            gaps = ks.deviation((1.0 - passed + mass, 1.0 - passed), b.at_least, b.at_least - b.points, n)
            return jnp.where(b.live, jnp.maximum(state[0], gaps), state[0]), passed

        def add() -> Pair:
            return state[0] + b.points * b.log, state[1] + b.points * depth(on, b.offset) if bounded else state[1]

        return branch(again, measure, add)

    def visit_points(state: Pair, p: head_tail.Points) -> Pair:
        def measure() -> Pair:
            gaps = ks.deviation(far_survival(fitted, p.offset, p.log), p.at_least, p.at_least - 1.0, n)
            return jnp.where(p.live, jnp.maximum(state[0], gaps), state[0]), state[1]

        def add() -> Pair:
            depths = state[1] + jnp.where(p.live, depth(on, p.offset), 0.0) if bounded else state[1]
            return state[0] + jnp.where(p.live, p.log, 0.0), depths

        return branch(again, measure, add)

    head, in_head, memo = head_tail.walk_head(source, n, lanes.stream, visit_bin, (wide, wide), last.memo, again)
    rough_points = jnp.where(rough, head.left, 0.0)
    exact = head._replace(left=head.left - rough_points)
    in_tail, memo = head_tail.walk_tail(
        source, exact, lanes.stream, visit_points, (in_head[0], wide if bounded else zero), memo, again
    )
    mass = 1.0 - in_head[1][-1]
    far = zero if bounded else rough_tail.walk(lanes.stream, rough_points, n, mass, fitted.beta / source.beta, again)

    def fit() -> tuple[_Refit, Array, Array]:
        sum_log = in_tail[0].sum(axis=0)
        if not bounded:
            sum_log += rough_points * log1p((head.offset - 0.5) / on.a) + far / source.beta
        return _refit(on, n, sum_log, (in_head[1] + in_tail[1]).sum(axis=0) if bounded else zero), zero, zero

    def measure() -> tuple[_Refit, Array, Array]:
        distance = in_tail[0].max(axis=0)
        if bounded:
            return last.refit, distance, zero
        edge, betas = on.a + head.offset - 0.5, (source.beta, fitted.beta)
        low, high = rough_tail.bracket(distance, far, rough_points / n, edge, mass, last.refit.mean_log, betas, n)
        unsure = rough_points > 0
        return last.refit, jnp.where(unsure, (low + high) / 2, distance), jnp.where(unsure, (high - low) / 2, 0.0)

    return _Passes(memo, source.total, *branch(again, measure, fit))


def by_head_and_tail(table: Array, *, bounded: bool) -> Array:
    """The rows of ``Replicates``, from two walks over each sample and no buffer.

    Lanes with a 1 in the table's last row take a rough tail.
    """
    lanes = unpack(table, bounded)
    on, rough = support(lanes.a, lanes.b), (table[7] > 0) & (not bounded)
    zero = jnp.zeros_like(lanes.n)
    state = _Passes(head_tail.empty_memo(lanes.n), zero, _Refit(lanes.beta, zero, zero > 0, zero), zero, zero)
    if in_bursts():
        state = _one_pass(on, lanes, rough, _one_pass(on, lanes, rough, state, False), True)
    else:  # a CPU branches cheaply, so both passes share one compiled sampler
        state = lax.fori_loop(0, 2, lambda number, state: _one_pass(on, lanes, rough, state, number > 0), state)
    return _finish(state.refit, state.distance, state.slack, jnp.ones_like(zero))


def by_rough_tail(table: Array, *, room: int, stride: int) -> Array:
    """The rows of ``Replicates``, rough, for samples of at most ``room`` points that have no head.

    They are nearly continuous, so the fit has a closed form, and one walk is enough.
    """
    beta, a, _, n, stream = unpack(table, bounded=False)
    total, distance = rough_tail.without_head(stream, n, room, stride)
    edge, fitted, one = a - 0.5, beta * n / total, jnp.ones_like(n)
    mean_log = 1.0 / fitted + jnp.log1p(-0.5 / a)
    low, high = rough_tail.bracket(0.0 * n, distance, one, edge, one, mean_log, (beta, fitted), n)
    high += (stride - 1) / n
    # The fit of the discrete law differs from the closed form in the second order of 1 / a.
    return jnp.stack(
        Replicates(
            fitted, (low + high) / 2, mean_log, one, (high - low) / 2 + jnp.nan_to_num((fitted + 2.0) / edge) ** 2, one
        )
    )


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

    fitted = law(refit.beta, on)
    above = n - jnp.cumsum(drawn.counts, axis=0)
    small = ks.deviation(survival(fitted, rank, small_logs), above + drawn.counts, above, n)
    at_least = above[-1] - rank
    large = ks.deviation(far_survival(fitted, large_offsets, large_logs), at_least, at_least - 1.0, n)
    gaps = jnp.maximum(jnp.where(drawn.counts > 0, small, 0.0), jnp.where(listed, large, 0.0))
    return _finish(refit, gaps.max(axis=0), jnp.zeros_like(n), drawn.fits)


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
