"""One tile of fits of other laws: a lane is one family, from one start, on one tail."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .laws import curved, yule_simon
from .optimisers.lbfgs import minimise

FAMILIES = ("lognormal", "stretched_exponential", "cutoff_power_law", "exponential", "yule_simon")


class _Tail(NamedTuple):
    family: Array
    a: Array
    centre: Array
    """The mean of ln(n/a)."""
    scale: Array
    """The standard deviation of ln n."""
    offsets: Array


def _curve(x: Array, t: _Tail) -> curved.Curve:
    """The curve at the search point x, whose coordinates are of order 1.

    Squares make the power-law limit of the first two families a stationary point. The
    cutoff law's bend can be tiny and still matter, so it is searched on a log scale.
    """
    theta, k = jnp.exp(x[0]) / t.scale, x[1] ** 2 / t.scale
    slope = 1.0 + x[0] / t.scale
    return lax.switch(
        t.family,
        [
            lambda: curved.Curve(slope, (x[1] / t.scale) ** 2, jnp.zeros_like(k)),
            lambda: curved.Curve(theta + 1.0 - k, theta * k, k),
            lambda: curved.Curve(slope, jnp.exp(x[1]), jnp.ones_like(k)),
        ],
    )


def _log_pmf(x: Array, t: _Tail) -> Array:
    rate = jnp.exp(x[0])
    return lax.switch(
        t.family - 2,
        [
            lambda: curved.log_pmf(_curve(x, t), t.a, t.centre, t.scale, t.offsets),
            lambda: jnp.log(-jnp.expm1(-rate)) - rate * t.offsets,
            lambda: yule_simon.log_pmf(rate, t.a, t.offsets),
        ],
    )


def _fit_one(column: Array) -> Array:
    offsets, shares = column[6:].reshape(2, -1)
    tail = _Tail(column[0].astype(jnp.int32), column[1], column[2], column[3], offsets)
    x, converged = minimise(lambda x: -(shares * _log_pmf(x, tail)).sum(), column[4:6])
    summary = jnp.stack([*_curve(x, tail), jnp.exp(x[0]), converged.astype(x.dtype)])
    return jnp.concatenate([summary, _log_pmf(x, tail)])


def fit_families(table: Array) -> Array:
    """Rows of slope, bend, k, rate and convergence, then ln f at the data.

    ``table`` has the rows family, a, centre, scale and a start of two coordinates, then
    two equal blocks: the data's offsets n - a, and their shares of the tail.
    """
    return jax.vmap(_fit_one, in_axes=1, out_axes=1)(table)
