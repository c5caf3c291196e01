"""One tile of fits to observed data: a lane is a cutoff of some histogram."""

import jax.numpy as jnp
from jax import Array, lax

from . import ks
from .elementary import log1p
from .law import law, support, survival
from .likelihood import estimate, fisher_information

CHUNK = 16
"""Distinct values compared per lane and step."""


def fit_tails(table: Array, steps: Array, *, bounded: bool) -> Array:
    """Rows of beta, KS distance, Fisher information and convergence.

    ``steps`` has three rows over the distinct values of many histograms, laid end to
    end: the value, and how many observations are at least it and above it. ``table``
    has the rows a, b, n, mean ln(n/a), and the lane's first and past-the-last column
    of ``steps``.
    """
    a, b, n, mean_log, first, stop = table
    first, stop = first.astype(jnp.int32), stop.astype(jnp.int32)
    on = support(a, b if bounded else None)
    beta, converged = estimate(on, mean_log)
    fitted = law(beta, on)

    def step(chunk: Array, distance: Array) -> Array:
        column = jnp.minimum(first + (chunk * CHUNK + jnp.arange(CHUNK, dtype=jnp.int32)[:, None]), stop - 1)
        value, at_least, above = (row.at[column].get(mode="promise_in_bounds") for row in rows)
        model = survival(fitted, value - a, log1p((value - a) / a))
        return jnp.maximum(distance, ks.deviation(model, at_least, above, n).max(axis=0))

    rows = tuple(steps)
    chunks = ((stop - first).max() + (CHUNK - 1)) // CHUNK
    distance = lax.fori_loop(jnp.int32(0), chunks, step, jnp.zeros_like(a))
    return jnp.stack([beta, distance, fisher_information(beta, on), converged.astype(a.dtype)])
