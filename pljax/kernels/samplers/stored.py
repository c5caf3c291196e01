"""A replicate kept in memory: counts of the small values, and a list of the large ones."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..power_law.discrete import Law
from . import head_tail
from .streams import Stream


class Stored(NamedTuple):
    """Samples in buffers of shape [room, lanes].

    A lane that did not fit says so; the engine repeats it with more room.
    """

    counts: Array
    """How often each offset 0, 1, ... was drawn."""
    offsets: Array
    """The other points, rising, then infinity."""
    logs: Array
    fits: Array


def head_tail_sample(f: Law, n: Array, stream: Stream, room: int) -> Stored:
    """The default sampler's replicates, kept."""
    lanes = jnp.arange(n.shape[0])
    Buffers = tuple[Array, Array, Array]

    def keep_bin(buffers: Buffers, b: head_tail.Bin) -> Buffers:
        row = jnp.minimum(b.offset, room).astype(jnp.int32)
        return buffers[0].at[row, lanes].add(b.points, mode="drop"), buffers[1], buffers[2]

    def keep_points(buffers: Buffers, p: head_tail.Points) -> Buffers:
        def put(buffer: Array, chunk: Array) -> Array:
            row = p.chunk * head_tail.CHUNK
            return lax.dynamic_update_slice_in_dim(buffer, jnp.where(p.live, chunk, jnp.inf), row, 0)

        return buffers[0], put(buffers[1], p.log), put(buffers[2], p.offset)

    # Chunks past the end pile up in the spare rows, which are cut off.
    empty = jnp.full((room + head_tail.CHUNK, n.shape[0]), jnp.inf)
    start = (jnp.zeros((room, n.shape[0])), empty, empty)
    head, buffers, memo = head_tail.walk_head(f, n, stream, keep_bin, start, head_tail.empty_memo(n), False)
    (counts, logs, offsets), _ = head_tail.walk_tail(f, head, stream, keep_points, buffers, memo, False)
    fits = counts.sum(axis=0) + jnp.isfinite(logs[:room]).sum(axis=0) == n
    return Stored(counts, offsets[:room], logs[:room], fits)
