"""One tile of replicates: simulate, fit again, and measure the distance to the new fit."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .. import PerLane, ks
from ..elementary import log1p, running_sum
from ..loops import branch, in_bursts
from ..samplers import head_tail, rejection, rough_tail
from ..samplers.pareto import gain, log_of, truncated_growth
from ..samplers.stored import Stored, head_tail_sample
from ..samplers.streams import block
from ..zeta import leading
from .discrete import Integers, PowerLaw, depth, far_survival, integers, law, log_weight, survival
from .lanes import Lanes, Replicates
from .likelihood import estimate_again


class _Refit(NamedTuple):
    beta: Array
    mean_log: Array
    converged: Array
    limit: Array
    """Where all points sit at one end of the support, the infinite beta; elsewhere 0."""


def _refit(on: Integers, n: Array, sum_log: Array, sum_depth: Array) -> _Refit:
    mean_log, mean_depth = sum_log / jnp.maximum(n, 1.0), sum_depth / jnp.maximum(n, 1.0)
    limit = jnp.where(sum_log == 0, jnp.inf, jnp.where((sum_depth == 0) & (on.span is not None), -jnp.inf, 0.0))
    # A spoilt rough lane has a NaN mean. Its search would never end, and the whole tile would wait for it.
    searched = (limit == 0) & ~jnp.isnan(mean_log)
    fitted = estimate_again(on, *(jnp.where(searched, mean, 0.5 * on.logs[1]) for mean in (mean_log, mean_depth)))
    return _Refit(fitted.beta, mean_log, fitted.converged, limit)


def _finish(refit: _Refit, distance: Array, slack: Array, complete: Array) -> Replicates:
    regular = refit.limit == 0
    beta, distance = jnp.where(regular, refit.beta, refit.limit), jnp.where(regular, distance, 0.0)
    return Replicates(beta, distance, refit.mean_log, refit.converged, slack, complete)


class _Sums(NamedTuple):
    """What the first pass gathers, as [CHUNK, lanes]."""

    logs: Array
    depths: Array


class _Gaps(NamedTuple):
    """What the second pass gathers, in the same two arrays."""

    largest: Array
    passed: Array
    """The fitted mass up to each value of the head's last chunk."""


class _Found(NamedTuple):
    refit: _Refit
    distance: Array
    slack: Array


class _Walked(NamedTuple):
    """What a pass has gathered at the end of the head and of the tail."""

    head: head_tail.Head
    in_head: Any
    in_tail: Any
    rough_points: Array
    in_rough_tail: Array


class _FirstPass(NamedTuple):
    """Sums the logs of each sample, and fits it."""

    source: PowerLaw
    n: Array

    def bin(self, sums: _Sums, b: head_tail.Bin) -> _Sums:
        on = self.source.support
        depths = sums.depths if on.span is None else sums.depths + b.points * depth(on, b.offset)
        return _Sums(sums.logs + b.points * b.log, depths)

    def points(self, sums: _Sums, p: head_tail.Points) -> _Sums:
        on = self.source.support
        depths = sums.depths if on.span is None else sums.depths + jnp.where(p.live, depth(on, p.offset), 0.0)
        return _Sums(sums.logs + jnp.where(p.live, p.log, 0.0), depths)

    def finish(self, walked: _Walked) -> _Found:
        on, zero = self.source.support, jnp.zeros_like(self.n)
        in_head, in_tail = _Sums(*walked.in_head), _Sums(*walked.in_tail)
        sum_log, sum_depth = in_tail.logs.sum(axis=0), zero
        if on.span is None:
            start = log1p((walked.head.offset - 0.5) / on.a)
            # A lane without rough points is not drawn again, so it must not take a NaN from the walk of its tile.
            in_rough_tail = jnp.where(walked.rough_points > 0, walked.in_rough_tail, 0.0)
            sum_log += walked.rough_points * start + in_rough_tail / self.source.beta
        else:
            sum_depth = (in_head.depths + in_tail.depths).sum(axis=0)
        return _Found(_refit(on, self.n, sum_log, sum_depth), zero, zero)


class _SecondPass(NamedTuple):
    """Measures each sample against the fit of the first pass."""

    source: PowerLaw
    n: Array
    fitted: PowerLaw
    refit: _Refit

    def bin(self, gaps: _Gaps, b: head_tail.Bin) -> _Gaps:
        f = self.fitted
        mass = jnp.where(b.live, jnp.exp(log_weight(f.beta, f.support, b.offset, b.log)), 0.0) * (1.0 / f.total)
        passed = gaps.passed[-1] + running_sum(mass)
        found = ks.deviation((1.0 - passed + mass, 1.0 - passed), b.at_least, b.at_least - b.points, self.n)
        return _Gaps(jnp.where(b.live, jnp.maximum(gaps.largest, found), gaps.largest), passed)

    def points(self, gaps: _Gaps, p: head_tail.Points) -> _Gaps:
        found = ks.deviation(far_survival(self.fitted, p.offset, p.log), p.at_least, p.at_least - 1.0, self.n)
        return gaps._replace(largest=jnp.where(p.live, jnp.maximum(gaps.largest, found), gaps.largest))

    def finish(self, walked: _Walked) -> _Found:
        on, n, distance = self.source.support, self.n, _Gaps(*walked.in_tail).largest.max(axis=0)
        if on.span is not None:
            return _Found(self.refit, distance, jnp.zeros_like(n))
        tail = rough_tail.RoughFit(
            n=n,
            share=walked.rough_points / n,
            edge=on.a + walked.head.offset - 0.5,
            mass=_mass_left(walked.in_head),
            mean_log=self.refit.mean_log,
            source_beta=self.source.beta,
            beta=self.fitted.beta,
        )
        low, high = rough_tail.bracket(tail, distance, walked.in_rough_tail)
        unsure = walked.rough_points > 0
        return _Found(
            self.refit, jnp.where(unsure, (low + high) / 2, distance), jnp.where(unsure, (high - low) / 2, 0.0)
        )


def _mass_left(in_head: Any) -> Array:
    """What the fit puts beyond the head. It means something only in the second pass."""
    return 1.0 - _Gaps(*in_head).passed[-1]


class _Between(NamedTuple):
    """What one pass leaves to the next."""

    memo: head_tail.Memo
    rough_memo: Array
    source_total: Array
    found: _Found


def _walk(on: Integers, lanes: Lanes, last: _Between, again: Array | bool) -> _Between:
    """Draw each sample, and hand it to the first pass or, ``again``, to the second."""
    # Until there is a fit, ``refit`` holds the source's beta, so one compiled sum normalises both laws.
    n, stream, fitted = lanes.n, lanes.seeds.stream, law(last.found.refit.beta, on)
    source = PowerLaw(lanes.beta, on, jnp.where(again, last.source_total, fitted.total))
    first, second = _FirstPass(source, n), _SecondPass(source, n, fitted, last.found.refit)

    def either(summing: Any, measuring: Any) -> Any:
        return lambda pair, drawn: branch(
            again, lambda: tuple(measuring(_Gaps(*pair), drawn)), lambda: tuple(summing(_Sums(*pair), drawn))
        )

    zero, wide, bounded = jnp.zeros_like(n), jnp.zeros((head_tail.CHUNK, *n.shape)), on.span is not None
    head, in_head, memo = head_tail.walk_head(
        source, n, stream, either(first.bin, second.bin), (wide, wide), last.memo, again
    )
    rough_points = zero if bounded else jnp.where(lanes.rough > 0, head.left, 0.0)
    logs_or_gaps, _ = in_head
    in_tail, memo = head_tail.walk_tail(
        source,
        head._replace(left=head.left - rough_points),
        stream,
        either(first.points, second.points),
        (logs_or_gaps, wide if bounded else zero),  # only depths need the second array
        memo,
        again,
    )
    rate = fitted.beta / source.beta
    in_rough_tail, kept = zero, last.rough_memo
    if not bounded:
        in_rough_tail, kept = rough_tail.walk(stream, rough_points, n, _mass_left(in_head), rate, kept, again)
    walked = _Walked(head, in_head, in_tail, rough_points, in_rough_tail)
    return _Between(
        memo, kept, source.total, branch(again, lambda: second.finish(walked), lambda: first.finish(walked))
    )


def by_head_and_tail(lanes: Lanes) -> Replicates:
    """Two passes over each sample, one to fit it and one to measure it, so that it needs no buffer."""
    on, zero = integers(lanes.a, lanes.b), jnp.zeros_like(lanes.n)
    on = on._replace(logs=log1p(leading(len(on.logs), on.a) / on.a))  # JAX's own logarithm takes 3% of a replicate
    state = _Between(
        head_tail.empty_memo(lanes.n),
        rough_tail.empty_memo(lanes.n),
        zero,
        _Found(_Refit(lanes.beta, zero, zero > 0, zero), zero, zero),
    )
    if in_bursts():
        state = _walk(on, lanes, _walk(on, lanes, state, again=False), again=True)
    else:  # a CPU branches cheaply, so both passes share one compiled sampler
        state = lax.fori_loop(0, 2, lambda number, state: _walk(on, lanes, state, again=number > 0), state)
    return _finish(*state.found, complete=zero == 0)


def by_rough_tail(lanes: Lanes, *, room: int, stride: int) -> Replicates:
    """Rough replicates of at most ``room`` points that have no head.

    They are nearly continuous, so the fit has a closed form, and one walk is enough.
    """
    n, edge, one = lanes.n, lanes.a - 0.5, jnp.ones_like(lanes.n)
    total, distance = rough_tail.without_head(lanes.seeds.stream, n, room, stride)
    beta = lanes.beta * n / total
    mean_log = 1.0 / beta + jnp.log1p(-0.5 / lanes.a)
    tail = rough_tail.RoughFit(n, share=one, edge=edge, mass=one, mean_log=mean_log, source_beta=lanes.beta, beta=beta)
    low, high = rough_tail.bracket(tail, 0.0 * n, distance)
    high += (stride - 1) / n
    # The fit of the discrete law differs from the closed form in the second order of 1 / a.
    slack = (high - low) / 2 + jnp.nan_to_num((beta + 2.0) / edge) ** 2
    return Replicates(beta, (low + high) / 2, mean_log, one > 0, slack, one > 0)


def _values(on: Integers, drawn: Stored) -> tuple[Array, Array, Array, Array, Array]:
    """The offsets and the logs of the counted values and of the listed ones, and which rows of the list are in use."""
    rank, listed = leading(len(drawn.counts), on.a), jnp.isfinite(drawn.logs)
    logs = log1p(rank / on.a)
    return rank, logs, jnp.where(listed, drawn.offsets, rank[-1]), jnp.where(listed, drawn.logs, logs[-1]), listed


def fit_stored(on: Integers, n: Array, drawn: Stored) -> _Refit:
    rank, small_logs, large_offsets, large_logs, listed = _values(on, drawn)
    sum_depth = (drawn.counts * depth(on, rank) + jnp.where(listed, depth(on, large_offsets), 0.0)).sum(axis=0)
    return _refit(on, n, (drawn.counts * small_logs + jnp.where(listed, large_logs, 0.0)).sum(axis=0), sum_depth)


def measure_stored(on: Integers, n: Array, drawn: Stored, refit: _Refit) -> Replicates:
    (rank, small_logs, large_offsets, large_logs, listed), fitted = _values(on, drawn), law(refit.beta, on)
    above = n - jnp.cumsum(drawn.counts, axis=0)
    small = ks.deviation(survival(fitted, rank, small_logs), above + drawn.counts, above, n)
    at_least = above[-1] - rank
    large = ks.deviation(far_survival(fitted, large_offsets, large_logs), at_least, at_least - 1.0, n)
    gaps = jnp.maximum(jnp.where(drawn.counts > 0, small, 0.0), jnp.where(listed, large, 0.0))
    return _finish(refit, gaps.max(axis=0), jnp.zeros_like(n), drawn.complete)


def by_rejection(lanes: Lanes, *, room: int) -> Replicates:
    """With every point drawn as the paper draws it."""
    on, n = integers(lanes.a, lanes.b), lanes.n
    drawn = rejection.sample(lanes.beta, on.a, on.span, n, lanes.seeds.stream, room)
    return measure_stored(on, n, drawn, fit_stored(on, n, drawn))


def histograms(lanes: Lanes, *, room: int, sampler: str) -> Stored:
    """The samples themselves, without their logs."""
    on, stream = integers(lanes.a, lanes.b), lanes.seeds.stream
    if sampler == "rejection":
        return rejection.sample(lanes.beta, on.a, on.span, lanes.n, stream, room)._replace(logs=None)
    return head_tail_sample(law(lanes.beta, on), lanes.n, stream, room)._replace(logs=None)


class Draws(NamedTuple):
    offset: PerLane
    """The value less a."""
    log: PerLane
    """ln(value / a)."""
    accepted: PerLane


def single_draws(lanes: Lanes, *, continuous: bool) -> Draws:
    """One proposal per lane."""
    u, v = block(lanes.seeds.stream, jnp.int32(0), 2)
    if continuous:
        width = None if lanes.b is None else log1p((lanes.b - lanes.a) / lanes.a)
        growth = -jnp.log(u) / lanes.beta if width is None else truncated_growth(lanes.beta, width, u)
        return Draws(gain(lanes.a, growth), growth, u > 0)
    p = rejection.propose(lanes.beta, lanes.a, None if lanes.b is None else lanes.b - lanes.a, u, v)
    return Draws(p.offset, log_of(lanes.a, p.offset, p.growth), p.accepted)
