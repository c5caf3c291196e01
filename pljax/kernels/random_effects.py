"""The exponents of many data sets under one model, beta_i = x_i . theta + tau e_i with e_i standard normal.

Each data set enters by its exact likelihood, with e_i integrated out by adaptive Gauss-Hermite quadrature.
Optax's L-BFGS finds the maximum. The data sets are on the last axis of every array.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax

from . import PerLane, elementary
from .binned import Edges, power_law_chances
from .power_law import discrete

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
_MOST_STEPS = 60
_FLAT = 1e-5
"""The slope at which the search ends. Its coordinates are in standard errors."""
_LEAST_BETA = 1e-9


class OwnTails(NamedTuple):
    """What the likelihood needs of each data set. Padding has ``n`` = 0."""

    a: PerLane
    b: PerLane | None
    n: PerLane
    beta: PerLane
    """Its own estimate."""
    variance: PerLane
    mean_log: PerLane
    """Of ln(value / a)."""
    bins: "FilledBins | None"


class FilledBins(NamedTuple):
    """[bins, data sets]: those that are not empty."""

    edges: Edges
    """The lower and the upper edge of each, on a further first axis."""
    counts: PerLane


class Regressors(NamedTuple):
    tails: OwnTails
    start: PerLane
    """Each data set's mean exponent where the search starts."""
    columns: PerLane
    """[coefficients, data sets]: how that moves with each coordinate. Padding is 0."""


class SpreadSearch(NamedTuple):
    start: PerLane
    unit: PerLane
    """What one step of its coordinate adds to tau. With both 0, there is no spread."""


class Maximum(NamedTuple):
    steps: PerLane
    """Along each of the design's columns."""
    tau: PerLane
    deviance: PerLane
    """Twice the log-likelihood that is lost against each data set having its own exponent."""
    misfit: PerLane
    """The sum of the squared standardised residuals."""
    converged: PerLane


def _log_likelihoods(beta: Array, tails: OwnTails, continuous: bool) -> Array:
    a, b = tails.a, tails.b
    beta = jnp.maximum(beta, _LEAST_BETA) if b is None else beta
    if tails.bins is not None:
        unit = a if continuous else 1.0
        span = None if b is None else (b - a) / unit
        edges, shape = tails.bins.edges, (1, 1, -1)
        chances = power_law_chances(
            beta.reshape(shape),
            (a / unit).reshape(shape),
            None if span is None else span.reshape(shape),
            edges,
            continuous,
        )
        return (tails.bins.counts * jnp.log(jnp.maximum(chances[0], 1e-300))).sum(axis=0)
    width = jnp.zeros_like(a) if b is None else jnp.log1p((b - a) / a)
    if not continuous:
        on = discrete.integers(a, b)
        scaled = discrete.scaled_log(beta, on, tails.mean_log, width - tails.mean_log)
        return tails.n * (scaled - jnp.log1p(discrete.excess(beta, on)))
    if b is None:
        return tails.n * (jnp.log(beta) - beta * tails.mean_log)
    falling = beta > 0  # a rising law is a falling one seen from b
    rate, mean = jnp.where(falling, beta, -beta), jnp.where(falling, tails.mean_log, width - tails.mean_log)
    return tails.n * (-rate * mean - jnp.log(elementary.exprel(-rate * width)))


def _marginals(means: Array, tau: Array, tails: OwnTails, continuous: bool) -> Array:
    """Each data set's log-likelihood less its own maximum. The nodes follow the peak of the integrand."""
    total = tails.variance + tau**2
    centre, width = tau * (tails.beta - means) / total, jnp.sqrt(tails.variance / total)
    draws = centre + width * _NODES[:, None]
    betas = means + tau * draws
    # Slopes by forward mode, a node at a time: that compiles faster and holds less than going back through zeta.
    at = lax.stop_gradient(jnp.concatenate([betas, tails.beta[None]]))
    values, slopes = lax.map(
        lambda beta: jax.jvp(lambda x: _log_likelihoods(x, tails, continuous), (beta,), (jnp.ones_like(beta),)), at
    )
    logs = values[:-1] - values[-1] + slopes[:-1] * (betas - at[:-1])
    weights = np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2
    marginals = jax.nn.logsumexp(logs - draws**2 / 2 + weights[:, None], axis=0) + jnp.log(width)
    return jnp.where(tails.n > 0, marginals, 0.0)


def _restriction(tau: Array, design: Regressors) -> Array:
    """Half the log determinant of the coefficients' information. Without it, tau would be too small (REML)."""
    columns = design.columns
    matrix = (columns / (design.tails.variance + tau**2)) @ columns.T + jnp.diag(1.0 * (columns == 0).all(axis=1))

    def eliminate(matrix: Array, k: Array) -> tuple[Array, Array]:
        return matrix - jnp.outer(matrix[k], matrix[k]) / matrix[k, k], jnp.log(matrix[k, k])

    return lax.scan(eliminate, matrix, jnp.arange(len(columns)))[1].sum() / 2


def fit_exponents(search: SpreadSearch, design: Regressors, *, continuous: bool) -> Maximum:
    """It has one lane, since the data sets are its batch."""

    def parameters(x: Array) -> tuple[Array, Array]:
        return design.start + x[1:] @ design.columns, search.start[0] + search.unit[0] * x[0]

    def loss(x: Array) -> Array:
        means, tau = parameters(x)
        return _restriction(tau, design) - _marginals(means, tau, design.tails, continuous).sum()

    solver = optax.lbfgs()

    def steepness(state: Any) -> Array:
        return jnp.abs(optax.tree.get(state, "grad")).max()

    def goes_on(carry: tuple[Array, Any]) -> Array:
        count = optax.tree.get(carry[1], "count")
        return (count == 0) | ((steepness(carry[1]) > _FLAT) & (count < _MOST_STEPS))

    def step(carry: tuple[Array, Any]) -> tuple[Array, Any]:
        x, state = carry
        value, slope = optax.value_and_grad_from_state(loss)(x, state=state)
        update, state = solver.update(slope, state, x, value=value, grad=slope, value_fn=loss)
        return x + update, state

    x = jnp.zeros(len(design.columns) + 1)
    x, state = lax.while_loop(goes_on, step, (x, solver.init(x)))
    means, tau = parameters(x)
    total, scores = jax.value_and_grad(lambda m: _marginals(m, tau, design.tails, continuous).sum())(means)
    misfit = (scores**2 * (design.tails.variance + tau**2)).sum()
    return Maximum(
        x[1:, None], jnp.abs(tau)[None], -2 * total[None], misfit[None], steepness(state)[None] < 1e3 * _FLAT
    )
