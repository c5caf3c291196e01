"""One tile of replicates of the KS distance, for data that are not independent or not of equal weight.

The gap between the data and their fit is a sum over blocks. A replicate multiplies each block by a normal number.
"""

import jax.numpy as jnp
from jax import Array, lax

from ..data.gathering import BLOCKS, Fluctuations
from .samplers import streams
from .samplers.streams import Seeds


def multiplied_distances(seeds: Seeds, of: Fluctuations) -> Array:
    normals = 2**0.5 * lax.erf_inv(2.0 * streams.block(seeds.stream, jnp.int32(0), BLOCKS) - 1.0)
    return (jnp.abs(jnp.matmul(of.gaps.T, normals, precision=lax.Precision.HIGHEST)) + of.lift[:, None]).max(axis=0)
