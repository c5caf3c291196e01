"""One tile of maximum-likelihood fits of any law: a lane is a sample."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from ..optimisers import newton
from . import quadrature
from .family import Family, Tail, family

TAIL_ROWS = len(Tail._fields)


def _derivatives(f: Callable[[Array], Array], x: Array) -> tuple[Array, Array, Array]:
    """f [points], and its first [coordinates, points] and second [coordinates, coordinates, points] derivatives."""
    basis = jnp.eye(len(x))

    def first(x: Array) -> tuple[Array, Array]:
        return jax.vmap(lambda t: jax.jvp(f, (x,), (t,)), out_axes=(None, 0))(basis)

    (value, slopes), (_, bends) = jax.vmap(lambda t: jax.jvp(first, (x,), (t,)), out_axes=(None, 0))(basis)
    return value, slopes, bends


def _fit_one(law: Family, continuous: bool, column: Array) -> Array:
    tail = Tail(*column[:TAIL_ROWS])
    logs, shares = column[TAIL_ROWS:].reshape(2, -1)

    def local(x: Array) -> newton.Local:
        over = quadrature.extent(lambda u: law.shape(x, u, tail), tail, continuous)
        rule = quadrature.whole(over, tail, continuous)
        nodes, u = len(rule.u), jnp.concatenate([rule.u, logs])
        heights, slopes, bends = _derivatives(lambda x: law.shape(x, u, tail), x)
        log_total, masses = quadrature.normalised(rule, heights[:nodes])
        # Each derivative is a mean under the law, less the mean over the data.
        signed = jnp.concatenate([masses, -shares])
        centred = slopes[:, :nodes] - (slopes[:, :nodes] @ masses)[:, None]
        information = (centred * masses) @ centred.T
        log_f = heights[nodes:] - log_total
        return newton.Local(-(shares @ log_f), slopes @ signed, information, information + bends @ signed, log_f)

    start, floor = law.start(tail)
    x, best, converged = newton.minimise(local, jnp.array(start, column.dtype), jnp.asarray(floor, column.dtype))
    return jnp.concatenate([jnp.stack([x[0], x[-1], converged.astype(x.dtype)]), best.extra])


def fit_samples(table: Array, *, law: str, continuous: bool) -> Array:
    """Rows of the two coordinates and convergence, then ln f at each value.

    ``table`` has the rows of ``Tail``, then two equal blocks: ln(n/a) of each distinct
    value, and its share of the sample. For real values a is 1, and f is the density of n/a.
    """
    return jax.vmap(partial(_fit_one, family(law), continuous), in_axes=1, out_axes=1)(table)
