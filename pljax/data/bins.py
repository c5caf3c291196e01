"""Supports that are cut into bins. Data on them give each bin by its lower edge."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .checks import real
from .laws import Law
from .powers import power_of_ten
from .support import Support, Words

MOST_CELLS = 128
"""A range with more bins is tested on so many cells of neighbouring bins."""
_SLACK = 1e-4
"""The share of a bin by which a point may fall short of its edge, through rounding, and still lie in it."""
_LARGEST_MAGNITUDE = 30


class Bins(Support):
    """Bin k holds edge(k) <= x < edge(k + 1)."""

    is_binned = True
    source = "Corral, Deluca and Ferrer-i-Cancho 2012, with the likelihood of the bins of Virkar and Clauset 2014"

    @property
    @abstractmethod
    def last(self) -> float:
        """The number of the bin that has no upper edge, or infinity."""

    @abstractmethod
    def edge(self, k: Any) -> np.ndarray: ...

    @abstractmethod
    def index(self, x: Any) -> np.ndarray:
        """The bin of each point."""

    @abstractmethod
    def _named(self, named: float, what: str) -> int:
        """The bin that a user means by a number that is no edge."""

    @abstractmethod
    def _reach(self, first: int, largest: int) -> int:
        """The bin from which the rest is one cell."""

    def _edge_number(self, x: float) -> int | None:
        k = int(self.index(x)) if x > 0 else None
        return k if k is not None and math.isclose(self.edge(k), x, rel_tol=1e-9) else None

    def _number(self, edge: Any) -> float:
        return float(edge) if self.continuous else int(edge)

    def cutoff(self, named: Any, what: str = "a cutoff") -> float:
        k = self._edge_number(named := real(named, what))
        if not (edge := self.edge(self._named(named, what) if k is None else k)) > 0:
            raise InputError(f"{what} must be positive, and the bin of {named:g} reaches down to 0")
        return self._number(edge)

    def upper_cutoff(self, named: Any) -> float:
        k = self._edge_number((named := real(named, "upper")) + self.step)
        k = self._edge_number(named) if k is None else k
        if np.isinf(edge := self.edge(self._named(named, "upper") + 1 if k is None else k)):
            raise InputError(f"upper = {named:g} lies in the last bin, which has no upper edge")
        return self._number(edge - self.step)

    def upper_cutoff_at(self, largest: float) -> float | None:
        edge = self.edge(self.index(largest) + 1)
        return None if np.isinf(edge) else self._number(edge - self.step)

    def at_or_above(self, a: float) -> float:
        place = self.index(a)
        edge = float(self.edge(place + (self.edge(place) < a * (1 - 1e-9))))
        return edge if math.isinf(edge) else self._number(edge)

    def past(self, values: Any) -> np.ndarray:
        """In the open bin, its lower edge."""
        return self.edge(np.minimum(self.index(values) + 1, self.last))

    def nearest(self, points: np.ndarray) -> np.ndarray:
        k = self.index(points)
        low, high = self.edge(k), self.edge(k + 1)
        return np.where((low > 0) & (points / np.maximum(low, 1e-300) <= high / points), low, high)

    def rising_edges(self, points: np.ndarray, a: np.ndarray) -> np.ndarray:
        steps = np.arange(len(points)).reshape(-1, *[1] * (points.ndim - 1))
        return self.edge(np.minimum(np.maximum(self.index(self.nearest(points)), self.index(a) + steps), self.last))

    def own_cutoffs(self, values: np.ndarray) -> np.ndarray | None:
        """Every edge, unless there are very many."""
        first, last = self.index(values[[0, -1]])
        edges = self.edge(np.arange(first, last + 1)) if last - first < MOST_CELLS else None
        return None if edges is None else edges[edges > 0].astype(values.dtype)

    def upper_cutoffs(self, points: np.ndarray, largest: float) -> list[float]:
        return sorted({self._number(edge - self.step) for edge in [*points.tolist(), float(self.past(largest))]})

    def _stop(self, b: float | None) -> float:
        """The number of the first bin past the range."""
        return self.last + 1 if b is None else int(self.index(b + self.step))

    def is_testable(self, cutoffs: np.ndarray, b: float | None, law: Law) -> np.ndarray:
        return np.asarray(self._stop(b) - self.index(cutoffs) >= law.parameters + 2)

    def too_narrow(self, a: float, b: float | None, law: Law) -> str:
        return (
            f"from {self.show(a)} there are too few bins to test: the {law.title} needs "
            f"{law.parameters + 2}, since fewer always fit exactly"
        )

    def cells(self, a: float, b: float | None, largest: float) -> np.ndarray:
        """The lower edges of the cells on which a range is tested. The last cell goes on to b."""
        first = int(self.index(a))
        last = int(min(self._reach(first, int(self.index(largest))), self.last) if b is None else self._stop(b) - 1)
        if last - first < MOST_CELLS:
            return self.edge(np.arange(first, last + 1))
        return np.unique(self.rising_edges(np.geomspace(a, self.edge(last), MOST_CELLS), np.array(a)))

    def widths(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(self.edge(self.index(values) + 1) - values)

    def fewest_distinct(self, law: Law) -> int:
        return law.parameters + 1

    def least_span(self, law: Law) -> int:
        return 0


@dataclass(frozen=True)
class ListedBins(Bins):
    """Beyond the last finite edge lies one more bin. Unless the table is ``open_ended``, that one is empty."""

    continuous: bool
    edges: tuple[float, ...]
    open_ended: bool

    @property
    def last(self) -> float:
        return len(self.edges) - 1

    def edge(self, k: Any) -> np.ndarray:
        return np.asarray(np.append(self.edges, np.inf)[np.clip(k, 0, len(self.edges)).astype(int)])

    def index(self, x: Any) -> np.ndarray:
        return np.maximum(np.searchsorted(self.edges, np.asarray(x) * (1 + 1e-12 * self.continuous), "right") - 1, 0)

    def _named(self, named: float, what: str) -> int:
        k = int(self.index(named))
        near = " and ".join(f"{edge:g}" for edge in self.edges[k : k + 2])
        raise InputError(f"{what} must be an edge of the bins, and {named:g} is none; the nearest are {near}")

    def _reach(self, first: int, largest: int) -> int:
        return len(self.edges) - 1

    def is_testable(self, cutoffs: np.ndarray, b: float | None, law: Law) -> np.ndarray:
        stop = self._stop(b) - (b is None and not self.open_ended)
        return np.asarray(stop - self.index(cutoffs) >= law.parameters + 2)


@dataclass(frozen=True)
class SteppedBins(Bins):
    """Bin k holds what is rounded to origin + k width. Of ``magnitudes``, those are base-10 logarithms."""

    continuous: bool
    origin: float
    width: float
    magnitudes: bool = False
    top: int | None = None
    """The bin of top-coded values."""

    @property
    def last(self) -> float:
        return math.inf if self.top is None else self.top

    @property
    def _share_below(self) -> float:
        """The part of a bin that lies below the number which names it."""
        return 0.5

    def edge(self, k: Any) -> np.ndarray:
        place = self.origin + (np.asarray(k) - self._share_below) * self.width
        edge = power_of_ten(np.minimum(place, 300.0)) if self.magnitudes else np.maximum(place, 0.0)
        return np.where(np.asarray(k) > self.last, np.inf, edge if self.continuous else np.ceil(edge))

    def index(self, x: Any) -> np.ndarray:
        place = np.log10(x) if self.magnitudes else np.asarray(x)
        return np.asarray(
            np.minimum(np.floor((place - self.origin) / self.width + self._share_below + _SLACK), self.last)
        )

    def _named(self, named: float, what: str) -> int:
        k = (named - self.origin) / self.width
        if abs(k - round(k)) > 1e-6 or (self.magnitudes and abs(named) > _LARGEST_MAGNITUDE):
            kind = "magnitude" if self.magnitudes else "value"
            raise InputError(
                f"{what} must be a {kind} as the data give them, in steps of {self.width:g}, not {named:g}"
            )
        return round(k)

    def _reach(self, first: int, largest: int) -> int:
        """Well past the data, so that a replicate's largest values have bins too."""
        return largest + max(3, (largest - first) // 2)

    def least_size(self, named: float) -> float:
        if self.magnitudes and abs(named) > _LARGEST_MAGNITUDE:
            raise InputError(f"{named:g} is no magnitude: for these data, sizes are given as magnitudes")
        place = named - self._share_below * self.width + self.step * (self.width % 2) / 2
        return float(power_of_ten(place)) if self.magnitudes else place

    def named_size(self, size: float) -> float:
        place = math.log10(size) if self.magnitudes else size
        return place + self._share_below * self.width - self.step * (self.width % 2) / 2

    def recorded(self, edge: float) -> float:
        """The value or the magnitude that stands for the bin with this lower edge."""
        return round(self.origin + float(self.index(edge)) * self.width, 9 - math.floor(math.log10(self.width))) + 0.0

    @property
    def is_of_magnitudes(self) -> bool:
        return self.magnitudes

    def magnitude_of(self, cutoff: float | None) -> float | None:
        return self.recorded(cutoff) if self.magnitudes and cutoff else None

    @property
    def words(self) -> Words:
        return Words("the magnitude of completeness Mc", "b-value") if self.magnitudes else super().words

    def label(self, cutoff: float) -> str:
        return f"{self.recorded(cutoff):.10g}"

    def upper_label(self, b: float) -> str:
        return self.label(float(self.edge(self._stop(b) - 1)))

    def show(self, value: float) -> str:
        return f"magnitude {self.label(value)}" if self.magnitudes else f"{self.recorded(value):,.10g}"


@dataclass(frozen=True, kw_only=True)
class MagnitudeClasses(SteppedBins):
    """Classes that are named by their lowest magnitude. "2.0-2.9" runs from 1.95 to 2.95."""

    precision: float
    """The step to which the magnitudes were rounded before they were put in classes."""

    @property
    def _share_below(self) -> float:
        return self.precision / self.width / 2


def bins_from_plain(plain: dict[str, Any]) -> Bins:
    if "edges" in plain:
        return ListedBins(plain["continuous"], tuple(map(float, plain["edges"])), plain["open_ended"])
    return MagnitudeClasses(**plain) if "precision" in plain else SteppedBins(**plain)
