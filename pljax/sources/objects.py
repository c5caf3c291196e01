"""Python objects to a histogram."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.binning import binned, coarsened, from_magnitudes
from ..data.coarseness import binning_warning, with_binning_warning
from ..data.display import counted
from ..data.histogram import Histogram, from_pairs, observed, tally
from ..data.numbers import checked_numbers, one_dimensional, require_same_rows
from ..data.settings import Coarsening
from ..errors import InputError
from ..readers import graphs
from ..readers.tables.cells import is_number
from . import frames


def _from_graph(graph: Any) -> Histogram:
    """A NetworkX graph is read as a file of it would be."""
    number = {node: index for index, node in enumerate(graph)}
    ends = np.fromiter((number[node] for edge in graph.edges() for node in edge), np.int64).reshape(-1, 2).T
    return graphs.degrees([list(ends)], "NetworkX graph", "total", size=len(number))


def _weights(weights: Any, present: np.ndarray | None = None) -> np.ndarray | None:
    """Checked, and without those of the missing observations."""
    if weights is None:
        return None
    if isinstance(weights, str):
        raise InputError(f"weights must be numbers here, not the name {weights!r}; pljax.read has weight_column=")
    if present is not None and np.ma.isMaskedArray(weights) and weights.size == len(present):
        weights = np.ma.array(weights.data.ravel(), mask=np.ma.getmaskarray(weights).ravel() & present)
    array = one_dimensional(weights, "weight")
    if present is not None and len(present) != len(array):
        raise InputError(f"values and weights differ in length: {len(present):,} and {len(array):,}")
    return checked_numbers(array if present is None else array[present], "weight", real=True)


def _from_mapping(mapping: Mapping[Any, Any], real: bool) -> Histogram:
    if mapping and all(isinstance(key, numbers.Number) or (isinstance(key, str) and is_number(key)) for key in mapping):
        keys = "[float(k) for k in m]" if isinstance(next(iter(mapping)), str) else "list(m)"
        raise InputError(
            "a mapping with numbers as keys has two readings. If it is a histogram (value: count), pass "
            f"values={keys}, counts=list(m.values()). If its keys are only labels, pass list(m.values())"
        )
    sizes = checked_numbers(mapping.values(), "value", real)
    return tally(sizes, reading="observations: the counts of a mapping")


def _from_counted_things(values: Any, real: bool) -> Histogram | None:
    """A graph, its degrees or a mapping. Their order means nothing."""
    if hasattr(values, "is_directed") and hasattr(values, "edges"):
        data = _from_graph(values)
        return replace(data, values=data.values.astype(np.float64)) if real else data
    if type(values).__name__.endswith("DegreeView"):
        degrees = checked_numbers([degree for _, degree in values], "value", real)
        return tally(degrees, reading="observations: the degrees of a NetworkX view")
    return _from_mapping(values, real) if isinstance(values, Mapping) else None


def _from_observations(values: Any, real: bool, weights: Any, is_rounded: bool) -> Histogram:
    if (data := _from_counted_things(values, real)) is not None:
        if weights is not None:
            raise InputError("weights need the values as a list or an array, so that each is known by its position")
        return data
    column = frames.as_column(values)
    frames.refuse_frequency_table(column)
    present, missing = frames.without_missing(column)
    sizes, reading = (
        checked_numbers(present, "value", real, is_rounded),
        "observations" if weights is None else "observations, with weights",
    )
    weights = _weights(weights, frames.is_present(column) if missing else None)
    return observed(
        sizes.copy(), None, weights, missing=missing, reading=reading, rows_are_named=frames.is_named_by_words(column)
    )


def _with_weights(data: Histogram, weights: Any) -> Histogram:
    """A weight for each observation of a series, or for each row of a histogram."""
    if weights is None:
        return data
    if data.is_weighted:
        raise InputError("these data have weights already")
    weights, details = _weights(weights), {**vars(data), "reading": f"{data.reading}, with weights"}
    values, counts = (data.values, data.counts) if data.series is None else (data.series, None)
    kept = {key: details[key] for key in ("missing", "name", "reading", "warnings", "bins")}
    return replace(observed(values, counts, weights, **kept), zeros=data.zeros)


def _from_intervals(values: Any, counts: Any, real: bool) -> Histogram:
    """``pandas.cut`` gives NaN to a value outside its edges, which cannot be told from a missing one."""
    data = binned(*frames.counted_intervals(values, counts), continuous=real)
    _, missing = frames.without_missing(values)
    warning = (
        f"{counted(missing, 'value')} had no interval. pandas.cut leaves out what lies above its last edge, "
        "and the fit "
        "then takes it that nothing was seen there. If so, cut again with infinity as the last edge."
    )
    return replace(data, missing=missing, warnings=(warning,)) if missing else data


def _is_whole(data: Histogram) -> bool:
    return bool(data.warnings) and np.asarray(data.values).dtype.kind in "iu"


def as_histogram(
    values: Any, counts: Any = None, real: bool = False, weights: Any = None, is_rounded: bool = False
) -> Histogram:
    """Accept observations, a word-to-count mapping, a graph, a histogram in two parts, or a ``Histogram``."""
    if isinstance(values, Histogram | Mapping) and counts is not None:
        raise InputError(f"counts cannot be given with a {type(values).__name__}")
    if isinstance(values, Histogram) and values.bins:
        if real and not values.bins.continuous:
            raise InputError("these bins hold whole numbers: give continuous=True where they are made or read")
        return _with_weights(values, weights)
    has_intervals = frames.has_intervals(values)
    if has_intervals or (counts is None and frames.has_intervals(getattr(values, "index", None))):
        if weights is not None:
            raise InputError("pandas' intervals take no weights: give the values themselves, or use pljax.binned")
        if has_intervals:
            return _from_intervals(values, counts, real)
        return binned(list(values.index), np.asarray(values), continuous=real)
    if isinstance(values, Histogram):  # it may have been built by hand
        checked = from_pairs(values.values, values.counts, real)
        outdated = binning_warning(from_pairs(values.values, values.counts)) if real and _is_whole(values) else None
        kept = tuple(warning for warning in values.warnings if warning != outdated)
        data = replace(
            values, values=checked.values, counts=checked.counts, zeros=values.zeros + checked.zeros, warnings=kept
        )
        return with_binning_warning(_with_weights(data, weights))
    if counts is None:
        return with_binning_warning(_from_observations(values, real, weights, is_rounded))
    if np.ma.is_masked(values) or np.ma.is_masked(counts):
        raise InputError("a histogram cannot have masked entries; drop those rows first")
    return with_binning_warning(
        from_pairs(checked_numbers(values, "value", real, is_rounded), counts, real, _weights(weights))
    )


def _magnitudes(values: Any, counts: Any, step: float | None, weights: Any) -> Histogram:
    column = frames.as_column(values)
    if counts is None:
        frames.refuse_frequency_table(column)
    present, missing = frames.without_missing(column) if counts is None else (values, 0)
    array = one_dimensional(present, "magnitude")
    try:
        magnitudes = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the magnitudes must be numbers ({error})") from error
    counts = None if counts is None else checked_numbers(counts, "count")
    if counts is not None and len(counts) != len(magnitudes):
        raise InputError(f"values and counts differ in length: {len(magnitudes):,} and {len(counts):,}")
    weights = _weights(weights, frames.is_present(column) if missing else None)
    reading = "observations" if weights is None else "observations, with weights"
    return from_magnitudes(magnitudes, counts, step, weights, missing=missing, reading=reading)


def as_recorded(values: Any, counts: Any, real: bool, how: Coarsening, weights: Any = None) -> Histogram:
    """``as_histogram``, for values that may be rounded, capped or logarithmic."""
    require_same_rows(values=values, counts=counts, weights=weights)
    if isinstance(values, Histogram) and how.magnitudes and not getattr(values.bins, "magnitudes", False):
        raise InputError("these data were read as sizes: give as_='magnitudes' to pljax.read")
    if isinstance(values, Histogram) and values.bins and counts is None:
        return coarsened(as_histogram(values, None, real, weights), how)
    if how.magnitudes:
        return coarsened(_magnitudes(values, counts, how.rounded, weights), how)
    frames.refuse_magnitudes(values)
    return coarsened(as_histogram(values, counts, real or how.is_fractional, weights, how.rounded is not None), how)
