"""The Kolmogorov-Smirnov distance between two step functions."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from . import PerLane
from .loops import repeat

CHUNK = 16
"""Distinct values compared per lane and step."""


def deviation(model: tuple[Array, Array], at_least: Array, above: Array, n: Array) -> Array:
    """The gap between the survival functions at an observed v and at v + 1.

    ``model`` holds S(v) and S(v + 1); ``at_least`` and ``above`` count the sample's
    values >= v and > v. Between observed values the sample's curve is flat and the
    model's falls, so the sample leads by most at v and trails by most at v + 1. The
    largest of these gaps is the distance over all n. Tied values may be passed one at
    a time: the first and the last of a run give its two gaps, and the rest are smaller.
    """
    share = 1.0 / n
    return jnp.maximum(at_least * share - model[0], model[1] - above * share)


class Steps(NamedTuple):
    """The survival function of samples, at their rising distinct values."""

    value: PerLane
    at_least: PerLane
    """How many observations are at least that value."""
    above: PerLane


class _Search(NamedTuple):
    position: Array
    stride: Array
    zooming: Array
    distance: Array
    gathered: Steps
    live: Array


def gather(steps: Steps, position: Array, stride: Array | int, stop: Array) -> Steps:
    """[CHUNK, lanes] of evenly spaced steps, none past a lane's last."""
    places = jnp.minimum(position + stride * jnp.arange(CHUNK, dtype=jnp.int32)[:, None], stop - 1)
    return Steps(*(field.at[places].get(mode="promise_in_bounds") for field in steps))


def largest_gap(
    model: Callable[[Array], tuple[Array, Array]],
    steps: Steps,
    first: Array,
    stop: Array,
    n: Array,
    known: Array,
) -> Array:
    """The largest deviation over the steps from ``first`` to ``stop``, or ``known`` if that is larger.

    The result is exact, from about the square root of the values. A few passes zoom in on a
    large gap. Then a walk strides over the stretches that cannot hold a larger one: both
    curves fall, so their ends bound them.
    """
    rows = jnp.arange(CHUNK, dtype=jnp.int32)[:, None]

    def step(s: _Search) -> _Search:
        value, at_least, above = s.gathered
        here, after = model(value)
        gaps = deviation((here, after), at_least, above, n)
        largest = gaps.max(axis=0)
        distance = jnp.where(s.live, jnp.maximum(s.distance, largest), s.distance)
        between = deviation((here[1:], after[:-1]), above[:-1], at_least[1:], n)
        doubtful = (between > distance) & (s.stride > 1) & (s.position + s.stride * rows[:-1] < stop - 2)
        cleared = jnp.where(doubtful, rows[:-1], CHUNK - 1).min(axis=0)
        peak = jnp.where(gaps == largest, rows, CHUNK - 1).min(axis=0)

        closer = s.zooming & (s.stride > 1)
        zoomed = jnp.where(closer, jnp.maximum(s.position + (peak - 1) * s.stride, first), first)
        position = jnp.where(s.zooming, zoomed, s.position + cleared * s.stride)
        walking = jnp.where(cleared == CHUNK - 1, 2 * s.stride, jnp.where(cleared > 3, s.stride, s.stride >> 1))
        stride = jnp.clip(jnp.where(s.zooming, (s.stride + 6) // 7, walking), 1, widest)
        live = s.live & (s.zooming | (position < stop - 1))
        position = jnp.minimum(position, stop - 1)
        # Gathering a step ahead keeps it out of the arithmetic, which it would stop from vectorising.
        return _Search(position, stride, closer, distance, gather(steps, position, stride, stop), live)

    widest = (stop - first) // (CHUNK - 1) + 1
    start = _Search(first, widest, widest > 1, known, gather(steps, first, widest, stop), first < stop)
    return repeat(lambda s: s.live, step, start, burst=16).distance
