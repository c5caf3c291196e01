"""One tile of maximum-likelihood fits of any laws: a lane is a sample."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...data.laws import Law
from .. import PerLane
from ..loops import compactly
from ..optimisers import newton
from . import quadrature
from .family import Families, Tail
from .quadrature import Rule

Likelihood = Callable[[Array], newton.Local]
"""It takes x as [laws, coordinates], and every field of its answer has the laws first."""

_MOVES = np.sort(np.concatenate([-(1.5 ** np.arange(10)), 3.0 * np.arange(20), [0.3, -0.3, 1.0]]))
_SAME = 1e-9
"""Per observation. A positive parameter is raised as long as the likelihood falls by less."""
_INSIDE = 6.0
"""The logit of a parameter between two bounds is not tried further out, where it would feel no pull back."""
_ROUNDS = 3
_STEP = 2.0**-24


def _best_along(f: Likelihood, x: Array, axis: Array, bounds: Array) -> Array:
    """Of a user's law, whose coordinates nobody has scaled. ``bounds`` is how many that coordinate's parameter has.

    A first guess may be off by many powers of ten. And where a positive parameter is so small that it changes
    nothing, its logarithm feels no pull, so Newton's method would stop there.
    """
    moved = x + _MOVES[:, None, None]
    moved = jnp.where((bounds == 2) & (_MOVES != 0)[:, None, None], jnp.clip(moved, -_INSIDE, _INSIDE), moved)
    tried = jnp.where(jnp.arange(x.shape[1]) == axis, moved, x)
    losses = lax.map(lambda each: f(each).value[0], tried)
    losses = jnp.where(jnp.isfinite(losses), losses, jnp.inf)
    largest = tried[len(_MOVES) - 1 - jnp.argmax((losses <= losses.min() + _SAME)[::-1])]
    best = jnp.where(losses.min() < losses[np.argmax(_MOVES == 0)] - _SAME, tried[jnp.argmin(losses)], x)
    return jnp.where(bounds == 1, largest, best)


def search(laws: Families, f: Likelihood, start: Array, enough: Array | float = 1e-18) -> newton.Minimum:
    """The best fit of each law, with the laws first in every field. A user's law is searched alone."""

    def turned(x: Array) -> newton.Local:
        return jax.tree.map(lambda field: jnp.moveaxis(field, 0, -1), f(x.T))

    def minimise(x: Array) -> newton.Minimum:
        found = newton.minimise(turned, x.T, laws.start()[1], enough)
        return jax.tree.map(lambda field: jnp.moveaxis(field, -1, 0), found)

    if others := laws.other_starts(start):
        peaks = lax.map(minimise, jnp.stack([start, *others]))
        best = jnp.argmin(jnp.nan_to_num(peaks.local.value, nan=jnp.inf), axis=0)
        return jax.tree.map(lambda field: field[best, np.arange(len(start))], peaks)
    if (law := laws.laws[0]).is_built_in:
        return minimise(start)

    def one_round(x: Array) -> newton.Minimum:
        bounds = jnp.asarray(np.isfinite(law.traced.near_bounds).sum(axis=1))
        return minimise(lax.fori_loop(0, law.parameters, lambda axis, x: _best_along(f, x, axis, bounds[axis]), x))

    blank = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), jax.eval_shape(one_round, start))
    return lax.fori_loop(0, _ROUNDS, lambda _, last: one_round(last.x), blank._replace(x=start))


class Samples(NamedTuple):
    """For real values a is 1, and f is the density of value / a."""

    tail: Tail
    logs: PerLane
    """[room, lanes]: ln(n/a) of each distinct value."""
    shares: PerLane
    """Its share of the sample."""


class LawFits(NamedTuple):
    x: PerLane
    """[laws, coordinates, lanes]: the coordinates of the maximum."""
    converged: PerLane
    log_f: PerLane
    """[laws, room, lanes]."""
    information: PerLane
    hessian: PerLane
    """[laws, coordinates, coordinates, lanes]: the expected and the observed information of one observation."""
    starts: PerLane
    floor: PerLane
    """[laws, starts, coordinates, lanes] and [laws, lanes]: as in ``Family``."""


class Derivatives(NamedTuple):
    heights: Array
    """[laws, points]."""
    slopes: Array
    """[laws, coordinates, points]."""
    bends: Array
    """[laws, coordinates, coordinates, points]."""


def derivatives(f: Callable[[Array], Array], x: Array) -> Derivatives:
    """Of a function from [laws, coordinates] to [laws, points], in which each law has only its own coordinates."""
    basis = jnp.broadcast_to(jnp.eye(x.shape[1])[:, None], (x.shape[1], *x.shape))

    def first(x: Array) -> tuple[Array, Array]:
        return jax.vmap(lambda t: jax.jvp(f, (x,), (t,)), out_axes=(None, 1))(basis)

    # The second derivatives only steer the search and give errors. As differences, they compile in half the time.
    heights, slopes = jax.vmap(first, out_axes=(0, 1))(jnp.concatenate([x[None], x + _STEP * basis]))
    bends = (slopes[:, 1:] - slopes[:, :1]) / _STEP
    return Derivatives(heights[0], slopes[:, 0], (bends + bends.swapaxes(1, 2)) / 2)


def rules(laws: Families, x: Array, continuous: bool) -> Rule:
    """For each law, the rule for all its mass."""
    ladder = quadrature.ladder(laws.tail, continuous)

    def rule(on_ladder: Array) -> Rule:
        return quadrature.whole(quadrature.extent(on_ladder, laws.tail, continuous), laws.tail, continuous)

    return jax.vmap(rule)(laws.shape(x, jnp.broadcast_to(ladder, (len(x), len(ladder)))))


def _local(rule: Rule, at: Derivatives, idle: Array, shares: Array) -> newton.Local:
    """Of one law, whose points are the rule's nodes and then the sample's values."""
    nodes = len(rule.u)
    log_total, masses = quadrature.normalised(rule, at.heights[:nodes])
    # Each derivative is a mean under the law, less the mean over the data.
    signed = jnp.concatenate([masses, -shares])
    centred = at.slopes[:, :nodes] - (at.slopes[:, :nodes] @ masses)[:, None]
    information = (centred * masses) @ centred.T + idle
    log_f = at.heights[nodes:] - log_total
    return newton.Local(-(shares @ log_f), at.slopes @ signed, information, information + at.bends @ signed, log_f)


def likelihood(laws: Families, continuous: bool, logs: Array, shares: Array) -> Callable[[Array], newton.Local]:
    """Of one sample. Its extra is ln f at each value."""

    def local(x: Array) -> newton.Local:
        rule = rules(laws, x, continuous)
        u = jnp.hstack([rule.u, jnp.broadcast_to(logs, (len(x), len(logs)))])
        at = derivatives(lambda x: laws.shape(x, u), x)
        return jax.vmap(partial(_local, shares=shares))(rule, at, jnp.asarray(laws.idle()))

    return local


def _fit_one(wanted: tuple[Law, ...], continuous: bool, sample: Samples) -> LawFits:
    laws = Families(wanted, sample.tail)
    start, floor = laws.start()
    x, local, converged, _ = search(laws, likelihood(laws, continuous, sample.logs, sample.shares), start)
    starts = jnp.stack([start, *laws.other_starts(start)], axis=1)
    return LawFits(x, converged, local.extra, local.information, local.hessian, starts, floor)


@compactly()
def fit_samples(samples: Samples, *, laws: tuple[Law, ...], continuous: bool) -> LawFits:
    return jax.vmap(partial(_fit_one, laws, continuous), in_axes=-1, out_axes=-1)(samples)
