"""The power law of real values. In u = ln(x/a) it is an exponential law of rate beta.

``width`` is ln(b/a), or None with no upper cutoff.
"""

import jax.numpy as jnp
from jax import Array, lax

from ..elementary import exprel, horner
from ..zeta import BERNOULLI

_SERIES_RADIUS, _SERIES_TERMS = 1.0, 11
_NEWTON_STEPS = 7


def _moments(rate: Array) -> tuple[Array, Array]:
    """The mean and the variance of an exponential law of rate >= 0, cut to the interval from 0 to 1."""
    small, terms = rate < _SERIES_RADIUS, BERNOULLI[:_SERIES_TERMS]
    odds = 1.0 / (jnp.exp(rate) - 1.0)
    mean = jnp.where(small, 0.5 - rate * horner(rate * rate, terms), 1.0 / rate - odds)
    series = horner(rate * rate, [(2 * k + 1) * term for k, term in enumerate(terms)])
    return mean, jnp.where(small, series, 1.0 / rate**2 - odds * (1.0 + odds))


def estimate(width: Array | None, mean_log: Array, mean_depth: Array) -> Array:
    """The maximum-likelihood beta, from the means of ln(x/a) and ln(b/x)."""
    if width is None:
        return 1.0 / mean_log
    # A rising law is a falling one seen from b. The mean is convex in the rate, so Newton's method is safe.
    share = jnp.minimum(mean_log, mean_depth) / width

    def step(_: Array, rate: Array) -> Array:
        mean, variance = _moments(rate)
        return jnp.maximum(rate + (mean - share) / variance, 0.0)

    rate = lax.fori_loop(0, _NEWTON_STEPS, step, 1.0 / share - 1.0 / (1.0 - share))
    return jnp.where(mean_log <= mean_depth, rate, -rate) / width


def information(beta: Array, width: Array | None) -> Array:
    """Fisher's information per observation, which is the variance of u."""
    return 1.0 / beta**2 if width is None else _moments(jnp.abs(beta) * width)[1] * width**2


def log_total(beta: Array, width: Array | None) -> Array:
    """The log of the integral of exp(-beta u)."""
    if width is None:
        return -jnp.log(beta)
    return jnp.log(width * exprel(-jnp.abs(beta) * width)) + jnp.maximum(-beta, 0.0) * width


def survival(beta: Array, width: Array | None, u: Array) -> Array:
    if width is None:
        return jnp.exp(-beta * u)
    rest, rate = jnp.maximum(width - u, 0.0), -jnp.abs(beta)
    return jnp.exp(-jnp.maximum(beta, 0.0) * u) * rest * exprel(rate * rest) / (width * exprel(rate * width))
