"""One tile of replicates of the KS distance, for data that are not independent or not of equal weight.

The gap between the data and their fit is a sum over blocks. A replicate multiplies each block by a normal number.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .samplers import streams
from .samplers.streams import Seeds

BLOCKS = 200
"""A series is cut into so many stretches of time. A window is some neighbouring ones, and windows overlap."""
MARKS = 128
"""The most places at which a replicate's distance is measured."""


class Fluctuations(NamedTuple):
    """A replicate of the KS distance is the largest |z . gaps| + lift over the marks, for standard normal z."""

    gaps: np.ndarray
    """[BLOCKS, MARKS]: what each window, or each cell of weighted rows, adds to the gap from the refitted law."""
    lift: np.ndarray
    """[MARKS]: what the gap can gain between two marks."""


def multiplied_distances(seeds: Seeds, of: Fluctuations) -> Array:
    normals = 2**0.5 * lax.erf_inv(2.0 * streams.block(seeds.stream, jnp.int32(0), BLOCKS) - 1.0)
    return (jnp.abs(jnp.matmul(of.gaps.T, normals, precision=lax.Precision.HIGHEST)) + of.lift[:, None]).max(axis=0)
