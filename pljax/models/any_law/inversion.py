"""Samples of any fitted law, by inverting a table of its survival function.

Counts of the frequent whole numbers are multinomial, and exact. Between the table's other
knots the law is interpolated, which keeps its distribution function within 1e-6.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...data.support import Range
from ...engine.calls import digest
from ...engine.hardware import Hardware, discover
from ...errors import InputError
from ...kernels.samplers.points import KNOTS, Knots
from .. import drawing
from ..protocol import Numbers
from .likelihood import Fitted, curves

MAX_POINTS = 10**7
"""Points of one sample that are drawn singly, and held in memory."""

_GRID = np.linspace(0.0, 1.0, 8192) ** 2
_MOST_HEAD = 2**14
_WIDE_HEAD = 2**19
"""The head of a sample that would otherwise have more single points than this."""
_FREQUENT = 0.5
"""The expected count from which a value is cheaper to draw, fit and measure by its count than by its points."""
_ROUNDED = 60.0
"""Past this ln(n/a), rounding to a whole number changes no digit."""


def _offsets(on: Range, logs: np.ndarray) -> np.ndarray:
    return np.asarray(on.a * np.expm1(np.minimum(logs, _ROUNDED)))


class Inverted(NamedTuple):
    """Samples, one a column, in ln(n/a)."""

    head_logs: np.ndarray
    """Neighbouring whole numbers or bins, the same for all samples."""
    head_counts: np.ndarray
    logs: np.ndarray
    """The other points, rising, and then zeros."""
    points: np.ndarray
    """How many of those each sample has."""


class Frequent(NamedTuple):
    """The values or bins that are drawn by their counts, and last where the single points begin."""

    logs: np.ndarray
    survival: np.ndarray


class Table(NamedTuple):
    on: Range
    knots: Knots
    neighbours: Frequent
    """The first whole numbers, one after another. Of real values, only the start."""

    def _head(self, n: int) -> Frequent:
        """As far as n points make them frequent."""
        logs, survival = self.neighbours
        rows = int(np.flatnonzero(np.append(True, -n * np.diff(survival) >= _FREQUENT))[-1])
        return Frequent(logs[: rows + 1], survival[: rows + 1])

    def rows(self, n: int) -> int:
        """About the larger of a sample's two parts: its counted values and its single points."""
        logs, survival = self._head(n)
        return max(len(logs) - 1, math.ceil(n * survival[-1]))

    def draw(
        self,
        n: int,
        sizes: np.ndarray | int,
        key: bytes,
        numbers: Numbers,
        hardware: Hardware,
        head: Frequent | None = None,
    ) -> Inverted:
        """Samples of the given sizes, which are all about n."""
        logs, survival = head or self._head(n)
        counts = drawing.counts(-np.diff(survival, append=0.0), sizes, digest(key, "head"), numbers, hardware)
        points = counts[-1]
        if (most := int(points.max())) > MAX_POINTS:
            raise InputError(
                f"a sample needs {most:,} single draws, over the limit of {MAX_POINTS:,}: raise the cutoff"
            )
        drawn = drawing.inverted(self.knots, max(survival[-1], 1e-300), most, key, numbers, hardware).T
        unused = np.arange(most) >= points[:, None]
        drawn = np.sort(np.where(unused, self.knots.logs[-1], drawn), axis=1)
        if self.on.support.step:
            span = math.inf if self.on.b is None else self.on.b - self.on.a
            rounded = np.log1p(np.minimum(np.floor(_offsets(self.on, drawn)), span) / self.on.a)
            drawn = np.where(drawn < _ROUNDED, rounded, drawn)
        return Inverted(logs[:-1], counts[:-1], np.where(unused, 0.0, np.maximum(drawn, logs[-1])).T, points)


def _falling_survival(law: Fitted, logs: np.ndarray, hardware: Hardware) -> np.ndarray:
    """Rounding must not make it rise, since its steps are chances."""
    return np.minimum.accumulate(np.clip(curves([law], [logs], hardware)[0].survival, 0.0, 1.0))


@functools.lru_cache(maxsize=16)
def tabulate(law: Fitted) -> Table:
    """On the CPU, so that every device draws from the same table."""
    on, hardware = law.on, discover(None)
    ((first, high, _, _),) = curves([law], [np.zeros(1)], hardware)
    if on.support.continuous:
        logs = first + (high - first) * _GRID
    else:
        low = math.log1p(first / on.a)
        logs = low + (high - low) * _GRID
        offsets = np.floor(on.a * np.expm1(logs[logs < _ROUNDED]))
        offsets = np.union1d(offsets[offsets > first], first + np.arange(min(max(law.tail.n, 256), _MOST_HEAD)))
        offsets = offsets if on.b is None else np.append(offsets[offsets <= on.b - on.a], on.b - on.a + 1.0)
        logs = np.append(np.log1p(offsets / on.a), logs[logs >= _ROUNDED])
    survival = _falling_survival(law, logs, hardware)
    survival[0], survival[-1] = 1.0, 0.0
    rows = min(int(np.logical_and.accumulate(np.diff(_offsets(on, logs)) < 1.5).sum()) * on.support.step, _MOST_HEAD)
    head = Frequent(logs[: rows + 1], survival[: rows + 1])
    if rows >= _MOST_HEAD - 1 and law.tail.n * survival[rows] > _WIDE_HEAD:
        wide = np.log1p((first + np.arange(min(_WIDE_HEAD, law.tail.span - first) + 1)) / on.a)
        head = Frequent(wide, _falling_survival(law, wide, hardware))
    return Table(on, Knots(*(np.pad(x, (0, KNOTS - len(x)), "edge") for x in (logs, survival))), head)
