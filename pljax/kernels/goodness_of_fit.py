"""Steps 1 to 6 of the recipe of Corral, Deluca and Ferrer-i-Cancho, as one pure JAX function.

``_test`` and ``_replicates`` are the paper's steps, and the rest only fits them into arrays of a fixed size. The
analyses take a faster way, which starts in ``recipes/corral.py``, and tests hold that against this file.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap

from ..data.checks import MAX_SIMS, whole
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


class _Observed(NamedTuple):
    """The tail of the data, and its fit."""

    a: Array
    n: Array
    mean_log: Array
    beta: Array
    ks: Array


@partial(jax.jit, static_argnames=("n_sims", "max_n"))
def _test(seed: Array, values: Array, counts: Array, a: Array, n_sims: int, max_n: int) -> GoodnessOfFit:
    n, sum_log = tail_sums(values, counts, a)

    # 1. Fit beta to the values from a on, by maximum likelihood.
    beta = jnp.where(n <= max_n, mle(values, counts, a), jnp.nan)

    # 2. Measure the Kolmogorov-Smirnov distance between those values and the fit.
    ks = ks_distance(values, counts, a, beta)

    # 6. Repeat steps 3 to 5. p is the share of replicates that lie farther from their fit than the data.
    # Under vmap the tests take turns, so that a short tail does not wait for a long one.
    count_farther = sequential_vmap(partial(_count_farther, n_sims=n_sims, max_n=max_n))
    p = count_farther(seed, _Observed(a, n, sum_log / n, beta, ks)).astype(n.dtype) / n_sims

    return GoodnessOfFit(n, beta, ks, jnp.where(jnp.isfinite(beta), p, jnp.nan))


def _replicates(stream: Stream, data: _Observed, room: int) -> Replicates:
    """One for each lane of the stream. A sample counts its values below a + room, and lists up to ``room`` others."""
    beta, a, n = (jnp.broadcast_to(x, stream.replicate.shape) for x in (data.beta, data.a, data.n))
    support = integers(a, None)

    # 3. Simulate as many values as the data have, from the fitted law.
    sample = rejection.sample(beta, a, None, n, stream, room)

    # 4. Fit them as in step 1.
    refit = fit_stored(support, n, sample)

    # 5. Measure their distance to their own fit, as in step 2.
    return measure_stored(support, n, sample, refit)


class _Count(NamedTuple):
    drawn: Array
    farther: Array
    had_room: Array
    """False once a sample has overflowed. Its group is then drawn again, with more room."""


def _draw_a_group(seed: Array, data: _Observed, n_sims: int, room: int, so_far: _Count) -> _Count:
    numbers = so_far.drawn + jnp.arange(min(_AT_ONCE, n_sims), dtype=jnp.int32)
    found = _replicates(Stream(seed[0], seed[1], numbers.astype(jnp.uint32)), data, room)
    farther = (exceeds(found, data.ks, data.mean_log) & (numbers < n_sims)).sum(dtype=jnp.int32)
    had_room = found.complete.all()
    return _Count(so_far.drawn + had_room * jnp.int32(len(numbers)), so_far.farther + had_room * farther, had_room)


@compactly()
def _count_farther(seed: Array, data: _Observed, n_sims: int, max_n: int) -> Array:
    """The least room that holds the samples is the fastest, so the rooms are tried in rising order."""
    rooms = [*(room for room in (128, 1024, 8192, 65536) if 2 * room < max_n), max(max_n, 16)]
    nothing_to_draw = ~jnp.isfinite(data.beta)
    count = _Count(nothing_to_draw * jnp.int32(n_sims), jnp.int32(0), jnp.bool(True))
    for room in rooms:
        expected_beyond = data.n * (1 + room / data.a) ** -data.beta
        is_worth_trying = (data.n <= room) | (1.2 * expected_beyond + 100 <= room)
        count = lax.while_loop(
            lambda count: (count.drawn < n_sims) & count.had_room,
            partial(_draw_a_group, seed, data, n_sims, room),
            count._replace(had_room=is_worth_trying),
        )
    return count.farther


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
