"""The Kolmogorov-Smirnov distance between two step functions."""

import jax.numpy as jnp
from jax import Array


def deviation(model: tuple[Array, Array], at_least: Array, above: Array, n: Array) -> Array:
    """The gap between the survival functions at an observed v and at v + 1.

    ``model`` holds S(v) and S(v + 1); ``at_least`` and ``above`` count the sample's
    values >= v and > v. Between observed values the sample's curve is flat and the
    model's falls, so the sample leads by most at v and trails by most at v + 1. The
    largest of these gaps is the distance over all n. Tied values may be passed one at
    a time: the first and the last of a run give its two gaps, and the rest are smaller.
    """
    share = 1.0 / n
    return jnp.maximum(at_least * share - model[0], model[1] - above * share)
