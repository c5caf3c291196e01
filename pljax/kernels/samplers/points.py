"""Independent points of any law, a block of them to a lane."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .. import PerLane
from . import streams
from .streams import Seeds

BLOCK = 32
KNOTS = 2**15


class Knots(NamedTuple):
    """A law's survival function, which is taken to be straight between them. It ends with zeros."""

    logs: PerLane
    survival: PerLane


class Beyond(NamedTuple):
    share: PerLane
    """The points come from this last part of the law."""
    seeds: Seeds


def uniforms(seeds: Seeds) -> Array:
    """[BLOCK, lanes]."""
    return streams.block(seeds.stream, jnp.int32(0), BLOCK)


def inverted(beyond: Beyond, knots: Knots) -> Array:
    """[BLOCK, lanes]: where the survival function takes uniform levels."""
    levels = beyond.share * uniforms(beyond.seeds)

    def at(field: Array, places: Array) -> Array:
        return field.at[places].get(mode="promise_in_bounds")

    def halve(turn: Array, low: Array) -> Array:
        middle = low + (jnp.int32(KNOTS // 2) >> turn.astype(jnp.int32))
        return jnp.where(at(knots.survival, middle) >= levels, middle, low)

    low = lax.fori_loop(0, KNOTS.bit_length() - 1, halve, jnp.zeros(levels.shape, jnp.int32))
    top, start = at(knots.survival, low), at(knots.logs, low)
    return start + (top - levels) / (top - at(knots.survival, low + 1)) * (at(knots.logs, low + 1) - start)
