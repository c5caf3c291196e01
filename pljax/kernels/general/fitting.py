"""One tile of maximum-likelihood fits of any laws: a lane is a sample."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...data.laws import Law
from .. import PerLane
from ..optimisers import newton
from . import quadrature
from .family import Families, Tail
from .quadrature import Rule
from .searching import search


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
