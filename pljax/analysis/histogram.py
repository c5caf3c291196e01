"""Data as distinct values and their counts, and how Python objects become that."""

import numbers
import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from .limits import MAX_VALUE


@dataclass(frozen=True, eq=False, repr=False)
class Histogram:
    """Positive observations, as returned by ``pljax.read``."""

    values: np.ndarray
    """The distinct values, rising."""
    counts: np.ndarray
    """How often each occurs."""
    zeros: int = 0
    """Observations of 0, which are left out."""
    missing: int = 0
    """Empty and NA cells, which are left out."""
    name: str | None = None
    reading: str = "observations"
    """How the source was understood."""
    warnings: tuple[str, ...] = field(default=())

    @property
    def n(self) -> int:
        """The number of positive observations."""
        return int(self.counts.sum())

    @property
    def description(self) -> str:
        """How the source was read, and what was left out."""
        return "; ".join([self.reading, *self.left_out()])

    def left_out(self) -> list[str]:
        parts = ((self.zeros, "zero"), (self.missing, "empty or NA cell"))
        return [f"{count:,} {what}{'s' * (count != 1)} left out" for count, what in parts if count]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Histogram):
            return NotImplemented
        return all(np.array_equal(mine, vars(other)[key]) for key, mine in vars(self).items())

    def __repr__(self) -> str:
        return f"<Histogram of {self.n:,} observations, {len(self.values):,} distinct; read as {self.description!r}>"


def _one_dimensional(data: Any, what: str) -> np.ndarray:
    if isinstance(data, str | bytes | os.PathLike):
        raise InputError(f"the {what}s must be numbers, not text or a path; pljax.read(path) reads a file")
    if isinstance(data, Set):
        raise InputError(f"the {what}s are a set, which has lost its repeats; pass a list")
    if isinstance(data, Iterable) and not hasattr(data, "__array__"):
        data = list(data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"the {what}s must be one flat sequence of numbers") from error
    if isinstance(data, list) and array.dtype.kind == "f" and (array >= MAX_VALUE).any():
        array = np.asarray(data, dtype=object)  # as a float, 2**53 + 1 would pass for 2**53
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim == 0:
        raise InputError(f"the {what}s must be a sequence of numbers, not {type(data).__name__}")
    if array.ndim > 1:
        raise InputError(
            f"the {what}s have shape {array.shape}, not one dimension. Pass one column of observations, "
            "or the two columns of a histogram as values and counts"
        )
    return array


def fault_of(number: Any) -> str | None:
    """Why a number is no count, or None if it is one."""
    if number != number:
        return "is NaN"
    if abs(number) == float("inf"):
        return "is infinite"
    if number < 0:
        return "is negative"
    if number > MAX_VALUE:
        return f"is above the limit of 2^53 = {MAX_VALUE:,}"
    return "is fractional, not a whole number" if number != int(number) else None


def whole_numbers(data: Any, what: str) -> np.ndarray:
    """Check a sequence of counts and return it as int64."""
    array = _one_dimensional(data, what)
    suspects: Iterable[int]
    if array.dtype.kind in "iu":
        suspects = np.flatnonzero((array < 0) | (array.astype(np.uint64) > MAX_VALUE))
    elif array.dtype.kind == "f":
        array = array.astype(np.promote_types(array.dtype, np.float64), copy=False)
        suspects = np.flatnonzero(~((array >= 0) & (array <= MAX_VALUE) & (array == np.floor(array))))
    else:
        suspects = range(len(array))
    for index in suspects:
        item = array[index].item() if isinstance(array[index], np.generic) else array[index]
        is_number = isinstance(item, numbers.Number) and not isinstance(item, bool | complex)
        fault = fault_of(item) if is_number and array.dtype.kind not in "mM" else "is not a number"
        if fault:
            raise InputError(f"the {what} {item!r} at position {index} {fault}")
    return array.astype(np.int64, copy=False)


def tally(values: np.ndarray, counts: np.ndarray | None = None, **details: Any) -> Histogram:
    """Build a histogram from checked whole numbers, which may repeat and include 0."""
    if counts is None:
        distinct, totals = np.unique(values, return_counts=True)
    else:
        if counts.sum(dtype=np.float64) > 2 * MAX_VALUE or counts.sum() > MAX_VALUE:
            raise InputError(f"the counts add up to more than the limit of 2^53 = {MAX_VALUE:,} observations")
        distinct, position = np.unique(values, return_inverse=True)
        totals = np.bincount(position, weights=counts, minlength=len(distinct)).astype(np.int64)
    kept = (distinct > 0) & (totals > 0)
    return Histogram(distinct[kept], totals[kept].astype(np.int64), int(totals[distinct == 0].sum()), **details)


def _refuse_frequency_table(values: Any) -> None:
    """Stop where the labels of the numbers could be the data."""
    if isinstance(values, Mapping) and values and all(isinstance(key, numbers.Number) for key in values):
        raise InputError(
            "a mapping with numbers as keys has two readings. If it is a histogram (value: count), pass "
            "values=list(m), counts=list(m.values()). If its keys are only labels, pass list(m.values())"
        )
    index = getattr(values, "index", None)
    tallied = getattr(values, "name", None) == "count" and getattr(getattr(index, "dtype", None), "kind", "O") in "iuf"
    if tallied and not (getattr(index, "name", None) is None and list(values.index) == list(range(len(values)))):
        raise InputError(
            "this Series looks like the output of value_counts() on numbers. If it is a histogram, pass "
            "values=s.index, counts=s. If its numbers are the observations, pass s.to_numpy()"
        )


def as_histogram(values: Any, counts: Any = None) -> Histogram:
    """Accept observations, a word-to-count mapping, a histogram in two parts, or a ``Histogram``."""
    if isinstance(values, Histogram | Mapping) and counts is not None:
        raise InputError(f"counts cannot be given with a {type(values).__name__}")
    if isinstance(values, Histogram):  # it may have been built by hand
        checked = as_histogram(values.values, values.counts)
        return replace(values, values=checked.values, counts=checked.counts, zeros=values.zeros + checked.zeros)
    if counts is not None:
        if np.ma.is_masked(values) or np.ma.is_masked(counts):
            raise InputError("a histogram cannot have masked entries; drop those rows first")
        values, counts = whole_numbers(values, "value"), whole_numbers(counts, "count")
        if len(values) != len(counts):
            raise InputError(f"values and counts differ in length: {len(values):,} and {len(counts):,}")
        return tally(values, counts, reading="histogram")
    _refuse_frequency_table(values)
    if isinstance(values, Mapping):
        return tally(whole_numbers(values.values(), "count"), reading="observations: the counts of a mapping")
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
        return tally(whole_numbers(values.compressed(), "value"), missing=int(np.ma.count_masked(values)))
    return tally(whole_numbers(values, "value"))


def require_spread(data: Histogram) -> None:
    """Refuse data that no cutoff could fit."""
    left_out = "".join(f" ({note})" for note in data.left_out())
    if len(data.values) == 0:
        raise InputError(f"the data is empty: there is no positive value{left_out}")
    if len(data.values) == 1:
        raise InputError(f"the data has a single distinct value, {data.values[0]}{left_out}; a fit needs at least two")


def to_plain(data: Histogram) -> dict[str, Any]:
    """The histogram as JSON types."""
    return {**vars(data), "values": data.values.tolist(), "counts": data.counts.tolist()}


def from_plain(plain: Mapping[str, Any]) -> Histogram:
    checked = as_histogram(plain["values"], plain["counts"])
    details = {key: plain[key] for key in ("zeros", "missing", "name", "reading")}
    return Histogram(checked.values, checked.counts, **details, warnings=tuple(plain["warnings"]))
