"""A range of any support as a few cells, each with nodes that give its mass under a smooth law."""

from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, as_ends, column_sums
from ..data.support import Support
from ..kernels.bend import CELLS, NODES, OPEN_PANELS, CellCounts

_WIDENING = 1.3
"""Edge k lies at a share k**1.3 of the range's logarithm, so cells are finest where the data are dense."""
FARTHEST = 600.0
"""The most ln(x/a) of a node."""
_MANY = 1000
"""From so many whole numbers in a narrow cell, their sum is its integral to seven digits."""
_SHARES = (np.arange(CELLS + 1)[:, None] / CELLS) ** _WIDENING
_REACHES = 1 + _WIDENING / CELLS * (2.0 ** np.arange(1, OPEN_PANELS + 1)[:, None] - 1)
"""Where the panels of the open cell end, in units of the range's logarithm."""
_PARTS = 6
_GAUSS = np.polynomial.legendre.leggauss(NODES)


class Nodes(NamedTuple):
    """[NODES, cells, ...]."""

    excess: np.ndarray
    """x / a - 1."""
    weight: np.ndarray
    """In units of a."""


def nodes(edges: np.ndarray, a: np.ndarray, step: int) -> Nodes:
    """Gauss's rule for each cell from an edge up to the next. ``edges`` are x / a - 1, along the first axis."""
    places, weights = (x.reshape(NODES, *[1] * edges.ndim) for x in _GAUSS)
    logs = np.log1p(edges - 0.5 * step / a)
    width = np.diff(logs, axis=0)
    u = logs[:-1] + width * (places + 1) / 2
    integral = Nodes(np.expm1(u), width * weights / 2 * np.exp(u))
    if not step:
        return integral
    # A cell of few whole numbers takes Gauss's rule for a sum, which is exact for up to three of them.
    size = np.rint(np.minimum(np.diff(edges, axis=0), _MANY / a) * a)
    reach = np.sqrt(np.maximum(3 * size**2 - 7, 5) / 20)
    outer = size * (size**2 - 1) / (24 * reach**2)
    offsets = (size - 1) / 2 + np.sign(places.round(9)) * reach * (size > 1)
    summed = Nodes(edges[:-1] + np.maximum(offsets, 0) / a, np.stack([outer, size - 2 * outer, outer]) / a)
    short = (size <= NODES) | ((width < np.log(2)) & (size < _MANY))
    return Nodes(*(np.where(short, own, other) for own, other in zip(summed, integral, strict=True)))


def nodes_of_bins(edges: np.ndarray, step: int) -> Nodes:
    """More nodes for each cell. A bin such as 1 to 9 is far wider than the cells of single values."""
    a, shares = edges[0], np.linspace(0, 1, _PARTS + 1)[:, None, None]
    parts = edges[:-1] * (edges[1:] / edges[:-1]) ** shares
    found = nodes(((np.rint(parts) if step else parts) - a) / a, a, step)
    return Nodes(*(field.reshape(NODES * _PARTS, *field.shape[2:]) for field in found))


def cell_edges(support: Support, cutoffs: np.ndarray, largest: Any) -> np.ndarray:
    """[CELLS + 1, cutoffs]. They end just past the largest value."""
    a, end = cutoffs.astype(np.float64), support.past(largest)
    edges = np.minimum(support.rising_edges(a * np.exp(np.log1p((end - a) / a) * _SHARES), a), end)
    edges[0], edges[-1] = a, end
    return edges


def cell_counts(block: Block, owner: np.ndarray, cutoffs: np.ndarray) -> CellCounts:
    """A lane for each cutoff, with the weights of its owner's values. The open cell goes on to the upper cutoff."""
    support, stop = block.support, block.stops[owner]
    edges = cell_edges(support, cutoffs, block.values[stop - 1])
    a, end, places = edges[0], edges[-1], block.first(owner, edges)
    at_least = np.where(places < stop, block.weight_at_least[np.minimum(places, stop - 1)], 0)

    length = np.log1p((end - a) / a)
    beyond = a * np.exp(np.minimum(length * _REACHES, np.maximum(length, FARTHEST - np.maximum(np.log(a), 0))))
    farthest = np.maximum(as_ends(block.uppers[owner]) + support.step, end)
    edges = np.vstack([edges, np.clip(np.ceil(beyond) if support.step else beyond, end, farthest)])
    excess, weight = nodes((edges - a) / a, a, support.step)

    in_cells = np.vstack([-np.diff(at_least, axis=0), at_least[-1]])
    middles = np.log1p(excess[NODES // 2, : CELLS + 1])
    centre = np.maximum(column_sums(in_cells * middles) / at_least[0], np.minimum(support.step / a, length))
    if support.is_binned:
        excess, weight = nodes_of_bins(edges, support.step)
    log_weight = np.where(weight > 0, np.log(np.maximum(weight, 1e-300)), -1e30)
    return CellCounts(excess, log_weight, in_cells, np.expm1(centre))
