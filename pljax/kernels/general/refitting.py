"""One tile of replicates of any law. A replicate is only its counts in some cells, so its cost does not grow with N.

A lane is a batch of replicates of one fitted law, which share its cells and the first step of their search. Inside the
kernel, arrays are [cells, lanes, replicates].
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...data.laws import Law
from .. import PerLane, elementary
from ..optimisers import newton
from ..samplers import streams
from ..samplers.multinomial import Urns, multinomial
from ..samplers.streams import Seeds
from .family import Tail, family, one_of

CELLS = 48
BATCH = 40
"""Replicates in a lane. Every look of an early stop takes a multiple of it."""
_MOST_STEPS = 40
_UNFINISHED = 0.5
"""A search has not converged if its next step promises this much, in the log-likelihood of the whole sample."""
_OVERSHOOT = 1 / 3
"""How far a count that jumps over a line lands beyond it, on average."""
_SIEGMUND = 0.5826
"""How much higher a Brownian path peaks between marks, in standard deviations of one step."""
_WITHIN_CELLS = 2**30
"""The counter from which a replicate's stream serves for the inside of its cells."""


class Batches(NamedTuple):
    tail: Tail
    which: PerLane
    """The number of their law among the kernel's, which is the same in all lanes."""
    x: PerLane
    """[coordinates, lanes]: the member that is drawn from."""
    start: PerLane
    floor: PerLane
    enough: PerLane
    """Where a search begins, the bound of its last coordinate, and what its last step may promise."""
    logs: PerLane
    lifts: PerLane
    """[CELLS, lanes]: a cell's mass is f at this ln(n/a), times the exponential of its lift."""
    grain: PerLane
    """[CELLS, lanes]: one over the number of whole numbers in a cell, or 0 for real values."""
    seeds: Seeds
    """Of the first replicate."""


class Refits(NamedTuple):
    """[BATCH, lanes]."""

    ks: PerLane
    loss: PerLane
    """The negative log-likelihood per observation, by which searches from several starts are compared."""
    converged: PerLane


class _Model(NamedTuple):
    log_chances: Array
    chances: Array
    scores: Array
    """[coordinates, ...]: the derivatives of ``log_chances``."""


def _heights(law: Law, x: Array, logs: Array, tail: Tail) -> tuple[Array, Array]:
    """ln f in each cell, and its derivatives by each coordinate."""
    of_batch = jax.vmap(getattr(family(law), "rough_shape", family(law).shape), in_axes=(-1, None, None), out_axes=-1)
    shape = jax.vmap(of_batch, in_axes=(1, -1, -1), out_axes=1)
    heights, slope_along = jax.linearize(lambda x: shape(x, logs, tail), x)
    units = np.eye(len(x))[:, :, None, None]
    slopes = [slope_along(unit + 0.0 * x) if j < law.parameters else 0.0 * heights for j, unit in enumerate(units)]
    return heights, jnp.stack(slopes)


def _model(laws: tuple[Law, ...], batches: Batches, x: Array) -> _Model:
    heights, slopes = one_of(laws, batches.which[0], _heights, x, batches.logs, batches.tail)
    heights += batches.lifts[..., None]
    heights -= heights.max(axis=0)
    masses = jnp.exp(heights)
    total = masses.sum(axis=0)
    chances, slopes = masses / total, jnp.where(heights > -600.0, slopes, 0.0)
    return _Model(heights - jnp.log(total), chances, slopes - (slopes * chances).sum(axis=1, keepdims=True))


def _local(model: _Model, shares: Array) -> newton.Local:
    log_chances, chances, scores = model
    information = jnp.stack([jnp.stack([(chances * one * other).sum(axis=0) for one in scores]) for other in scores])
    loss, gradient = -jnp.where(shares > 0, shares * log_chances, 0.0).sum(axis=0), -(shares * scores).sum(axis=1)
    information, chances, scores = (
        jnp.broadcast_to(x, (*x.shape[:-1], shares.shape[-1])) for x in (information, chances, scores)
    )
    return newton.Local(loss, gradient, information, None, (chances, scores))


def _largest_gap(counts: Array, expected: Array, grain: Array, uniforms: Array) -> Array:
    """N times the KS distance, of which the cells show only the part at their edges.

    Inside a cell the points lie at random, so the gap is a bridge between its values at the two edges. The top of that
    bridge is drawn from the law of a Brownian one, corrected for a path that rises in whole steps. Whole numbers
    show the bridge only at some places, and so miss a little of its top.
    """
    rise = counts - expected
    after = elementary.doubling_sum(rise.reshape(CELLS, -1)).reshape(rise.shape)
    spread, lead = counts * expected / jnp.maximum(counts + expected, 1e-300), rise + _OVERSHOOT
    above_the_end = (jnp.sqrt(lead**2 - 4.0 * spread * elementary.log(uniforms)) - lead) / 2
    missed = jnp.sqrt(_SIEGMUND**2 * expected * grain + (_OVERSHOOT / 2) ** 2) - _OVERSHOOT / 2
    unseen = jnp.maximum(jnp.minimum(above_the_end, expected) + jnp.minimum(rise, 0.0) - missed, 0.0)
    return (jnp.maximum(jnp.abs(after), jnp.abs(after - rise)) + jnp.where(grain < 1, unseen, 0.0)).max(axis=0)


def refit_batches(batches: Batches, *, laws: tuple[Law, ...]) -> Refits:
    def each_replicate(x: Array) -> Array:
        return jnp.broadcast_to(x[..., None], (*x.shape, BATCH))

    model_at, n = partial(_model, laws, batches), each_replicate(batches.tail.n)
    both = model_at(jnp.stack([batches.x, batches.start], axis=-1))
    drawn_from, at_start = both.chances[..., 0], jax.tree.map(lambda field: field[..., 1:], both)

    # Step 3: the counts.
    key0, key1, first = map(each_replicate, batches.seeds)
    seeds = Seeds(key0.ravel(), key1.ravel(), (first + np.arange(BATCH)).ravel())
    from_here = elementary.doubling_sum(drawn_from[::-1])[::-1]
    hazards = jnp.where(from_here > 1e-300, jnp.minimum(drawn_from / from_here, 1.0), 1.0)
    counts = multinomial(Urns(n.ravel(), each_replicate(hazards).reshape(CELLS, -1), seeds)).reshape(CELLS, *n.shape)

    # Step 4: their own fit. Its last step is so short that it is taken along the tangent.
    shares = counts / n
    found = newton.minimise(
        lambda x: _local(model_at(x), shares),
        each_replicate(batches.start),
        batches.floor[:, None],
        batches.enough[:, None] / n,
        _MOST_STEPS,
        _local(at_start, shares),
        burst=2,
    )
    chances, scores = found.local.extra
    expected = n * jnp.maximum(chances * (1.0 + (scores * found.move[:, None]).sum(axis=0)), 0.0)

    # Step 5: their distance from it. A single value is fitted exactly, in a limit of the law.
    uniforms = streams.block(seeds.stream, jnp.int32(0), CELLS, _WITHIN_CELLS).reshape(counts.shape)
    grain = batches.grain[..., None]
    is_single = ((counts == n) & (grain == 1)).any(axis=0)
    ks = jnp.where(is_single, 0.0, _largest_gap(counts, expected, grain, uniforms) / n)
    promised = -n * (found.local.gradient * found.move).sum(axis=0)
    return Refits(ks.T, found.local.value.T, (is_single | (promised < _UNFINISHED)).T)
