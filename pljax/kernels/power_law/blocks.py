"""The steps of the recipe as pure functions, for ``jit``, ``vmap`` and ``grad``.

Each takes a histogram along the last axis of ``values`` and ``counts``, in any order. Values
below ``a`` and those with a count of 0 are ignored, so histograms can be padded to one
length. Other axes broadcast, and the type follows JAX's rules.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...data.numbers import require_no_mask, require_same_rows
from ...options import refusing_unknown_options
from .. import ks
from ..zeta import Floats, floats
from . import likelihood
from .discrete import excess, integers
from .distribution import DiscretePowerLaw


def _tail(values: Array, counts: Array, a: Array) -> tuple[Array, Array]:
    """With what is ignored moved to a, at a count of 0."""
    inside = (values >= a) & (values < jnp.inf)
    return jnp.where(inside, values, a), jnp.where(inside, counts, 0.0)


def tail_sums(values: Array, counts: Array, a: Array) -> tuple[Array, Array]:
    """The number of observations from a on, and the sum of their ln(n/a)."""
    values, counts = _tail(values, counts, a)
    return counts.sum(), (counts * jnp.log1p((values - a) / a)).sum()


def histogram_and_cutoff(values: Floats, counts: Floats, a: Floats, *others: Floats) -> list[Array]:
    """As arrays of one type. A law of whole numbers that starts at 1.5 starts at 2."""
    require_same_rows(values=values, counts=counts)
    require_no_mask(values, "value")
    require_no_mask(counts, "count")
    values, counts, a, *rest = floats(values, counts, a, *others)
    return [values, counts, a + lax.stop_gradient(jnp.ceil(a) - a), *rest]


@jax.jit
@partial(jnp.vectorize, signature="(n),(n),()->()")
def _mle(values: Array, counts: Array, a: Array) -> Array:
    n, sum_log = tail_sums(values, counts, a)
    regular = sum_log > 0
    mean_log = jnp.where(regular, sum_log, 1.0) / jnp.where(regular, n, 1.0)
    beta = likelihood.polished(integers(lax.stop_gradient(a), None), mean_log).beta
    return jnp.where(regular, beta, jnp.where(n > 0, jnp.inf, jnp.nan))


@jax.jit
@partial(jnp.vectorize, signature="(n),(n),(),()->()")
def _log_likelihood(values: Array, counts: Array, a: Array, beta: Array) -> Array:
    n, sum_log = tail_sums(values, counts, a)
    total = -(beta + 1.0) * sum_log - n * jnp.log1p(excess(beta, integers(a, None)))
    return jnp.where(beta > 0, total, jnp.nan)


@jax.jit
@partial(jnp.vectorize, signature="(n),(n),(),()->()")
def _ks_distance(values: Array, counts: Array, a: Array, beta: Array) -> Array:
    values, counts = _tail(values, counts, a)
    order = jnp.argsort(values)
    values, counts, fitted = values[order], counts[order], DiscretePowerLaw(beta, a)
    at_least = jnp.cumsum(counts[::-1])[::-1]
    here = fitted.survival(values)
    gaps = ks.deviation((here, here - fitted.pmf(values)), at_least, at_least - counts, at_least[0])
    return jnp.where((at_least[0] > 0) & (beta > 0), jnp.where(counts > 0, gaps, 0.0).max(), jnp.nan)


@refusing_unknown_options
def mle(values: Floats, counts: Floats, a: Floats) -> Array:
    """The beta of greatest likelihood for the values >= a, by the simplex.

    It is infinite if they all equal a, and NaN if there are none. ``grad`` works in ``counts``.

    Args:
        values, counts: A histogram along the last axis, in any order. Counts of 0 are ignored.
        a: The cutoff. A fraction stands for the next whole number.

    Returns:
        beta, with the shape of the other axes.

    Examples:
        >>> round(float(mle([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], 1)), 3)
        0.913
    """
    return _mle(*histogram_and_cutoff(values, counts, a))


@refusing_unknown_options
def log_likelihood(values: Floats, counts: Floats, a: Floats, beta: Floats) -> Array:
    """The sum of ln f(n) over the observations >= a. Divided by their number, it is the paper's l(beta).

    Args:
        values, counts: A histogram along the last axis, in any order. Counts of 0 are ignored.
        a: The cutoff. A fraction stands for the next whole number.
        beta: The exponent.

    Returns:
        The sum, or NaN unless beta is positive.

    Examples:
        >>> round(float(log_likelihood([1, 2], [9, 1], 1, 1.0)), 3)
        -6.363
    """
    return _log_likelihood(*histogram_and_cutoff(values, counts, a, beta))


@refusing_unknown_options
def ks_distance(values: Floats, counts: Floats, a: Floats, beta: Floats) -> Array:
    """The largest gap between the survival function of the values >= a and that of the law.

    Args:
        values, counts: A histogram along the last axis, in any order. Counts of 0 are ignored.
        a: The cutoff. A fraction stands for the next whole number.
        beta: The exponent.

    Returns:
        The distance, or NaN if no value is at least a.

    Examples:
        >>> round(float(ks_distance([1, 2], [9, 1], 1, 2.9040855)), 4)
        0.0206
    """
    return _ks_distance(*histogram_and_cutoff(values, counts, a, beta))
