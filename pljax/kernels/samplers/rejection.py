"""The paper's rejection sampler, which draws every point.

It proposes y = floor(a * u**(-1/beta)) and accepts with probability
f(y) q(a) / (f(a) q(y)), where q is the law of the proposal.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..elementary import exprel, log, log1p, running_sum
from ..loops import repeat
from ..zeta import leading
from . import pareto, streams
from .stored import Stored
from .streams import Stream

CHUNK = 32
"""Proposals per lane and step."""


class Proposal(NamedTuple):
    offset: Array
    growth: Array
    """ln(y/a) before rounding, which is finite however large y is."""
    accepted: Array


def _envelope(beta: Array, y: Array) -> Array:
    """q(y) / f(y) up to a constant: y (1 - (1 + 1/y)**-beta) / beta, without cancellation."""
    y = jnp.minimum(y, 1e30)
    gap = log1p(1.0 / y)
    return y * gap * exprel(-beta * gap)


def _round_down(a: Array, span: Array | None, growth: Array) -> Array:
    return jnp.clip(jnp.floor(pareto.gain(a, growth)), 0.0, span)


def propose(beta: Array, a: Array, span: Array | None, u: Array, v: Array) -> Proposal:
    """One proposal from the uniform u, judged by the uniform v."""
    lowest = _envelope(beta, a)
    if span is None:
        growth = -log(u) * (1.0 / beta)
    else:
        growth = pareto.truncated_growth(beta, log1p((span + 1.0) / a), u)
        lowest = jnp.minimum(lowest, _envelope(beta, a + span))
    offset = _round_down(a, span, growth)
    return Proposal(offset, growth, v * _envelope(beta, a + offset) <= lowest)


class _Filling(NamedTuple):
    step: Array
    proposals: Array
    missing: Array
    listed: Array
    buffer: Array


def sample(beta: Array, a: Array, span: Array | None, n: Array, stream: Stream, room: int) -> Stored:
    """Draw n points per lane, proposing until every lane has them all."""
    lanes = n.shape[0]

    def proposals(step: Array) -> Array:
        """Each as one number: 0 if refused, -1 - offset if small, its growth if large.

        They are drawn a step ahead, in the loop's state, so that XLA computes them once.
        """
        u, v = (streams.block(stream, 2 * step + k, CHUNK, dtype=n.dtype) for k in (0, 1))
        p = propose(beta, a, span, u, v)
        return jnp.where(p.accepted, jnp.where(p.offset < room, -1.0 - p.offset, p.growth), 0.0)

    def step(s: _Filling) -> _Filling:
        # A lane looks at no more proposals than it lacks points, so it never overshoots.
        code = jnp.where(leading(CHUNK, n) < s.missing, s.proposals, 0.0)
        rank = s.listed + running_sum((code > 0).astype(code.dtype))
        row = jnp.where(code > 0, jnp.minimum(room - 1 + rank, 2 * room - 1), jnp.maximum(-1.0 - code, 0.0))
        cell = row.astype(jnp.int32) * lanes + jnp.arange(lanes, dtype=jnp.int32)
        buffer = s.buffer.at[cell.ravel()].add(jnp.where(code < 0, 1.0, code).ravel(), mode="promise_in_bounds")
        missing = s.missing - (code != 0).astype(code.dtype).sum(axis=0)
        return _Filling(s.step + 1, proposals(s.step + 1), missing, rank[-1], buffer)

    zero = jnp.int32(0)
    start = _Filling(zero, proposals(zero), n, jnp.zeros_like(n), jnp.zeros(2 * room * lanes, n.dtype))
    s = repeat(lambda s: s.missing > 0, step, start, burst=32)
    counts, growth = s.buffer.reshape(2, room, lanes)
    # Positive floats sort as their bits do, and integers sort several times faster.
    bits = lax.bitcast_convert_type(jnp.where(growth > 0, growth, jnp.inf), f"int{8 * n.dtype.itemsize}")
    growth = lax.bitcast_convert_type(lax.sort(bits, dimension=0, is_stable=False), n.dtype)
    offsets = _round_down(a, span, growth)
    unused = jnp.where(jnp.isfinite(growth), 0.0, growth)
    return Stored(counts, offsets + unused, pareto.log_of(a, offsets, growth) + unused, s.listed <= room)
