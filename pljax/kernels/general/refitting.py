"""One tile of replicates of any law: a lane is a drawn sample, which is fitted again and measured."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...data.laws import Law
from .. import PerLane, ks
from ..elementary import doubling_sum
from .curves import Members, evaluate_one
from .family import Families, Refitted, Tail, family
from .maximum import likelihood, search

_ENOUGH = 1e-14
"""What a last step may promise, per observation. It leaves the distance right to about 1e-7."""
_ON_THE_FLOOR = 8.0
"""A logarithmic coordinate this near its bound feels almost no pull, so a search must not start there."""


class Redrawn(NamedTuple):
    tail: Tail
    x: PerLane
    """The law that was drawn from."""
    head_logs: PerLane
    head_counts: PerLane
    """[rows, lanes]: neighbouring whole numbers, and how often each was drawn. Real values have no rows."""
    logs: PerLane
    """[room, lanes]: the other points, rising."""
    points: PerLane
    """How many of those rows are in use."""


class Refits(NamedTuple):
    ks: PerLane
    mean_log: PerLane
    converged: PerLane


def _before(x: Array) -> Array:
    return doubling_sum(x) - x


def _by_quadrature(law: Law, continuous: bool, drawn: Redrawn, logs: Array, shares: Array) -> Refitted:
    laws, rows = Families((law,), drawn.tail), len(drawn.head_logs)
    usual, floor = laws.start()
    start = jnp.where((floor < 0) & (drawn.x[1] < floor + _ON_THE_FLOOR), usual, drawn.x)
    found = search(laws, likelihood(laws, continuous, logs, shares), start, floor, near=True, enough=_ENOUGH)

    wanted = jnp.concatenate([drawn.head_logs[:1], drawn.logs])
    survival = evaluate_one(family(law), continuous, Members(drawn.tail, found.x[0], wanted)).survival
    masses = jnp.zeros_like(logs) if continuous else jnp.exp(found.local.extra[0])
    # Across the head, the survival function falls by each value's mass.
    survival = jnp.concatenate([survival[0] - _before(masses[:rows]), survival[min(rows, 1) :]])
    return Refitted(masses, survival, found.converged[0])


def _refit_one(law: Law, continuous: bool, has_shortcut: bool, drawn: Redrawn) -> Refits:
    n, to_come = drawn.tail.n, drawn.points - jnp.arange(len(drawn.logs))
    logs, counts = jnp.concatenate([drawn.head_logs, drawn.logs]), jnp.concatenate([drawn.head_counts, to_come > 0])
    if has_shortcut:
        masses, here, converged = family(law).refit(drawn.x, logs, counts / n, drawn.tail)
    else:
        masses, here, converged = _by_quadrature(law, continuous, drawn, logs, counts / n)
    at_least = jnp.concatenate([n - _before(drawn.head_counts), to_come])
    gaps = jnp.where(counts > 0, ks.deviation((here, here - masses), at_least, at_least - counts, n), 0.0)
    # A single value is fitted exactly, in a limit of the law.
    single = jnp.where(counts > 0, logs, jnp.inf).min() == jnp.where(counts > 0, logs, -jnp.inf).max()
    return Refits(jnp.where(single, 0.0, gaps.max()), counts @ logs / n, converged | single)


def refit_samples(drawn: Redrawn, *, law: Law, continuous: bool, has_shortcut: bool = False) -> Refits:
    return jax.vmap(partial(_refit_one, law, continuous, has_shortcut), in_axes=-1, out_axes=-1)(drawn)
