"""Steps 1 to 6 of the recipe of Corral, Deluca and Ferrer-i-Cancho, as one pure JAX function.

Start reading here. The rest of pljax does the same, faster, and tests hold it against this file.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap

from ..data.checks import whole
from ..data.limits import MAX_SIMS
from ..errors import InputError
from ..options import refusing_unknown_options
from .loops import compactly
from .power_law.blocks import histogram_and_cutoff, ks_distance, mle, tail_sums
from .power_law.discrete import integers
from .power_law.lanes import Replicates, exceeds
from .power_law.replicate import fit_stored, measure_stored
from .samplers import rejection
from .samplers.streams import Stream
from .zeta import Floats

_AT_ONCE = 64
"""Replicates that are drawn side by side, so that memory does not grow with their number."""


class GoodnessOfFit(NamedTuple):
    """What ``pljax.goodness_of_fit`` returns."""

    n_tail: Array
    beta: Array
    ks: Array
    p: Array


def _replicates(stream: Stream, beta: Array, a: Array, n: Array, room: int) -> Replicates:
    beta, a, n = (jnp.broadcast_to(x, stream.replicate.shape) for x in (beta, a, n))
    on = integers(a, None)
    sample = rejection.sample(beta, a, None, n, stream, room)  # 3. Simulate N_a values from the fitted law.
    refit = fit_stored(on, n, sample)  # 4. Fit them as in step 1.
    return measure_stored(on, n, sample, refit)  # 5. Measure their distance to their own fit.


@partial(jax.jit, static_argnames=("n_sims", "max_n"))
def _test(words: Array, values: Array, counts: Array, a: Array, n_sims: int, max_n: int) -> GoodnessOfFit:
    n, sum_log = tail_sums(values, counts, a)
    beta = jnp.where(n <= max_n, mle(values, counts, a), jnp.nan)  # 1. Fit beta by maximum likelihood.
    ks = ks_distance(values, counts, a, beta)  # 2. Measure the Kolmogorov-Smirnov distance.
    # 6. Repeat steps 3 to 5. Under vmap the tests take turns, so that a short tail does not wait for a long one.
    farther = sequential_vmap(partial(_count_farther, n_sims=n_sims, max_n=max_n))(words, beta, a, n, ks, sum_log / n)
    return GoodnessOfFit(n, beta, ks, jnp.where(jnp.isfinite(beta), farther.astype(n.dtype) / n_sims, jnp.nan))


@compactly()
def _count_farther(
    words: Array, beta: Array, a: Array, n: Array, ks: Array, mean_log: Array, n_sims: int, max_n: int
) -> Array:
    """A sample counts its values below a + room, and lists the others. The least room that holds it is the fastest."""

    def draw(room: int, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        done, farther, _ = state
        numbers = done + jnp.arange(min(_AT_ONCE, n_sims), dtype=jnp.int32)
        found = _replicates(Stream(words[0], words[1], numbers.astype(jnp.uint32)), beta, a, n, room)
        fits, more = found.complete.all(), (exceeds(found, ks, mean_log) & (numbers < n_sims)).sum(dtype=jnp.int32)
        return done + fits * jnp.int32(len(numbers)), farther + fits * more, fits

    done, farther = jnp.where(jnp.isfinite(beta), jnp.int32(0), jnp.int32(n_sims)), jnp.int32(0)
    for room in [*(room for room in (128, 1024, 8192, 65536) if 2 * room < max_n), max(max_n, 16)]:
        is_likely_enough = (n <= room) | (1.2 * n * (1 + room / a) ** -beta + 100 <= room)
        state = (done, farther, is_likely_enough)
        done, farther, _ = lax.while_loop(lambda s: (s[0] < n_sims) & s[2], partial(draw, room), state)
    return farther


@refusing_unknown_options
def goodness_of_fit(key: Array, values: Floats, counts: Floats, a: Floats, *, n_sims: int, max_n: int) -> GoodnessOfFit:
    """Fit a discrete power law to the values >= a, and test it by simulation.

    It works under ``jit``, and under ``vmap`` over keys, cutoffs and data sets. Its type follows JAX's rules.

    Args:
        key: A JAX random key.
        values, counts: A histogram, in any order. Counts of 0 are ignored, so histograms can be padded to one length.
        a: The cutoff. A fraction stands for the next whole number.
        n_sims: How many replicates to draw. It is static.
        max_n: A static bound on the size of the tail. A larger tail gives NaN.

    Returns:
        ``n_tail``, ``beta``, ``ks``, and ``p``: the share of replicates that lie farther from their fit than the data.

    Examples:
        >>> found = goodness_of_fit(jax.random.key(0), [1, 2, 3, 8, 9], [6, 2, 2, 1, 1], 1, n_sims=1000, max_n=12)
        >>> round(float(found.beta), 3), bool(found.p > 0.2)
        (0.913, True)
    """
    values, counts, a = histogram_and_cutoff(values, counts, a)
    n_sims, max_n = whole(n_sims, "n_sims", 1, MAX_SIMS), whole(max_n, "max_n", 1, 2**23)
    if values.ndim != 1 or counts.shape != values.shape or a.ndim:
        raise InputError("goodness_of_fit takes one histogram and one cutoff; use jax.vmap for several")
    return _test(jax.random.bits(key, (2,), jnp.uint32), values, counts, a, n_sims, max_n)
