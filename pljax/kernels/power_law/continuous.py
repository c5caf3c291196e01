"""The power law of real values. In u = ln(x/a) it is an exponential law of rate beta.

``width`` is ln(b/a), or None with no upper cutoff.
"""

import jax.numpy as jnp
from jax import Array, lax

from .. import ks
from ..elementary import exprel, horner, log, log1p, running_sum
from ..loops import repeat
from ..samplers import pareto, rough_tail, streams
from ..zeta import BERNOULLI, leading
from .replicate import Replicates, unpack

CHUNK = 16
"""Points drawn per lane and step."""

_SERIES_RADIUS, _SERIES_TERMS = 1.0, 11
_NEWTON_STEPS = 7


def _moments(rate: Array) -> tuple[Array, Array]:
    """The mean and the variance of an exponential law of rate >= 0, cut to the interval from 0 to 1."""
    small, terms = rate < _SERIES_RADIUS, BERNOULLI[:_SERIES_TERMS]
    odds = 1.0 / (jnp.exp(rate) - 1.0)
    mean = jnp.where(small, 0.5 - rate * horner(rate * rate, terms), 1.0 / rate - odds)
    series = horner(rate * rate, [(2 * k + 1) * term for k, term in enumerate(terms)])
    return mean, jnp.where(small, series, 1.0 / rate**2 - odds * (1.0 + odds))


def estimate(width: Array | None, mean_log: Array, mean_depth: Array) -> Array:
    """The maximum-likelihood beta, from the means of ln(x/a) and ln(b/x)."""
    if width is None:
        return 1.0 / mean_log
    # A rising law is a falling one seen from b. The mean is convex in the rate, so Newton's method is safe.
    share = jnp.minimum(mean_log, mean_depth) / width

    def step(_: Array, rate: Array) -> Array:
        mean, variance = _moments(rate)
        return jnp.maximum(rate + (mean - share) / variance, 0.0)

    rate = lax.fori_loop(0, _NEWTON_STEPS, step, 1.0 / share - 1.0 / (1.0 - share))
    return jnp.where(mean_log <= mean_depth, rate, -rate) / width


def information(beta: Array, width: Array | None) -> Array:
    """Fisher's information per observation, which is the variance of u."""
    return 1.0 / beta**2 if width is None else _moments(jnp.abs(beta) * width)[1] * width**2


def survival(beta: Array, width: Array | None, u: Array) -> Array:
    if width is None:
        return jnp.exp(-beta * u)
    rest, rate = jnp.maximum(width - u, 0.0), -jnp.abs(beta)
    return jnp.exp(-jnp.maximum(beta, 0.0) * u) * rest * exprel(rate * rest) / (width * exprel(rate * width))


def replicates(table: Array, *, bounded: bool) -> Array:
    """The rows of ``Replicates``. Points are drawn already sorted, twice over, so nothing is stored.

    With no upper cutoff the distance depends on n alone, and the sample is standard exponential.
    """
    lanes = unpack(table, bounded)
    n, width = lanes.n, None if lanes.b is None else log1p((lanes.b - lanes.a) / lanes.a)
    State = tuple[Array, Array, Array, Array]

    def exponentials(chunk: Array) -> Array:
        return -log(streams.block(lanes.stream, chunk, CHUNK))

    def still_to_come(chunk: Array) -> Array:
        return n - (chunk * CHUNK + leading(CHUNK, n))

    def points(chunk: Array, gaps: Array, reached: Array) -> tuple[Array, Array]:
        # Rényi: the sorted exponentials have independent gaps E / (points still to come).
        ordered = reached + running_sum(gaps / jnp.maximum(still_to_come(chunk), 1.0))
        u = ordered if width is None else pareto.truncated_growth(lanes.beta, width, jnp.exp(-ordered))
        return u, ordered[-1]

    def add(state: State) -> State:
        chunk, gaps, reached, total = state
        # Sorted exponentials have the sum of their gaps' numerators.
        u, reached = (gaps, reached) if width is None else points(chunk, gaps, reached)
        total += jnp.where(still_to_come(chunk) > 0, u, 0.0).sum(axis=0)
        return chunk + 1, exponentials(chunk + 1), reached, total

    def measure(state: State) -> State:
        chunk, gaps, reached, distance = state
        u, reached = points(chunk, gaps, reached)
        here, at_least = survival(beta, width, u), still_to_come(chunk)
        deviations = jnp.where(at_least > 0, ks.deviation((here, here), at_least, at_least - 1.0, n), 0.0)
        return chunk + 1, exponentials(chunk + 1), reached, jnp.maximum(distance, deviations.max(axis=0))

    def unfinished(state: State) -> Array:
        return state[0] * CHUNK < n

    start = (jnp.int32(0), exponentials(jnp.int32(0)), jnp.zeros_like(n), jnp.zeros_like(n))
    mean = repeat(unfinished, add, start, burst=8, stretchy=True)[-1] / n
    beta = estimate(width, mean, mean if width is None else width - mean)
    distance = repeat(unfinished, measure, start, burst=8, stretchy=True)[-1]
    unit = lanes.beta if width is None else 1.0
    return jnp.stack(
        Replicates(beta * unit, distance, mean / unit, jnp.ones_like(n), jnp.zeros_like(n), jnp.ones_like(n))
    )


def rough_replicates(table: Array, *, room: int, stride: int) -> Array:
    """The same replicates in one float32 walk, with a slack. They have no upper cutoff, and at most ``room`` points."""
    beta, _, _, n, stream = unpack(table, bounded=False)
    total, distance = rough_tail.without_head(stream, n, room, stride, base=0)
    mean, one = total / n, jnp.ones_like(n)
    # Real values are the limit of whole numbers far from 1, where rounding does nothing.
    low, high = rough_tail.bracket(0.0 * n, distance, one, 1e30 * one, one, mean, (one, 1.0 / mean), n)
    high += (stride - 1) / n
    return jnp.stack(Replicates(beta / mean, (low + high) / 2, mean / beta, one, (high - low) / 2, one))
