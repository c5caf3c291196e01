"""The numbers of a column, parsed cell by cell."""

import re
from array import array
from typing import Any

import numpy as np

from ...data.histogram import Histogram, tally
from ...errors import InputError
from ..options import ReadOptions
from .cells import MISSING, BadCell, Column
from .splitting import Bulk

_MOST_CACHED = 200_000
_MAGNITUDE = re.compile(r"[-−]?\d[.,]\d\d?")


class Collected:
    """The numbers of one column, and the row of the largest, which may be a total."""

    def __init__(self, options: ReadOptions, unit: str, real: bool) -> None:
        self.column, self._unit, self._type = Column(options.decimal, real), unit, np.float64 if real else np.int64
        self.codes: array[Any] = array("d" if real else "q")
        self.known: dict[str, float] = {}
        self.largest_row: list[str] = []
        self._largest = 0.0

    def add(self, cell: str, line: int, row: list[str]) -> None:
        code = self.known.get(cell)
        if code is None:
            try:
                code = self.column.code(cell, line)
            except BadCell as fault:
                hint = "; for magnitudes, give --as magnitudes" * bool(_MAGNITUDE.fullmatch(cell.strip()))
                raise InputError(f"{self._unit} {line}: {cell.strip()[:60]!r} {fault}{hint}") from None
            if (size := code if code >= MISSING else -code // 2) > self._largest:  # see Column for negative codes
                self._largest, self.largest_row = size, row
            if len(self.known) < _MOST_CACHED:
                self.known[cell] = code
        self.codes.append(code)

    def add_bulk(self, bulk: Bulk) -> None:
        self.column.plain(int(bulk.numbers.max()))
        self.codes.frombytes(bulk.numbers.astype(self._type, copy=False).tobytes())

    def numbers(self, semicolons: bool) -> np.ndarray:
        return self.column.resolve(np.frombuffer(self.codes, dtype=self._type), semicolons, self._unit)


def finish(values: np.ndarray, counts: np.ndarray | None, notes: list[str], missing: int = 0) -> Histogram:
    """Leave out the rows with a missing cell, and count them."""
    absent = values == MISSING if counts is None else (values == MISSING) | (counts == MISSING)
    if absent.any():
        missing += int((values == MISSING).sum()) + (0 if counts is None else int((counts == MISSING).sum()))
        values, counts = values[~absent], None if counts is None else counts[~absent]
    return tally(values, counts, missing=missing, reading="; ".join(dict.fromkeys(notes)))
