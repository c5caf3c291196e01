"""The log-likelihood, its maximum and its curvature.

They need only the mean of ln(n/a), and under an upper cutoff that of ln(b/n).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import elementary
from ..optimisers import parabolas, simplex
from .discrete import Integers, depth, excess, scaled_log

_FLOAT32_TOLERANCE = 1e-2


class Estimate(NamedTuple):
    beta: Array
    converged: Array


def log_likelihood(beta: Array, on: Integers, mean_log: Array, mean_depth: Array) -> Array:
    """The log-likelihood per observation."""
    return scaled_log(beta, on, mean_log, mean_depth) - elementary.log1p(excess(beta, on))


class _Search(NamedTuple):
    beta_at: Callable[[Array], Array]
    loss: Callable[[Array], Array]
    start: Array
    doubt: Array


def _search(on: Integers, mean_log: Array, mean_depth: Array) -> _Search:
    if on.span is None or on.top_logs is None:
        # The search runs over ln(beta): beta stays positive and has no upper bound.
        # The start is the estimate for a geometric law in ln(n/a), which is close at a large a.
        guess = jnp.log1p(on.logs[1] / mean_log) / on.logs[1]
        start, doubt = jnp.log(guess), on.logs[1] ** 2 * (guess + 1.0) / 4.0

        def beta_at(x: Array) -> Array:
            return jnp.exp(x)

    else:
        # Any real beta is legal; sinh makes the search relative far from zero.
        width = on.top_logs[0]
        # The start is near the continuous estimate, or the geometric one where the law is steep.
        guess = width * (1.0 / mean_log - 1.0 / mean_depth)
        steepest = 2.0 * width / jnp.where(guess > 0, on.logs[1], depth(on, on.span - 1.0))
        start, doubt = jnp.arcsinh(jnp.clip(guess, -steepest, steepest)), jnp.ones_like(width)

        def beta_at(x: Array) -> Array:
            return jnp.sinh(x) / width

    loss = jax.vmap(lambda x: -log_likelihood(beta_at(x), on, mean_log, mean_depth))
    return _Search(beta_at, loss, start, doubt)


def estimate(on: Integers, mean_log: Array, mean_depth: Array, tolerance: float = simplex.TOLERANCE) -> Estimate:
    """The maximum-likelihood exponent of every lane, by the simplex."""
    search = _search(on, mean_log, mean_depth)
    x, converged = simplex.minimise(search.loss, search.start, search.doubt, tolerance)
    return Estimate(search.beta_at(x), converged)


def polished(on: Integers, mean_log: Array) -> Estimate:
    """With no upper cutoff, also in float32. A step of Newton's method adds the last digits, and the derivative."""
    fixed = jax.lax.stop_gradient(mean_log)
    beta, converged = estimate(
        on, fixed, fixed, simplex.TOLERANCE if fixed.dtype == jnp.float64 else _FLOAT32_TOLERANCE
    )
    expected = -jax.jvp(lambda x: jnp.log1p(excess(x, on)), (beta,), (jnp.ones_like(beta),))[1]
    return Estimate(beta + (expected - mean_log) / fisher_information(beta, on), converged)


def estimate_again(on: Integers, mean_log: Array, mean_depth: Array) -> Estimate:
    """The same maximum, by the faster search that suits a replicate."""
    if mean_log.dtype != jnp.float64:  # its parabolas would be lost in the rounding
        return polished(on, mean_log)
    search = _search(on, mean_log, mean_depth)
    x, converged = parabolas.minimise(search.loss, search.start)
    return Estimate(search.beta_at(x), converged)


def fisher_information(beta: Array, on: Integers) -> Array:
    """The information per observation, which is the variance of ln n under the law."""
    ones = jnp.ones_like(beta)

    def slope(x: Array) -> Array:
        return jax.jvp(lambda y: jnp.log1p(excess(y, on)), (x,), (ones,))[1]

    return jax.jvp(slope, (beta,), (ones,))[1]
