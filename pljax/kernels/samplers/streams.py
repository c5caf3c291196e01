"""Counter-based random numbers: draw i of replicate r of a job is a pure function.

The generator is Threefry-2x32 with 20 rounds, the one behind ``jax.random``. It is
written out here because JAX's CPU version is a loop that cannot fuse with its users.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import PerLane
from ..loops import on_cpu

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))


class Stream(NamedTuple):
    """Per lane, the two words of its job's key and its replicate number (uint32)."""

    key0: Array
    key1: Array
    replicate: Array


class Seeds(NamedTuple):
    """A ``Stream`` as a kernel gets it, in floats."""

    key0: PerLane
    key1: PerLane
    replicate: PerLane

    @property
    def stream(self) -> Stream:
        return Stream(*(word.astype(jnp.uint32) for word in self))


def threefry(key0: Array, key1: Array, x0: Array, x1: Array) -> tuple[Array, Array]:
    keys = (key0, key1, key0 ^ key1 ^ np.uint32(0x1BD11BDA))
    x0, x1 = jnp.broadcast_arrays(x0 + keys[0], x1 + keys[1])
    for block in range(5):
        for bits in _ROTATIONS[block % 2]:
            x0 = lax.add(x0, x1)
            left, right = lax.shift_left(x1, np.uint32(bits)), lax.shift_right_logical(x1, np.uint32(32 - bits))
            x1 = lax.bitwise_xor(x0, lax.bitwise_or(left, right))
        x0 = x0 + keys[(block + 1) % 3]
        x1 = x1 + (keys[(block + 2) % 3] + np.uint32(block + 1))
    return x0, x1


def _as_pair(high: Array, low: Array) -> Array:
    """Two arrays of words as one, bit for bit. XLA gives a loop one output, so they become a complex number's parts."""
    return lax.complex(*(lax.bitcast_convert_type(word, jnp.float32) for word in (high, low)))


@partial(jax.jit, static_argnames="apart")
def uniforms(stream: Stream, counters: Array, apart: bool = False) -> Array:
    """One uniform strictly inside (0, 1), of 52 bits, per counter (rows) and lane.

    ``apart`` gives the generator a loop of its own, in which a CPU takes twice as many lanes at a time as beside
    float64. A branch that is always taken keeps XLA from fusing the two.
    """
    words = partial(threefry, *stream, counters[:, None])
    if apart:
        nothing = partial(jnp.zeros, (len(counters), len(stream.key0)), jnp.complex64)
        pair = lax.cond(counters[0] != counters[1], lambda: _as_pair(*words()), nothing)
        high, low = (lax.bitcast_convert_type(part, jnp.uint32) for part in (pair.real, pair.imag))
    else:
        high, low = words()
    bits = (high.astype(jnp.uint64) << 20) | (low.astype(jnp.uint64) >> 12)
    return lax.bitcast_convert_type(bits | np.uint64(1023 << 52), jnp.float64) - (1.0 - 2.0**-53)


def block(stream: Stream, index: Array, size: int, base: int = 0, dtype: Any = np.float64) -> Array:
    """Block number ``index`` of ``size`` uniforms per lane, counted from ``base``."""
    first = index.astype(jnp.uint32) * np.uint32(size) + np.uint32(base)
    counters = first + jnp.arange(size, dtype=jnp.uint32)
    if dtype == np.float64:
        return uniforms(stream, counters, apart=on_cpu())
    leading = threefry(*stream, counters[:, None])[0].astype(dtype)
    return jnp.minimum((leading + 0.5) * 2.0**-32, 1.0 - 2.0**-24)
