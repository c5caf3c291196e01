"""A kernel's named input as one table, so that a tile reaches its device in one transfer."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np


class Packing(NamedTuple):
    """How to read a table back into a named tuple."""

    tree: Any
    shapes: tuple[tuple[int, ...], ...]
    """Of each field, without the axis of the lanes."""

    @property
    def rows(self) -> int:
        return sum(map(math.prod, self.shapes))

    def unpack(self, table: Any) -> Any:
        fields, start = [], 0
        for shape in self.shapes:
            fields.append(table[start : (start := start + math.prod(shape))].reshape(*shape, table.shape[1]))
        return jax.tree.unflatten(self.tree, fields)


def layout_of(inputs: Any) -> tuple[Packing, int]:
    """And the number of lanes. A field may be None, or the same for all lanes."""
    fields, tree = jax.tree.flatten(inputs)
    shapes = [np.shape(field) for field in fields]
    return Packing(tree, tuple(shape[:-1] for shape in shapes)), max(shape[-1] for shape in shapes if shape)


def pack(inputs: Any) -> tuple[Packing, np.ndarray]:
    """A float64 table with a column a lane."""
    (packing, lanes), fields = layout_of(inputs), jax.tree.leaves(inputs)
    table, start = np.empty((packing.rows, lanes)), 0
    for field, shape in zip(fields, packing.shapes, strict=True):
        table[start : (start := start + math.prod(shape))].reshape(*shape, table.shape[1])[...] = field
    return packing, table


def joined(parts: list[Any]) -> Any:
    """Named tuples of one type as one, with their lanes end to end."""
    return parts[0] if len(parts) == 1 else jax.tree.map(lambda *fields: np.concatenate(fields, axis=-1), *parts)


def lanes_of(named: Any, which: Any) -> Any:
    """The same named tuple with only some lanes."""
    return jax.tree.map(lambda field: field[..., which], named)
