"""One tile of maximum-likelihood fits of any laws: a lane is a sample."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...data.laws import Law
from .. import PerLane
from ..optimisers import newton
from . import quadrature
from .family import Families, Tail
from .quadrature import Rule

# The search for a maximum of the likelihood, made safe for a user's law, whose coordinates nobody has scaled.
#
# Its first guess may be off by many powers of ten. And where a positive parameter is so small that it changes nothing,
# its logarithm feels no pull, so Newton's method would stop there.

Likelihood = Callable[[Array], newton.Local]
_UPWARD = 3.0 * np.arange(20)
_BOTH_WAYS = np.concatenate([-(1.5 ** np.arange(10)), _UPWARD, [0.3, -0.3, 1.0]])
_SAME = 1e-9
"""Per observation. A positive parameter is raised as long as the likelihood falls by less."""
_ROUNDS = 3


def _best_along(f: Likelihood, x: Array, axis: int, moves: np.ndarray, prefers_larger: bool) -> Array:
    tried = x + (np.sort(moves)[:, None] * np.eye(2)[axis])[:, None]
    losses = lax.map(lambda each: f(each).value[0], tried)
    losses = jnp.where(jnp.isfinite(losses), losses, jnp.inf)
    if prefers_larger:
        return tried[len(moves) - 1 - jnp.argmax((losses <= losses.min() + _SAME)[::-1])]
    return jnp.where(losses.min() < losses[np.argmax(np.sort(moves) == 0)] - _SAME, tried[jnp.argmin(losses)], x)


def search(
    laws: Families, f: Likelihood, start: Array, floor: Array, near: bool = False, **limits: Any
) -> newton.Minimum:
    """As ``newton.minimise``. A user's law is searched alone."""
    minimise = partial(newton.minimise, f, floor=floor, near=near, **limits)
    if laws.laws[0].is_built_in:
        return minimise(start=start)

    def one_round(x: Array) -> newton.Minimum:
        for axis, is_positive in enumerate(laws.laws[0].traced.is_positive):
            if is_positive or not near:
                x = _best_along(f, x, axis, _UPWARD if near else _BOTH_WAYS, is_positive)
        return minimise(start=x)

    if near:
        return one_round(start)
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
    """[laws, 2, lanes]: the coordinates of the maximum."""
    converged: PerLane
    log_f: PerLane
    """[laws, room, lanes]."""


class Derivatives(NamedTuple):
    heights: Array
    """[laws, points]."""
    slopes: Array
    """[laws, 2, points]."""
    bends: Array
    """[laws, 2, 2, points]."""


def derivatives(f: Callable[[Array], Array], x: Array) -> Derivatives:
    """Of a function from [laws, 2] to [laws, points], in which each law has only its own coordinates."""
    basis = jnp.broadcast_to(jnp.eye(2)[:, None], (2, *x.shape))

    def first(x: Array) -> tuple[Array, Array]:
        return jax.vmap(lambda t: jax.jvp(f, (x,), (t,)), out_axes=(None, 1))(basis)

    (value, slopes), (_, bends) = jax.vmap(lambda t: jax.jvp(first, (x,), (t,)), out_axes=(None, 1))(basis)
    return Derivatives(value, slopes, bends)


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
    found = search(laws, likelihood(laws, continuous, sample.logs, sample.shares), *laws.start())
    return LawFits(found.x, found.converged, found.local.extra)


def fit_samples(samples: Samples, *, laws: tuple[Law, ...], continuous: bool) -> LawFits:
    return jax.vmap(partial(_fit_one, laws, continuous), in_axes=-1, out_axes=-1)(samples)
