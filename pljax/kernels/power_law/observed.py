"""One tile of fits to observed data: a lane is a cutoff of some histogram.

``steps`` has three rows over the distinct values of many histograms, laid end to end: the
value, and how many observations are at least it and above it. ``table`` has the rows a, b,
n, mean ln(n/a), the lane's first and past-the-last column of ``steps``, mean ln(b/n), and
a distance past which the exact one is not needed. The output has the rows beta, KS
distance, Fisher information and convergence.
"""

import jax.numpy as jnp
from jax import Array

from .. import ks
from ..elementary import log1p
from . import continuous
from .discrete import far_survival, law, support, survival
from .likelihood import estimate, fisher_information


def fit_tails(table: Array, steps: Array, *, bounded: bool) -> Array:
    """For whole numbers."""
    a, b, n, mean_log, first, stop, mean_depth, enough = table
    first, stop = first.astype(jnp.int32), stop.astype(jnp.int32)
    on = support(a, b if bounded else None)
    beta, converged = estimate(on, mean_log, mean_depth)
    fitted = law(beta, on)

    # Only the first chunk can hold values so near a that their terms are summed one by one.
    value, at_least, above = ks.gather(steps, first, 1, stop)
    near = ks.deviation(survival(fitted, value - a, log1p((value - a) / a)), at_least, above, n).max(axis=0)
    distance = ks.largest_gap(
        lambda v: far_survival(fitted, v - a, log1p((v - a) / a)), steps, first + ks.CHUNK, stop, n, near, enough
    )
    return jnp.stack([beta, distance, fisher_information(beta, on), converged.astype(a.dtype)])


def fit_real_tails(table: Array, steps: Array, *, bounded: bool) -> Array:
    """For real values."""
    a, b, n, mean_log, first, stop, mean_depth, enough = table
    width = log1p((b - a) / a) if bounded else None
    beta = continuous.estimate(width, mean_log, mean_depth)

    def model(value: Array) -> tuple[Array, Array]:
        here = continuous.survival(beta, width, log1p((value - a) / a))
        return here, here

    distance = ks.largest_gap(model, steps, first.astype(jnp.int32), stop.astype(jnp.int32), n, 0.0 * n, enough)
    return jnp.stack([beta, distance, continuous.information(beta, width), jnp.ones_like(beta)])
