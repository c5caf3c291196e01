"""Data as distinct values and their counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from .bins import Bins, bins_from_plain
from .limits import MAX_VALUE
from .numbers import checked_numbers
from .support import REAL, WHOLE, Support


@dataclass(frozen=True, eq=False, repr=False)
class Histogram:
    """Positive observations, as returned by ``pljax.read``."""

    values: np.ndarray
    """The distinct values, rising: int64, or float64 for continuous data."""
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
    bins: Bins | None = None
    """For data in bins. ``values`` are then the lower edges of the bins that are not empty."""

    @property
    def n(self) -> int:
        """The number of positive observations."""
        return int(self.counts.sum())

    @property
    def support(self) -> Support:
        """The values that such data can take."""
        return self.bins or (REAL if self.values.dtype.kind == "f" else WHOLE)

    @property
    def description(self) -> str:
        """How the source was read, and what was left out."""
        return "; ".join([self.reading, *self.left_out()])

    def within(self, a: float, b: float | None) -> tuple[np.ndarray, np.ndarray]:
        """The values from a to b, and their counts."""
        side: Any = "left" if self.bins and self.bins.continuous else "right"  # there b starts the next bin
        inside = slice(np.searchsorted(self.values, a), None if b is None else np.searchsorted(self.values, b, side))
        return self.values[inside], self.counts[inside]

    def decades(self, a: float, b: float | None) -> float:
        """From a to the largest value up to b."""
        return math.log10(self.within(a, b)[0][-1] / a)

    def left_out(self) -> list[str]:
        parts = ((self.zeros, "zero"), (self.missing, "empty or NA cell"))
        return [f"{count:,} {what}{'s' * (count != 1)} left out" for count, what in parts if count]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Histogram):
            return NotImplemented
        return all(np.array_equal(mine, vars(other)[key]) for key, mine in vars(self).items())

    def __repr__(self) -> str:
        return f"<Histogram of {self.n:,} observations, {len(self.values):,} distinct; read as {self.description!r}>"


def tally(values: np.ndarray, counts: np.ndarray | None = None, **details: Any) -> Histogram:
    """Build a histogram from checked numbers, which may repeat and include 0."""
    if counts is None:
        distinct, totals = np.unique(values, return_counts=True)
    else:
        if counts.sum(dtype=np.float64) > 2 * MAX_VALUE or counts.sum() > MAX_VALUE:
            raise InputError(f"the counts add up to more than the limit of 2^53 = {MAX_VALUE:,} observations")
        distinct, position = np.unique(values, return_inverse=True)
        totals = np.bincount(position, weights=counts, minlength=len(distinct)).astype(np.int64)
    kept = (distinct > 0) & (totals > 0)
    return Histogram(distinct[kept], totals[kept].astype(np.int64), int(totals[distinct == 0].sum()), **details)


def in_bins(bins: Bins, numbers: np.ndarray, counts: np.ndarray, **details: Any) -> Histogram:
    """From the numbers of bins, which may repeat, and checked counts."""
    shifted = tally(np.asarray(numbers - numbers.min(initial=0) + 1, np.int64), counts)
    edges = bins.edge(shifted.values + numbers.min(initial=0) - 1)
    return Histogram(edges if bins.continuous else edges.astype(np.int64), shifted.counts, bins=bins, **details)


def from_pairs(values: Any, counts: Any, real: bool = False) -> Histogram:
    """Check the two columns of a histogram."""
    values, counts = checked_numbers(values, "value", real), checked_numbers(counts, "count")
    if len(values) != len(counts):
        raise InputError(f"values and counts differ in length: {len(values):,} and {len(counts):,}")
    return tally(values, counts, reading="histogram")


def require_spread(data: Histogram) -> None:
    """Refuse data that no cutoff could fit."""
    left_out = "".join(f" ({note})" for note in data.left_out())
    if len(data.values) == 0:
        raise InputError(f"the data is empty: there is no positive value{left_out}")
    if len(data.values) == 1 and data.bins:
        raise InputError("all the data lie in one bin; a fit needs at least two that are not empty")
    if len(data.values) == 1:
        raise InputError(f"the data has a single distinct value, {data.values[0]}{left_out}; a fit needs at least two")


def to_plain(data: Histogram) -> dict[str, Any]:
    """The histogram as JSON types."""
    plain = {**vars(data), "values": data.values.tolist(), "counts": data.counts.tolist()}
    return {**plain, "bins": vars(data.bins)} if data.bins else {key: plain[key] for key in plain if key != "bins"}


def from_plain(plain: Mapping[str, Any]) -> Histogram:
    checked = from_pairs(plain["values"], plain["counts"], any(isinstance(value, float) for value in plain["values"]))
    details = {key: plain[key] for key in ("zeros", "missing", "name", "reading")}
    if "bins" not in plain:
        return Histogram(checked.values, checked.counts, **details, warnings=tuple(plain["warnings"]))
    bins = bins_from_plain(plain["bins"])
    return in_bins(
        bins, bins.index(plain["values"]), np.array(plain["counts"]), **details, warnings=tuple(plain["warnings"])
    )
