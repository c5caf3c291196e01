"""One tile of fits to observed data: a lane is a cutoff of some histogram."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from . import ks
from .elementary import log1p
from .laws.power_law import Law, far_survival, law, support, survival
from .likelihood import estimate, fisher_information

CHUNK = 16
"""Distinct values compared per lane and step."""


def fit_tails(table: Array, steps: Array, *, bounded: bool) -> Array:
    """Rows of beta, KS distance, Fisher information and convergence.

    ``steps`` has three rows over the distinct values of many histograms, laid end to
    end: the value, and how many observations are at least it and above it. ``table``
    has the rows a, b, n, mean ln(n/a), the lane's first and past-the-last column of
    ``steps``, and mean ln(b/n).
    """
    a, b, n, mean_log, first, stop, mean_depth = table
    first, stop = first.astype(jnp.int32), stop.astype(jnp.int32)
    on = support(a, b if bounded else None)
    beta, converged = estimate(on, mean_log, mean_depth)
    fitted = law(beta, on)

    def gather(chunk: Array) -> Array:
        column = jnp.minimum(first + (chunk * CHUNK + jnp.arange(CHUNK, dtype=jnp.int32)[:, None]), stop - 1)
        cells = column + steps.shape[1] * jnp.arange(3, dtype=jnp.int32)[:, None, None]
        return steps.ravel().at[cells].get(mode="promise_in_bounds")

    def gaps(curve: Callable[[Law, Array, Array], tuple[Array, Array]], gathered: Array) -> Array:
        value, at_least, above = gathered
        return ks.deviation(curve(fitted, value - a, log1p((value - a) / a)), at_least, above, n)

    def step(chunk: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        # Gathering a step ahead keeps it out of the arithmetic, which it would stop from vectorising.
        distance, gathered = state
        live = first + chunk * CHUNK < stop
        return jnp.where(live, jnp.maximum(distance, gaps(far_survival, gathered)), distance), gather(chunk + 1)

    chunks = ((stop - first).max() + (CHUNK - 1)) // CHUNK
    # Only the first chunk can hold values so near a that their terms are summed one by one.
    start = (gaps(survival, gather(jnp.int32(0))), gather(jnp.int32(1)))
    distance, _ = lax.fori_loop(jnp.int32(1), chunks, step, start)
    return jnp.stack([beta, distance.max(axis=0), fisher_information(beta, on), converged.astype(a.dtype)])
