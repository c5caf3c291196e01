"""A replicate kept in memory: counts of the small values, and a list of the large ones."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .. import PerLane
from ..power_law.discrete import PowerLaw
from . import head_tail
from .streams import Stream


class Stored(NamedTuple):
    """Samples in buffers of shape [room, lanes].

    A lane that did not fit says so; the engine repeats it with more room.
    """

    counts: PerLane
    """How often each offset 0, 1, ... was drawn."""
    offsets: PerLane
    """The other points, rising, then infinity."""
    logs: PerLane
    complete: PerLane


def head_tail_sample(f: PowerLaw, n: Array, stream: Stream, room: int) -> Stored:
    """The default sampler's replicates, kept."""
    lanes = jnp.arange(n.shape[0])

    def keep_bin(kept: Stored, b: head_tail.Bin) -> Stored:
        row = jnp.minimum(b.offset, room).astype(jnp.int32)
        return kept._replace(counts=kept.counts.at[row, lanes].add(b.points, mode="drop"))

    def keep_points(kept: Stored, p: head_tail.Points) -> Stored:
        def put(buffer: Array, chunk: Array) -> Array:
            row = p.chunk * head_tail.CHUNK
            return lax.dynamic_update_slice_in_dim(buffer, jnp.where(p.live, chunk, jnp.inf), row, 0)

        return kept._replace(offsets=put(kept.offsets, p.offset), logs=put(kept.logs, p.log))

    # Chunks past the end pile up in the spare rows, which are cut off.
    empty = jnp.full((room + head_tail.CHUNK, n.shape[0]), jnp.inf)
    start = Stored(jnp.zeros((room, n.shape[0])), empty, empty, n < 0)
    head, buffers, memo = head_tail.walk_head(f, n, stream, keep_bin, start, head_tail.empty_memo(n), False)
    (counts, offsets, logs, _), _ = head_tail.walk_tail(f, head, stream, keep_points, buffers, memo, False)
    complete = counts.sum(axis=0) + jnp.isfinite(logs[:room]).sum(axis=0) == n
    return Stored(counts, offsets[:room], logs[:room], complete)
