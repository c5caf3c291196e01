"""The values that data can take: whole numbers, real values, or the bins of ``bins.py``."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .checks import bound
from .display import number
from .laws import PURE, Law


class Words(NamedTuple):
    """What a field calls the chosen cutoff and the exponent."""

    cutoff: str
    exponent: str


class Support(ABC):
    continuous: bool
    """Whether a law on it is a density of real values."""
    spoilt_by_ties: ClassVar[bool] = False
    """Whether repeated values make the test reject a true law."""
    is_binned: ClassVar[bool] = False
    source: ClassVar[str]
    """The paper that gives the recipe for such data."""

    @property
    def is_of_magnitudes(self) -> bool:
        return False

    @property
    def step(self) -> int:
        """From one possible value to the next."""
        return 0 if self.continuous else 1

    @property
    def words(self) -> Words:
        return Words("a*", "beta")

    def magnitude_of(self, cutoff: float | None) -> float | None:
        """The magnitude that a cutoff stands for, where the data are magnitudes."""
        return None

    @property
    def symbol(self) -> str:
        return "x" if self.continuous else "n"

    @abstractmethod
    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The possible cutoffs that are nearest to these points."""

    def show(self, value: float) -> str:
        """A cutoff in running text."""
        return f"{value:,.6g}" if self.continuous else f"{value:,.0f}"

    def label(self, cutoff: float) -> str:
        """A cutoff in a table, as the user would name it."""
        return number(cutoff)

    def upper_label(self, b: float) -> str:
        return number(b)

    def cutoff(self, named: Any, what: str = "a cutoff") -> float:
        """The a that the user means."""
        return bound(named, what, self.continuous)

    def upper_cutoff(self, named: Any) -> float:
        """The b that the user means."""
        return bound(named, "upper", self.continuous, 3)

    def upper_cutoff_at(self, largest: float) -> float | None:
        """The b that just takes in this value, or None if nothing lies past it."""
        return largest

    def least_size(self, named: float) -> float:
        """The least true size that is recorded as this one or a larger."""
        return named

    def named_size(self, size: float) -> float:
        """The inverse of ``least_size``."""
        return size

    def at_or_above(self, a: float) -> float:
        """The first possible cutoff from there on."""
        return a if self.continuous else math.ceil(a - 1e-9)

    def own_cutoffs(self, values: np.ndarray) -> np.ndarray | None:
        """The candidates for these data, if the support leaves no choice of them."""
        return None

    def upper_cutoffs(self, points: np.ndarray, largest: float) -> list[float]:
        """Those of a scan: near these points, and one that takes in the largest value."""
        return sorted({*points.tolist(), largest})

    def is_testable(self, cutoffs: np.ndarray, b: float | None, law: Law) -> np.ndarray:
        """False where there are so few possible values that any counts fit the law exactly."""
        return np.full(len(cutoffs), True) if b is None else cutoffs <= b - self.least_span(law)

    def too_narrow(self, a: float, b: float | None, law: Law) -> str:
        """Why that is so."""
        return (
            f"upper = {b} must be at least the cutoff {a} plus {self.least_span(law)}: fewer counts always fit exactly"
        )

    def widths(self, values: np.ndarray) -> np.ndarray:
        """What turns the chance of each value into a mass per unit."""
        return np.ones(len(values))

    def past(self, values: Any) -> np.ndarray:
        """The least edge of a cell that lies above each value."""
        return np.asarray(values + self.step if self.step else np.nextafter(values, np.inf), np.float64)

    def rising_edges(self, points: np.ndarray, a: np.ndarray) -> np.ndarray:
        """Edges of cells near these points, which rise from a down the first axis. No cell is left without room."""
        return np.maximum(self.nearest(points), a + self.step * np.arange(len(points))[:, None])

    @abstractmethod
    def fewest_distinct(self, law: Law) -> int:
        """The distinct values that a range must hold for the law to have a finite fit."""

    @abstractmethod
    def least_span(self, law: Law) -> int:
        """With b under a plus this, any counts fit the law exactly."""


@dataclass(frozen=True)
class Whole(Support):
    continuous = False
    source = "Corral, Deluca and Ferrer-i-Cancho 2012"

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return np.rint(points)

    def fewest_distinct(self, law: Law) -> int:
        return 1 if law == PURE else law.parameters + 1

    def least_span(self, law: Law) -> int:
        return law.parameters + 1


@dataclass(frozen=True)
class Real(Support):
    continuous = True
    spoilt_by_ties = True
    source = "Deluca and Corral 2013"

    def nearest(self, points: np.ndarray) -> np.ndarray:
        return points

    def fewest_distinct(self, law: Law) -> int:
        return law.parameters + 1

    def least_span(self, law: Law) -> int:
        return 0


WHOLE, REAL = Whole(), Real()


class Range(NamedTuple):
    """The part of a support, from a to b, on which a law lives."""

    a: float
    b: float | None
    support: Support

    def logs(self, values: np.ndarray) -> np.ndarray:
        """ln(value / a)."""
        return np.log1p((values - self.a) / self.a)

    @property
    def log_unit(self) -> float:
        """What turns the log density of value / a into that of the value."""
        return float(np.log(self.a)) if self.support.continuous else 0.0
