"""Multinomial counts, as a chain of conditional binomials. Its cost does not depend on their total."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import PerLane
from ..loops import prevent_recompute, repeat
from ..zeta import leading
from . import binomial, streams
from .streams import Seeds


class Urns(NamedTuple):
    n: PerLane
    hazards: PerLane
    """[cells, lanes]: the chance of each cell, given that a point lies in none before it."""
    seeds: Seeds


class _Chain(NamedTuple):
    step: Array
    cell: Array
    left: Array
    counts: Array


def multinomial(urns: Urns) -> Array:
    """[cells, lanes]. A lane whose attempt at a binomial fails tries again in the next step."""
    cells, stream = len(urns.hazards), urns.seeds.stream

    def step(s: _Chain) -> _Chain:
        hazard = jnp.take_along_axis(urns.hazards, s.cell[None], axis=0, mode="promise_in_bounds")[0]
        u, v = prevent_recompute(streams.block(stream, s.step, 2))
        drawn = prevent_recompute(
            binomial.attempt(s.left, jnp.where(s.cell == cells - 1, 1.0, hazard), u, v, s.left > 0)
        )
        points, here = jnp.maximum(drawn, 0.0), leading(cells, s.cell) == s.cell
        cell = jnp.minimum(s.cell + (drawn >= 0), cells - 1)
        return _Chain(s.step + 1, cell, s.left - points, s.counts + jnp.where(here, points, 0.0))

    start = _Chain(jnp.int32(0), jnp.zeros(urns.n.shape, jnp.int32), urns.n, jnp.zeros_like(urns.hazards))
    return repeat(lambda s: s.left > 0, step, start, burst=cells // 2).counts
