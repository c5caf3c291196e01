"""Samples of any fitted law, by inverting a table of its survival function.

Counts of the frequent whole numbers are multinomial, and exact. Between the table's other
knots the law is interpolated, which keeps its distribution function within 1e-6.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...data.support import Range
from ...engine.hardware import Hardware
from ...engine.pieces import Piece
from ...errors import InputError
from .fitting import Fitted, Sample, curves

MAX_POINTS = 10**7
"""Points of one sample that are drawn singly, and held in memory."""

_GRID = np.linspace(0.0, 1.0, 8192) ** 2
_ROUNDED = 60.0
"""Past this ln(n/a), rounding to a whole number changes no digit."""


class Table(NamedTuple):
    on: Range
    logs: np.ndarray
    survival: np.ndarray

    def _offsets(self, logs: np.ndarray) -> np.ndarray:
        return np.asarray(self.on.a * np.expm1(np.minimum(logs, _ROUNDED)))

    def head(self, n: int) -> np.ndarray:
        """The chances of the first knots, as far as they are neighbours that n points make frequent."""
        if self.on.support.continuous:
            return np.empty(0)
        neighbours = np.logical_and.accumulate(np.diff(self._offsets(self.logs)) < 1.5)
        chances = -np.diff(self.survival)[neighbours]
        frequent = np.flatnonzero(n * chances >= 1.0)
        return np.asarray(chances[: frequent[-1] + 1 if len(frequent) else 0])

    def distinct(self, n: int) -> float:
        """About how many distinct values n points have."""
        if self.on.support.continuous:
            return n
        widths = np.maximum(np.diff(self._offsets(self.logs)), np.where(self.logs[1:] < _ROUNDED, 1.0, 1e30))
        return float(-widths @ np.expm1(n * np.diff(self.survival) / widths))

    def draw(self, n: int, head: np.ndarray, generator: np.random.Generator) -> Sample:
        *counts, rest = generator.multinomial(n, np.append(head, 0.0)).tolist()
        if rest > MAX_POINTS:
            raise InputError(
                f"a sample needs {rest:,} single draws, over the limit of {MAX_POINTS:,}: raise the cutoff"
            )
        levels = self.survival[len(head)] * np.sort(generator.random(rest))
        logs = np.interp(levels, self.survival[::-1], self.logs[::-1])[::-1]
        if not self.on.support.continuous:
            span = math.inf if self.on.b is None else self.on.b - self.on.a
            rounded = np.log1p(np.minimum(np.floor(self._offsets(logs)), span) / self.on.a)
            logs = np.maximum(np.where(logs < _ROUNDED, rounded, logs), self.logs[len(head)])
        logs, tallies = np.unique(logs, return_counts=True)
        logs, tallies = np.append(self.logs[: len(head)], logs), np.append(np.array(counts, np.int64), tallies)
        return Sample(self.on, logs[tallies > 0], tallies[tallies > 0])


@functools.lru_cache(maxsize=16)
def tabulate(law: Fitted, hardware: Hardware) -> Table:
    on = law.on
    ((first, high, _, _),) = curves([law], [np.zeros(1)], hardware)
    if on.support.continuous:
        logs = first + (high - first) * _GRID
    else:
        low = math.log1p(first / on.a)
        logs = low + (high - low) * _GRID
        offsets = np.floor(on.a * np.expm1(logs[logs < _ROUNDED]))
        offsets = np.union1d(offsets[offsets > first], first + np.arange(min(max(law.tail.n, 256), 2**14)))
        offsets = offsets if on.b is None else np.append(offsets[offsets <= on.b - on.a], on.b - on.a + 1.0)
        logs = np.append(np.log1p(offsets / on.a), logs[logs >= _ROUNDED])
    survival = np.minimum.accumulate(np.clip(curves([law], [logs], hardware)[0].survival, 0.0, 1.0))
    survival[0], survival[-1] = 1.0, 0.0
    return Table(on, logs, survival)


def samples(law: Fitted, n: int, key: bytes, numbers: Sequence[int], hardware: Hardware) -> Iterator[Sample]:
    """The samples of n points with these numbers, in the stream that the key names."""
    table = tabulate(law, hardware)
    head, name = table.head(n), int.from_bytes(key, "little")
    return (table.draw(n, head, np.random.default_rng([name, number])) for number in numbers)


@dataclass(frozen=True, eq=False)
class Tabulate(Piece[Table]):
    law: Fitted
    lanes = 1
    lane_cost = 5e-3

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[Table]:
        return [tabulate(piece.law, hardware) for piece in pieces]
