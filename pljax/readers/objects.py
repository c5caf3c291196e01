"""Python objects to a histogram."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.binning import binned, coarsened, from_magnitudes
from ..data.coarseness import binning_warning, with_binning_warning
from ..data.histogram import Histogram, from_pairs, tally
from ..data.numbers import checked_numbers, one_dimensional
from ..data.settings import Coarsening
from ..errors import InputError
from . import frames, graphs
from .tables.cells import is_number


def _from_graph(graph: Any) -> Histogram:
    """A NetworkX graph is read as a file of it would be."""
    number = {node: index for index, node in enumerate(graph)}
    ends = np.fromiter((number[node] for edge in graph.edges() for node in edge), np.int64).reshape(-1, 2).T
    return graphs.degrees([list(ends)], "NetworkX graph", "total", size=len(number))


def _from_mapping(mapping: Mapping[Any, Any], real: bool) -> Histogram:
    if mapping and all(isinstance(key, numbers.Number) or (isinstance(key, str) and is_number(key)) for key in mapping):
        keys = "[float(k) for k in m]" if isinstance(next(iter(mapping)), str) else "list(m)"
        raise InputError(
            "a mapping with numbers as keys has two readings. If it is a histogram (value: count), pass "
            f"values={keys}, counts=list(m.values()). If its keys are only labels, pass list(m.values())"
        )
    sizes = checked_numbers(mapping.values(), "value", real)
    return tally(sizes, reading="observations: the counts of a mapping")


def _from_observations(values: Any, real: bool) -> Histogram:
    if hasattr(values, "is_directed") and hasattr(values, "edges"):
        data = _from_graph(values)
        return replace(data, values=data.values.astype(np.float64)) if real else data
    if type(values).__name__.endswith("DegreeView"):
        degrees = checked_numbers([degree for _, degree in values], "value", real)
        return tally(degrees, reading="observations: the degrees of a NetworkX view")
    if isinstance(values, Mapping):
        return _from_mapping(values, real)
    column = frames.as_column(values)
    frames.refuse_frequency_table(column)
    present, missing = frames.without_missing(column)
    return tally(checked_numbers(present, "value", real), missing=missing)


def _is_whole(data: Histogram) -> bool:
    return bool(data.warnings) and np.asarray(data.values).dtype.kind in "iu"


def as_histogram(values: Any, counts: Any = None, real: bool = False) -> Histogram:
    """Accept observations, a word-to-count mapping, a graph, a histogram in two parts, or a ``Histogram``."""
    if isinstance(values, Histogram | Mapping) and counts is not None:
        raise InputError(f"counts cannot be given with a {type(values).__name__}")
    if isinstance(values, Histogram) and values.bins:
        if real and not values.bins.continuous:
            raise InputError("these bins hold whole numbers: give continuous=True where they are made or read")
        return values
    if counts is None and frames.has_intervals(getattr(values, "index", None)):
        return binned(list(values.index), np.asarray(values), continuous=real)
    if frames.has_intervals(values):
        return binned(*frames.counted_intervals(values, counts), continuous=real)
    if isinstance(values, Histogram):  # it may have been built by hand
        checked = from_pairs(values.values, values.counts, real)
        outdated = binning_warning(from_pairs(values.values, values.counts)) if real and _is_whole(values) else None
        kept = tuple(warning for warning in values.warnings if warning != outdated)
        zeros = values.zeros + checked.zeros
        return with_binning_warning(
            replace(values, values=checked.values, counts=checked.counts, zeros=zeros, warnings=kept)
        )
    if counts is None:
        return with_binning_warning(_from_observations(values, real))
    if np.ma.is_masked(values) or np.ma.is_masked(counts):
        raise InputError("a histogram cannot have masked entries; drop those rows first")
    return with_binning_warning(from_pairs(values, counts, real))


def _magnitudes(values: Any, counts: Any, step: float | None) -> Histogram:
    present, missing = frames.without_missing(frames.as_column(values)) if counts is None else (values, 0)
    try:
        magnitudes = one_dimensional(present, "magnitude").astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the magnitudes must be numbers ({error})") from error
    counts = np.ones(len(magnitudes), np.int64) if counts is None else checked_numbers(counts, "count")
    if len(counts) != len(magnitudes):
        raise InputError(f"values and counts differ in length: {len(magnitudes):,} and {len(counts):,}")
    return from_magnitudes(magnitudes, counts, step, missing=missing, reading="observations")


def as_recorded(values: Any, counts: Any, real: bool, how: Coarsening) -> Histogram:
    """``as_histogram``, for values that may be rounded, capped or logarithmic."""
    if isinstance(values, Histogram) and how.magnitudes and not getattr(values.bins, "magnitudes", False):
        raise InputError("these data were read as sizes: give as_='magnitudes' to pljax.read")
    if isinstance(values, Histogram) and values.bins and counts is None:
        return coarsened(as_histogram(values, None, real), how)
    if how.magnitudes:
        return coarsened(_magnitudes(values, counts, how.rounded), how)
    frames.refuse_magnitudes(values)
    return coarsened(as_histogram(values, counts, real or how.is_fractional), how)
