"""The numbers of a column, parsed cell by cell."""

import re
from array import array
from typing import Any

import numpy as np

from ...data.display import counted
from ...data.histogram import Histogram, observed
from ...data.numbers import of_a_count
from ...errors import InputError
from ..options import ReadOptions
from .cells import MISSING, BadCell, Column, FaultyCell, unmarked
from .splitting import Bulk

_MOST_CACHED = 200_000
_MAGNITUDE = re.compile(r"[-−]?\d[.,]\d\d?")


class Collected:
    """The numbers of one column. ``what`` is "count", "weight", or any other word for a size."""

    def __init__(self, options: ReadOptions, unit: str, what: str) -> None:
        real = is_real(what, options)
        self.column, self._unit, self._type = Column(options.decimal, real), unit, np.float64 if real else np.int64
        self._what, self._known, self._is_named = what, dict[str, float](), options.lines is not None
        self._codes: array[Any] = array("d" if real else "q")

    def add(self, cell: str, line: int) -> None:
        code = self._known.get(cell)
        if code is None:
            try:
                code = self.column.code(unmarked(cell) if self._is_named else cell, line)
            except BadCell as fault:
                raise FaultyCell(f"{self._unit} {line}: {self._explained(cell.strip(), str(fault))}") from None
            if len(self._known) < _MOST_CACHED:
                self._known[cell] = code
        self._codes.append(code)

    def _explained(self, cell: str, fault: str) -> str:
        if self._what == "count":
            return f"{cell[:60]!r} {of_a_count(fault)}"
        if self._what == "weight":
            return f"the weight {cell[:60]!r} {fault}"
        return f"{cell[:60]!r} {fault}" + (
            "; for magnitudes, give --as magnitudes" if _MAGNITUDE.fullmatch(cell) else ""
        )

    def add_bulk(self, bulk: Bulk) -> None:
        self.column.plain(int(bulk.numbers.max()))
        self._codes.frombytes(bulk.numbers.astype(self._type, copy=False).tobytes())

    def numbers(self, semicolons: bool) -> np.ndarray:
        return self.column.resolve(np.frombuffer(self._codes, dtype=self._type), semicolons, self._unit)


def is_real(what: str, options: ReadOptions) -> bool:
    return what == "weight" or (options.continuous and what != "count")


def finish(
    values: np.ndarray,
    counts: np.ndarray | None,
    reading: str,
    missing: int = 0,
    weights: np.ndarray | None = None,
) -> Histogram:
    """Leave out the rows with a missing cell, and count them. A value must have its weight."""
    if weights is not None and (weightless := int(((weights == MISSING) & (values != MISSING)).sum())):
        raise InputError(f"the weight is missing in {counted(weightless, 'row')}; give those a weight, or 0")
    absent = values == MISSING if counts is None else (values == MISSING) | (counts == MISSING)
    if absent.any():
        missing += int((values == MISSING).sum()) + (0 if counts is None else int((counts == MISSING).sum()))
        values, counts, weights = values[~absent], *(None if x is None else x[~absent] for x in (counts, weights))
    return observed(values, counts, weights, missing=missing, reading=reading)
