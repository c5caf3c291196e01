"""Laws whose log bends down against ln n: lognormal, stretched exponential, cutoff power law.

All three have ln f = -slope * u - bend * phi(u) + constant, with u = ln(n/a) - centre
and phi(u) = (exp(k u) - 1 - k u) / k**2. The lognormal has k = 0, the cutoff law k = 1,
and the stretched exponential a free k. At bend = 0 each is the power law, so that
limit is an ordinary point here and not a run to infinity.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..elementary import horner

_DIRECT = 256
_DROP = 60.0  # the integrand is cut where it has fallen by exp(-60)
_REACH = 1e-4 * 1.25 ** np.arange(110)
_PANELS = 32


def _gregory_weights() -> np.ndarray:
    """Weights of the direct terms, then Gregory's correction from a sum to its integral."""
    coefficients = [1 / 2, -1 / 12, 1 / 24, -19 / 720, 3 / 160, -863 / 60480, 275 / 24192]
    weights = np.zeros(len(coefficients))
    for order, coefficient in enumerate(coefficients):
        for j in range(order + 1):
            weights[j] += coefficient * (-1) ** (order - j) * math.comb(order, j)
    return np.concatenate([np.ones(_DIRECT), weights])


_SUM_WEIGHTS = _gregory_weights()
_GAUSS = np.polynomial.legendre.leggauss(16)
_NODES = ((np.arange(_PANELS)[:, None] + (_GAUSS[0] + 1) / 2) / _PANELS).ravel()
_NODE_WEIGHTS = np.tile(_GAUSS[1] / (2 * _PANELS), _PANELS)


class Curve(NamedTuple):
    slope: Array
    bend: Array
    k: Array


def _shape(c: Curve, u: Array) -> Array:
    x = jnp.minimum(c.k * u, 500.0)
    small = jnp.abs(x) < 0.3
    far = jnp.where(small, 1.0, x)
    series = horner(jnp.where(small, x, 0.0), [1.0 / math.factorial(j + 2) for j in range(13)])
    return -c.slope * u - c.bend * u * u * jnp.where(small, series, (jnp.exp(far) - 1.0 - far) / far**2)


def _extent(c: Curve, lowest: Array, scale: Array) -> tuple[Array, Array]:
    """The interval of u that holds the mass. The integrand, shape + u, is concave."""
    ratio = (1.0 - c.slope) / jnp.maximum(c.bend, 1e-200)
    turn = jnp.where(c.k > 0, jnp.log1p(jnp.maximum(c.k * ratio, -1.0)) / c.k, ratio)
    mode = jnp.clip(turn, lowest, lowest + 1e4)

    def edge(direction: float) -> Array:
        u = mode + direction * scale * _REACH
        inside = _shape(c, u) + u > _shape(c, mode) + mode - _DROP
        return u[jnp.minimum(inside.sum(), len(_REACH) - 1)]

    return jnp.maximum(edge(-1.0), lowest), edge(1.0)


def log_pmf(c: Curve, a: Array, centre: Array, scale: Array, offsets: Array) -> Array:
    """ln f(a + offsets), normalised over n >= a by a short sum and a quadrature."""
    low, high = _extent(lax.stop_gradient(c), -centre, scale)
    first = jnp.floor(a * jnp.expm1(jnp.minimum(low + centre, 100.0)))
    summed = jnp.log1p((first + np.arange(len(_SUM_WEIGHTS))) / a) - centre
    width = jnp.maximum(high - summed[_DIRECT], 0.0)
    nodes = summed[_DIRECT] + width * _NODES
    logs = jnp.concatenate([_shape(c, summed), _shape(c, nodes) + nodes + centre + jnp.log(a)])
    weights = jnp.concatenate([_SUM_WEIGHTS, width * _NODE_WEIGHTS])
    top = lax.stop_gradient(logs.max())
    log_total = top + jnp.log((weights * jnp.exp(logs - top)).sum())
    return _shape(c, jnp.log1p(offsets / a) - centre) - log_total
