"""Edges to degrees, the same for every format of graph."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram, tally
from ..errors import InputError
from .labels import EMPTY, Numbering
from .options import ReadOptions

Names = Sequence[str] | np.ndarray


def is_wanted(options: ReadOptions) -> bool:
    """Whether the flags leave room for a graph."""
    return options.as_ == "edges" or (
        options.as_ is None and not options.names_a_column and options.weight_column is None
    )


def require_degrees(options: ReadOptions, form: str) -> None:
    if options.as_ not in (None, "edges") or options.named_columns:
        raise InputError(
            f"a {form} graph is read as degrees, and has no columns: drop --as, --column, --by and --where"
        )


def _dense(numbers: np.ndarray) -> tuple[np.ndarray, int]:
    """The same nodes, numbered from 0 without gaps, and how many there are."""
    low = numbers.min(initial=0)
    if (span := int(numbers.max(initial=0) - low) + 1) <= 4 * len(numbers):
        numbers -= low
        present = np.zeros(span, bool)
        present[numbers] = True
        return (np.cumsum(present, dtype=np.int32) - 1)[numbers], int(present.sum())
    order = np.argsort(numbers)
    numbers.sort()
    dense = np.empty(len(numbers), np.int32)
    dense[order] = np.cumsum(np.r_[False, numbers[1:] != numbers[:-1]], dtype=np.int32)[: len(numbers)]
    return dense, int(dense.max(initial=-1)) + 1


def degrees(
    edges: Iterable[Sequence[Names]],
    form: str,
    degree: str | None,
    *,
    nodes: Names = (),
    size: int = 0,
    directed: bool = True,
    bipartite: bool = False,
    exact: bool = False,
) -> Histogram:
    """How many distinct neighbours each node has.

    Args:
        edges: Chunks, each a column of sources and a column of targets.
        form: Names the format in the description.
        nodes: Nodes that may have no edge.
        size: The stated number of nodes, if they are not listed.
        bipartite: Sources and targets are different nodes, even under one name.
        exact: The names are identifiers, which are the same only if they are spelt the same.
    """
    degree = degree or "total"
    if degree != "total" and not directed:
        raise InputError(f"the {form} graph is undirected, so it has no {degree}-degree: drop --degree")
    numbering = Numbering(exact=exact)
    pairs = np.hstack([np.empty((2, 0), np.int64), *([numbering.of(end) for end in chunk] for chunk in edges)])
    listed = numbering.of(nodes)
    warnings = () if exact else numbering.warnings("nodes")
    del numbering
    missing = int(np.count_nonzero(pairs == EMPTY))
    if missing:  # the other end of such a row is a node all the same
        whole = (pairs != EMPTY).all(axis=0)
        halves, pairs = pairs[:, ~whole], pairs[:, whole]
        listed = np.append(listed, halves[halves != EMPTY])
    if bipartite:
        pairs = 2 * pairs + [[0], [1]]
    rows = pairs.shape[1]
    numbers = np.append(pairs, listed)
    del pairs
    numbers, count = _dense(numbers)
    source, target = numbers[: 2 * rows].reshape(2, rows)
    proper = source != target
    source, target = source[proper], target[proper]
    if degree == "total":
        source, target = np.minimum(source, target), np.maximum(source, target)
    keys = np.sort(source.astype(np.int64) << 32 | target)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    found = np.zeros(count, np.int64)
    for end, unwanted in ((keys >> 32, "in"), (keys & 0xFFFFFFFF, "out")):
        found += np.bincount(end, minlength=count) * (degree != unwanted)

    repeated = "repeated or reversed edge" if degree == "total" else "repeated edge"
    dropped = [(rows - len(source), "self-loop"), (len(source) - len(keys), repeated)]
    reading = f"{form}: {degree} degree, {max(count, size):,} nodes, {len(keys):,} edges"
    reading += "".join(f"; {n:,} {what}{'s' if n != 1 else ''} dropped" for n, what in dropped if n)
    data = tally(found, missing=missing, reading=reading, warnings=warnings)
    return replace(data, zeros=data.zeros + max(size - count, 0))


def mixed_degrees(
    arcs: Sequence[Names], edges: Sequence[Names], form: str, degree: str | None, **nodes: Any
) -> Histogram:
    """For formats that have both directed arcs and undirected edges. An edge leads both in and out."""
    chunks = [arcs, edges, *([edges[::-1]] if degree in ("in", "out") else [])]
    return degrees(chunks, form, degree, directed=len(arcs[0]) > 0, **nodes)
