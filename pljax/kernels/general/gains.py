"""One tile of samples of a power law, and what the laws that contain it gain on each.

A sample is a multinomial over a fine grid of cells, so it costs the same for any number of points.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...data.laws import PURE, Law
from .. import PerLane
from ..optimisers import newton
from ..samplers.multinomial import Urns, multinomial
from .family import Families, Tail, family
from .maximum import Derivatives, derivatives, search

GRID = 64
_ENOUGH = 2e-3
"""What a last step may promise, in the log-likelihood of the whole sample."""


class Grid(NamedTuple):
    urns: Urns
    beta: PerLane
    span: PerLane
    """As in ``Tail``, in units of a."""
    logs: PerLane
    """[GRID, lanes]: the ln(n/a) that stands for each cell."""
    lifts: PerLane
    """The log of a cell's mass, less ln f there."""


def _local(at: Derivatives, idle: Array, lifts: Array, shares: Array) -> newton.Local:
    log_chances = jax.nn.log_softmax(at.heights + lifts)
    chances = jnp.exp(log_chances)
    centred = at.slopes - (at.slopes * chances).sum(axis=-1, keepdims=True)
    information = (centred[:, None] * (centred * chances)).sum(axis=-1) + idle
    gradient, bends = ((x * (chances - shares)).sum(axis=-1) for x in (at.slopes, at.bends))
    return newton.Local(
        -jnp.where(shares > 0, shares * log_chances, 0.0).sum(), gradient, information, information + bends, None
    )


def _gains_of_one(rivals: tuple[Law, ...], beta: Array, span: Array, u: Array, lifts: Array, counts: Array) -> Array:
    n = counts.sum()
    shares = counts / n
    centre = shares @ u
    scale = jnp.maximum(jnp.sqrt(shares @ (u - centre) ** 2), 0.3 * (u[1] - u[0]))
    tail = Tail(1.0, span, centre, scale, shares @ jnp.expm1(jnp.minimum(u - centre, 250.0)), n)
    laws = Families((PURE, *rivals), tail)

    def local(x: Array) -> newton.Local:
        at = derivatives(lambda x: laws.shape(x, jnp.broadcast_to(u, (len(x), len(u)))), x)
        return jax.vmap(partial(_local, lifts=lifts, shares=shares))(at, jnp.asarray(laws.idle()))

    start = laws.padded([[beta * scale], *(family(law).near_power_law(beta * scale, tail) for law in rivals)])
    losses = search(laws, local, start, _ENOUGH / n).local.value
    return n * (losses[0] - losses[1:])


def gains_on_grid(grid: Grid, *, laws: tuple[Law, ...]) -> Array:
    """[laws, lanes]: each law's log-likelihood less the power law's."""
    gains = jax.vmap(partial(_gains_of_one, laws), in_axes=-1, out_axes=-1)
    return gains(grid.beta, grid.span, grid.logs, grid.lifts, multinomial(grid.urns))
