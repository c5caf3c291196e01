"""One tile of fitted laws, each evaluated at many values."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...data.laws import Law
from .. import PerLane
from ..loops import compactly
from . import quadrature
from .family import Tail, family, one_of
from .quadrature import DIRECT, EDGES, PANELS, Rule


class Members(NamedTuple):
    """Members of one family, each with the values at which it is wanted."""

    tail: Tail
    x: PerLane
    logs: PerLane
    """[values, lanes], as ln(n/a)."""
    which: PerLane = 0
    """The number of their law among the kernel's, which is the same in all lanes."""


class Curves(NamedTuple):
    first: PerLane
    high: PerLane
    """Where the mass lies, as in ``Extent``."""
    log_f: PerLane
    survival: PerLane


def _from_each(masses: Array) -> Array:
    """The sum from each position to the end, then a 0."""
    return jnp.triu(jnp.ones((len(masses) + 1, len(masses)))) @ masses


def evaluate_one(law_shape: Callable[[Array, Array, Tail], Array], continuous: bool, member: Members) -> Curves:
    tail, x, u, _ = member
    over = quadrature.extent(law_shape(x, quadrature.ladder(tail, continuous), tail), tail, continuous)
    rule = quadrature.whole(over, tail, continuous)
    in_panels = quadrature.panels(over, tail).u.size

    # From a value, the mass is the rest of its panel, the later panels and, in a sum, its ends.
    offset = jnp.rint(tail.a * jnp.expm1(jnp.minimum(u, 600.0)))
    far = jnp.maximum(offset, over.first + DIRECT)
    start = u if continuous else jnp.log1p((far - 0.5) / tail.a) + jnp.maximum(u - 600.0, 0.0)
    start, width = jnp.clip(start, over.low, over.high), over.high - over.low
    panel = jnp.clip(PANELS * jnp.sqrt((start - over.low) / jnp.maximum(width, 1e-300)), 0, PANELS - 1).astype(int)
    rest = quadrature.gauss(start, over.low + width * jnp.asarray(EDGES)[panel + 1], tail)
    if not continuous:
        rest = Rule(*(jnp.hstack(pair) for pair in zip(rest, quadrature.ends(far, tail), strict=True)))
    # The law is asked once for all its points, so that it is compiled once.
    heights = law_shape(x, jnp.concatenate([rule.u, u, rest.u.ravel()]), tail)
    at_nodes, at_values, at_rest = jnp.split(heights, [len(rule.u), len(rule.u) + len(u)])
    log_total, masses = quadrature.normalised(rule, at_nodes)
    in_rest = rest.weight * jnp.exp(at_rest.reshape(rest.u.shape) + rest.lift - log_total)
    survival = jnp.where(rest.weight != 0, in_rest, 0.0).sum(axis=1)
    survival += _from_each(masses[:in_panels].reshape(PANELS, -1).sum(axis=1))[panel + 1]
    if not continuous:
        term = jnp.clip(offset - over.first, 0, DIRECT).astype(int)
        survival += _from_each(masses[in_panels : in_panels + DIRECT])[term]
    return Curves(over.first, over.high, at_values - log_total, survival)


@compactly()
def evaluate_laws(members: Members, *, laws: tuple[Law, ...], continuous: bool) -> Curves:
    shape = partial(one_of, laws, members.which[0], lambda law, *arguments: family(law).shape(*arguments))
    return jax.vmap(partial(evaluate_one, shape, continuous), in_axes=-1, out_axes=-1)(members)
