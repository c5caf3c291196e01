"""One tile of fits to counts in bins, by their exact likelihood. A lane is the data on a range, or a replicate."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..data.laws import PURE, Law
from . import PerLane
from .general.curves import Members, evaluate_one
from .general.family import Families, Tail, family
from .general.maximum import search
from .optimisers import newton
from .power_law import continuous as real_law
from .power_law import discrete


class Edges(NamedTuple):
    """[cells, lanes]: the lower edge of each cell. The last cell in use goes on to the end of the range."""

    offsets: PerLane
    """The edge less a. For real values, in units of a."""
    in_use: PerLane


class BinCounts(NamedTuple):
    tail: Tail
    edges: Edges
    counts: PerLane


class BinFits(NamedTuple):
    x: PerLane
    converged: PerLane
    information: PerLane
    """[coordinates, coordinates, lanes]: Fisher's, per observation."""
    ks: PerLane
    chances: PerLane
    floor: PerLane


def power_law_chances(beta: Array, a: Array, span: Array | None, edges: Edges, continuous: bool) -> Array:
    """The cells are on the first axis, and the other arguments broadcast against the rest."""
    logs = jnp.log1p(edges.offsets / a)
    if continuous:
        survival = real_law.survival(beta, None if span is None else jnp.log1p(span), logs)
    else:
        on = discrete.integers(a, None if span is None else a + span)
        survival, _ = discrete.survival(discrete.law(beta, on), edges.offsets, logs)
    return _chances(survival, edges)


def _chances(survival: Array, edges: Edges) -> Array:
    survival = jnp.where(edges.in_use > 0, survival, 0.0)
    return survival - jnp.concatenate([survival[1:], jnp.zeros_like(survival[:1])])


def _fit_one(law: Law, continuous: bool, bounded: bool, data: BinCounts) -> BinFits:
    (tail, edges, counts), laws = data, Families((law,), data.tail)
    shares = counts / counts.sum()

    def chances_at(x: Array) -> Array:
        if law == PURE:
            beta = jnp.where(bounded | (x[0] > 0), x[0] / tail.scale, jnp.nan)
            return power_law_chances(beta, tail.a, tail.span if bounded else None, edges, continuous)
        member = Members(tail, x, jnp.log1p(edges.offsets / tail.a))
        return _chances(evaluate_one(family(law).shape, continuous, member).survival, edges)

    def local(x: Array) -> newton.Local:
        """Scoring alone: the expected Hessian stands in for the observed one."""
        chances, slopes = jax.vmap(lambda t: jax.jvp(chances_at, (x[0],), (t,)), out_axes=(None, 0))(
            jnp.eye(x.shape[1])
        )
        floored = jnp.maximum(chances, 1e-250)
        scores = jnp.where(chances > 1e-250, slopes / floored, 0.0)
        information = (scores[:, None] * slopes).sum(axis=-1) + laws.idle()[0]
        loss = jnp.where(jnp.isfinite(chances.sum()), -(shares * jnp.log(floored)).sum(), jnp.nan)
        found = newton.Local(loss, -(scores * shares).sum(axis=-1), information, None, chances)
        return jax.tree.map(lambda field: field[None], found)

    start, floor = laws.start()
    start = start.at[0, 0].set(tail.scale / tail.centre) if law == PURE else start
    x, best, converged, _ = jax.tree.map(lambda field: field[0], search(laws, local, start))
    single = shares.max() == 1.0  # fitted exactly, in a limit of the law
    distance = jnp.where(single, 0.0, jnp.abs(jnp.cumsum(best.extra - shares)).max())
    return BinFits(x, converged | single, best.information, distance, best.extra, floor[0])


def fit_bins(data: BinCounts, *, law: Law, continuous: bool, bounded: bool) -> BinFits:
    return jax.vmap(partial(_fit_one, law, continuous, bounded), in_axes=-1, out_axes=-1)(data)
