"""Draws of any size, from kernels of one shape: a long sample is cut into blocks, and a block is a lane.

Every random number in pljax comes from its own streams, so a seed gives the same draws under any NumPy.
"""

from collections.abc import Callable

import numpy as np

from ..engine.calls import digest
from ..engine.hardware import Hardware
from ..engine.packing import lanes_of
from ..engine.tiles import launch
from ..kernels.samplers import multinomial, points
from ..kernels.samplers.points import BLOCK
from ..kernels.samplers.streams import Seeds
from .protocol import Numbers, seeds

_PICKS_PER_BINOMIAL = 8


def block_lanes(hardware: Hardware, on_cpu: int = 256) -> int:
    return hardware.lanes(on_cpu, 128 * BLOCK)


def _block_seeds(key: bytes, numbers: Numbers, blocks: np.ndarray, replicates: np.ndarray) -> Seeds:
    """A lane for each pair of a block and a place in ``numbers``. A block's number is added to the key."""
    own = lanes_of(seeds([(key, numbers)]), replicates)
    return own._replace(key1=(own.key1 + blocks) % 2**32)


def hazards(weights: np.ndarray) -> np.ndarray:
    """Each row's share of the rows from it on."""
    from_here = np.cumsum(weights[::-1], axis=0)[::-1]
    return np.divide(weights, from_here, out=np.ones(weights.shape), where=from_here > 0)


def counts(weights: np.ndarray, n: np.ndarray | int, key: bytes, numbers: Numbers, hardware: Hardware) -> np.ndarray:
    """[cells, replicates]: n points each, in proportion to the weights. The totals of blocks are drawn first."""
    blocks = np.append(weights, np.zeros(-len(weights) % BLOCK)).reshape(-1, BLOCK).T
    if len(weights) > BLOCK:
        totals = counts(blocks.sum(axis=0), n, digest(key, "blocks"), numbers, hardware)
    else:
        totals = np.broadcast_to(n, (1, len(numbers)))
    if len(weights) == 1:
        return totals.astype(np.float64)
    block, replicate = np.divmod(np.arange(totals.size), len(numbers))
    urns = multinomial.Urns(totals.ravel(), hazards(blocks)[:, block], _block_seeds(key, numbers, block, replicate))
    lanes = block_lanes(hardware)
    drawn = launch(multinomial.multinomial, urns, hardware=hardware, lanes=lanes, single_function=True, hasty_tiles=60)
    return np.reshape(drawn, (BLOCK, *totals.shape)).swapaxes(0, 1).reshape(-1, len(numbers))[: len(weights)]


def _in_blocks(draw: Callable[[Seeds], np.ndarray], size: int, key: bytes, numbers: Numbers) -> np.ndarray:
    blocks = max(1, -(-size // BLOCK))
    drawn = draw(_block_seeds(key, numbers, *np.divmod(np.arange(blocks * len(numbers)), len(numbers))))
    return drawn.reshape(BLOCK, blocks, -1).swapaxes(0, 1).reshape(-1, len(numbers))[:size]


def uniforms(size: int, key: bytes, numbers: Numbers, hardware: Hardware) -> np.ndarray:
    """[size, replicates], strictly between 0 and 1."""

    def draw(lanes: Seeds) -> np.ndarray:
        return np.asarray(launch(points.uniforms, lanes, hardware=hardware, lanes=block_lanes(hardware, 1024)))

    return _in_blocks(draw, size, key, numbers)


def inverted(
    knots: points.Knots, share: float, size: int, key: bytes, numbers: Numbers, hardware: Hardware
) -> np.ndarray:
    """[size, replicates]: logs of points from the last ``share`` of a tabulated law."""

    def draw(lanes: Seeds) -> np.ndarray:
        inputs = points.Beyond(share, lanes)
        return np.asarray(launch(points.inverted, inputs, knots, hardware=hardware, lanes=block_lanes(hardware)))

    return _in_blocks(draw, size, key, numbers)


def resampled(tallies: np.ndarray, key: bytes, numbers: Numbers, hardware: Hardware) -> np.ndarray:
    """``counts`` of as many points as were tallied. With few ties, picking each point beats a binomial a cell."""
    n, size = int(tallies.sum()), len(numbers)
    if n > _PICKS_PER_BINOMIAL * len(tallies):
        return counts(tallies, n, key, numbers, hardware)
    picked = np.repeat(size * np.arange(len(tallies)), tallies)[(uniforms(n, key, numbers, hardware) * n).astype(int)]
    return (
        np.bincount((picked + np.arange(size)).ravel(), minlength=size * len(tallies)).reshape(-1, size).astype(float)
    )
