"""Sums and integrals of a smooth weight over a range of any length, at a fixed cost.

Everything is in u = ln(n/a). An integral takes Gauss-Legendre panels over the interval that
holds the mass. A sum takes its first terms one by one, and the others as an integral
with the midpoint Euler-Maclaurin correction, in differences, at both ends.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .family import NO_WEIGHT, Tail

DIRECT = 116
PANELS = 32
EDGES = (np.arange(PANELS + 1) / PANELS) ** 2
"""Panels widen from the start, where a power-law tail has its detail."""

_DROP = 40.0  # the weight is cut where it has fallen by exp(-40)
_REACH = 0.05 * 1.3 ** np.arange(64)
_LADDER = np.concatenate([-_REACH[::-1], _REACH])
_GAUSS = np.polynomial.legendre.leggauss(8)
_AROUND = np.arange(-3.0, 3.0)
_END = (
    np.array([0, 0, -1, 1, 0, 0]) / 24
    - np.array([0, -1, 3, -3, 1, 0]) * 17 / 5760
    + np.array([-1, 5, -10, 10, -5, 1]) * 367 / 967680
)


class Extent(NamedTuple):
    first: Array
    """The offset n - a of the first term of a sum; of an integral, the same as ``low``."""
    low: Array
    high: Array
    """The interval of u that the panels cover."""


class Rule(NamedTuple):
    """The mass is the sum of weight * exp(shape(u) + lift) over the last axis."""

    u: Array
    weight: Array
    lift: Array


def ladder(tail: Tail, continuous: bool) -> Array:
    """Values of u, dense around the sample's centre, at which ``extent`` needs the shape."""
    top = jnp.log1p((tail.span + (0.0 if continuous else 0.5)) / tail.a)
    return jnp.clip(tail.centre + tail.scale * _LADDER, 0.0, top)


def extent(on_ladder: Array, tail: Tail, continuous: bool) -> Extent:
    u = ladder(tail, continuous)
    height = on_ladder + u
    inside = height > jnp.nanmax(height) - _DROP
    low = jnp.where(inside[1:], u[:-1], u[-1]).min()
    high = jnp.where(inside, jnp.append(u[1:], u[-1]), u[0]).max()
    if continuous:
        return Extent(low, low, high)
    first = jnp.floor(tail.a * jnp.expm1(jnp.minimum(low, 100.0)))
    low = jnp.log1p((first + (DIRECT - 0.5)) / tail.a)
    return Extent(first, low, jnp.maximum(high, low))


def gauss(low: Array, high: Array, tail: Tail) -> Rule:
    """The integral over n between each low and high."""
    width = (high - low)[..., None]
    u = low[..., None] + width * ((_GAUSS[0] + 1) / 2)
    return Rule(u, width * (tail.a * _GAUSS[1] / 2), u)


def panels(over: Extent, tail: Tail) -> Rule:
    edges = over.low + (over.high - over.low) * EDGES
    return gauss(edges[:-1], edges[1:], tail)


def _terms(offsets: Array, weights: Array, tail: Tail) -> Rule:
    return Rule(jnp.log1p(offsets / tail.a), weights, jnp.zeros_like(offsets))


def direct(over: Extent, tail: Tail) -> Rule:
    offsets = over.first + np.arange(DIRECT)
    return _terms(jnp.minimum(offsets, tail.span), jnp.where(offsets <= tail.span, 1.0, 0.0), tail)


def ends(offset: Array, tail: Tail) -> Rule:
    """What the sum from each offset to b has more than its integral."""
    there = (offset <= tail.span)[..., None]
    bounded = there & jnp.isfinite(tail.span)
    top = jnp.where(bounded, tail.span + 1.0 + _AROUND, 0.0)
    offsets = jnp.concatenate([jnp.where(there, offset[..., None] + _AROUND, 0.0), top], axis=-1)
    return _terms(offsets, jnp.concatenate([there * _END, bounded * -_END], axis=-1), tail)


def whole(over: Extent, tail: Tail, continuous: bool) -> Rule:
    """The rule for all the mass."""
    parts = [panels(over, tail), *([] if continuous else [direct(over, tail), ends(over.first + DIRECT, tail)])]
    return Rule(*(jnp.concatenate([x.ravel() for x in field]) for field in zip(*parts, strict=True)))


def normalised(rule: Rule, heights: Array) -> tuple[Array, Array]:
    """The log of the mass, and the share of it that each node carries."""
    logs = jnp.where(rule.weight != 0, heights + rule.lift, -jnp.inf)
    top = logs.max()
    masses = rule.weight * jnp.exp(logs - top)
    return jnp.where(top > NO_WEIGHT / 2, top + jnp.log(masses.sum()), jnp.nan), masses / masses.sum()
