"""Data as distinct values and their counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .bins import Bins, bins_from_plain
from .checks import MAX_VALUE
from .display import counted
from .numbers import checked_numbers
from .support import REAL, WHOLE, Support

_OF_THE_ORDER = ("records", "rows_are_named")


class Records(NamedTuple):
    """The positive observations as they were given, for their order and their weights."""

    values: np.ndarray
    weights: np.ndarray | None = None
    counts: np.ndarray | None = None
    """Only for the rows of a weighted histogram, which have no order."""

    def only(self, kept: np.ndarray) -> "Records":
        return self if kept.all() else Records(self.values[kept], *(x if x is None else x[kept] for x in self[1:]))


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
    records: Records | None = None
    """Kept where the source had an order or weights."""
    rows_are_named: bool = False
    """Whether the source named each row by a word. Its order is then not taken for time, unless the user says so."""

    @property
    def is_weighted(self) -> bool:
        return self.records is not None and self.records.weights is not None

    @property
    def series(self) -> np.ndarray | None:
        """The observations in the order given, if they had one."""
        return self.records.values if self.records and self.records.counts is None else None

    def weight_sums(self, power: int = 1) -> np.ndarray:
        """For each value, the sum of this power of its observations' weights. Those are scaled to a mean of 1."""
        if self.records is None or self.records.weights is None:
            return self.counts
        values, weights, counts = self.records.values, self.records.weights, self.records.counts
        weights, rows = weights / weights.max(), np.ones(len(values)) if counts is None else counts
        places = np.maximum(np.searchsorted(self.values, values, "right") - 1, 0)
        return np.bincount(places, rows * (weights * (self.n / (rows @ weights))) ** power, len(self.values))

    @property
    def weighed(self) -> "Histogram":
        """The histogram that a likelihood sees: with weights, its counts are their sums."""
        return replace(self, counts=self.weight_sums(), records=None) if self.is_weighted else self

    def unordered(self) -> "Histogram":
        """Without the memory that the order takes."""
        return self if self.is_weighted or self.records is None else self._with_records(None)

    def _with_records(self, records: Records | None) -> "Histogram":
        """As ``replace`` would make it, in a fifth of the time."""
        other = object.__new__(Histogram)
        vars(other).update(vars(self), records=records)
        return other

    def below(self, size: float) -> "Histogram":
        """Without the values from that size on."""
        end, records = (
            np.searchsorted(self.values, size),
            self.records and self.records.only(self.records.values < size),
        )
        return replace(self, values=self.values[:end], counts=self.counts[:end], records=records)

    @property
    def n(self) -> int:
        """The number of positive observations."""
        return round(self.counts.sum().item())

    @property
    def smallest(self) -> float:
        """The lowest possible cutoff. A first bin may reach down to 0, and is then passed over."""
        return self.values[int(self.values[0] == 0)].item()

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
        if self.bins and self.bins.continuous:
            # There b starts the next bin. An edge that another machine saved may differ in its last digit.
            a, b = a * (1 - 1e-14), b and b * (1 - 1e-14)
        inside = slice(np.searchsorted(self.values, a), None if b is None else np.searchsorted(self.values, b, "right"))
        return self.values[inside], self.counts[inside]

    def decades(self, a: float, b: float | None) -> float:
        """From a to the largest value up to b."""
        return math.log10(self.within(a, b)[0][-1] / a)

    def left_out(self) -> list[str]:
        parts = ((self.zeros, "zero"), (self.missing, "empty or NA cell"))
        return [f"{counted(count, what)} left out" for count, what in parts if count]

    def __eq__(self, other: object) -> bool:
        """The order of the observations does not count."""
        if not isinstance(other, Histogram):
            return NotImplemented
        same = all(
            np.array_equal(mine, vars(other)[key]) for key, mine in vars(self).items() if key not in _OF_THE_ORDER
        )
        return same and np.allclose(self.weight_sums(), other.weight_sums(), rtol=1e-12, atol=0)

    def __repr__(self) -> str:
        return f"<Histogram of {self.n:,} observations, {len(self.values):,} distinct; read as {self.description!r}>"


def suffix_sums(x: np.ndarray) -> np.ndarray:
    """From each row to the last."""
    return x[::-1].cumsum(axis=0)[::-1]


def _counted(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As ``np.unique`` with counts, which takes three times as long on a small sample."""
    rising, is_edge = np.sort(values), np.empty(len(values) + 1, bool)
    is_edge[0] = is_edge[-1] = True
    np.not_equal(rising[1:], rising[:-1], out=is_edge[1:-1])
    (edges,) = is_edge.nonzero()
    return rising[edges[:-1]], edges[1:] - edges[:-1]


def tally(values: np.ndarray, counts: np.ndarray | None = None, **details: Any) -> Histogram:
    """Build a histogram from checked numbers, which may repeat and include 0."""
    if counts is None:
        distinct, totals = _counted(values)
    else:
        if counts.sum(dtype=np.float64) > 2 * MAX_VALUE or counts.sum() > MAX_VALUE:
            raise InputError(f"the counts add up to more than the limit of 2^53 = {MAX_VALUE:,} observations")
        distinct, totals = values, counts
        if not (values[1:] > values[:-1]).all():
            distinct, position = np.unique(values, return_inverse=True)
            totals = np.bincount(position, weights=counts, minlength=len(distinct)).astype(np.int64)
    if counts is None and distinct[:1].all():
        return Histogram(distinct, totals, **details)
    kept = (distinct > 0) & (totals > 0)
    return Histogram(distinct[kept], totals[kept].astype(np.int64), int(totals[distinct == 0].sum()), **details)


def observed(
    values: np.ndarray, counts: np.ndarray | None = None, weights: np.ndarray | None = None, **details: Any
) -> Histogram:
    """As ``tally``, for the rows of a list or a table. It keeps their order and their checked weights."""
    records = Records(values, weights, counts)
    if weights is not None:
        if len(weights) != len(values):
            raise InputError(f"values and weights differ in length: {len(values):,} and {len(weights):,}")
        if len(weights) and not weights.any():
            raise InputError("all the weights are 0")
        if weightless := int((weights == 0).sum()):
            details["reading"] = f"{details['reading']}; {counted(weightless, 'row')} of weight 0 left out"
        records = records.only(weights > 0)
    data = tally(records.values, records.counts, **details)
    if counts is not None and weights is None:
        return data
    if data.zeros or records.counts is not None:
        records = records.only((records.values > 0) & (True if records.counts is None else records.counts > 0))
    return data._with_records(records)


def in_bins(bins: Bins, numbers: np.ndarray, counts: np.ndarray, **details: Any) -> Histogram:
    """From the numbers of bins, which may repeat, and checked counts."""
    shifted = tally(np.asarray(numbers - numbers.min(initial=0) + 1, np.int64), counts)
    edges = bins.edge(shifted.values + numbers.min(initial=0) - 1)
    return Histogram(edges if bins.continuous else edges.astype(np.int64), shifted.counts, bins=bins, **details)


def from_pairs(values: Any, counts: Any, real: bool = False, weights: Any = None) -> Histogram:
    """Check the two columns of a histogram."""
    values, counts = checked_numbers(values, "value", real), checked_numbers(counts, "count")
    if len(values) != len(counts):
        raise InputError(f"values and counts differ in length: {len(values):,} and {len(counts):,}")
    if weights is None:
        return tally(values, counts, reading="histogram")
    return observed(values, counts, checked_numbers(weights, "weight", real=True), reading="histogram, with weights")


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
    del plain["bins"], plain["records"], plain["rows_are_named"]
    if data.bins:
        plain["bins"] = vars(data.bins)
    if data.records:
        plain["records"] = {name: x.tolist() for name, x in data.records._asdict().items() if x is not None}
    return plain


def from_plain(plain: Mapping[str, Any]) -> Histogram:
    details = {key: plain[key] for key in ("zeros", "missing", "name", "reading")}
    details["warnings"] = tuple(plain["warnings"])
    if "records" in plain:
        details["records"] = Records(**{name: np.array(x) for name, x in plain["records"].items()})
    values = np.array(plain["values"])
    checked = from_pairs(values, plain["counts"], values.dtype.kind == "f")
    if "bins" not in plain:
        return Histogram(checked.values, checked.counts, **details)
    bins = bins_from_plain(plain["bins"])
    if records := details.get("records"):
        details["records"] = records._replace(values=bins.edge(bins.index(records.values)).astype(values.dtype))
    return in_bins(bins, bins.index(values), np.array(plain["counts"]), **details)
