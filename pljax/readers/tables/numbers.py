"""The cells of a column to numbers, however people write them."""

import itertools
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from ...data.display import counted
from ...data.histogram import Histogram, observed
from ...data.numbers import checked_numbers, fault_of, nearly_whole, of_a_count
from ...errors import InputError
from ..options import ReadOptions
from .cells import AMBIGUOUS, as_cell, is_missing, unmarked

Cells = Sequence[Any] | np.ndarray
MISSING = -1
_MOST_CACHED = 200_000
_MAGNITUDE = re.compile(r"[-−]?\d[.,]\d\d?")
_PLAIN_REAL = re.compile(r"[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,20})(?:[eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?:([,.'’_\s])\d{3}|(,)\d\d,\d{3})(?:(?:\2|\3)\d{2,3})*)(?:([.,])(\d+))?")
_DECIMAL = re.compile(r"(?i)[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf|infinity)")


class FaultyCell(InputError):
    """Its message says where the cell stands in the file."""


class Numbers:
    """Parses one column of text. ``what`` is "count", "weight", or any other word for a size.

    "1,234" and "1.234" depend on which mark is the decimal one. They get a negative
    code, which ``resolved`` replaces once the whole column has been seen.
    """

    def __init__(self, what: str, options: ReadOptions, unit: str, delimiter: str | None) -> None:
        self._what, self._options, self._unit, self._semicolons = what, options, unit, delimiter == ";"
        self._real = _is_real(what, options)
        self._codes: array[Any] = array("d" if self._real else "q")
        self._known: dict[str, float] = {}
        self._decimal_marks: set[str] = set()
        self._undecided: dict[str, tuple[int, str]] = {}
        self._largest_plain = MISSING
        """Of the numbers that were written with digits alone."""
        self.notes: list[str] = []

    def add(self, cells: Cells, lines: Iterable[int]) -> None:
        """An array holds cells of digits alone, which were parsed in bulk."""
        if isinstance(cells, np.ndarray):
            self._largest_plain = max(self._largest_plain, cells.max())
            self._codes.frombytes(cells.astype(self._codes.typecode).tobytes())
            return
        for cell, line in zip(cells, lines, strict=False):
            if (code := self._known.get(cell)) is None:
                code = self._code(cell.strip() if self._options.lines is None else unmarked(cell).strip(), line)
                if len(self._known) < _MOST_CACHED:
                    self._known[cell] = code
            self._codes.append(code)

    def _code(self, cell: str, line: int) -> float:
        if cell.isascii() and cell.isdigit() and len(cell) < 16:
            self._largest_plain = max(self._largest_plain, number := int(cell))
            return number
        if self._real and self._options.decimal != "," and _PLAIN_REAL.fullmatch(cell):
            self._decimal_marks.add(".")
            return float(cell)
        if is_missing(cell):
            return MISSING
        if any(char.isdigit() and not char.isdecimal() for char in cell):  # "10²" must not become 102
            raise self._faulty(cell, line, "has a raised digit, which may be a power or a footnote")
        # Spreadsheets mark a number kept as text with ' or ="...".
        text = unicodedata.normalize("NFKC", cell).strip("'=\"").replace("−", "-")
        if self._options.decimal is None and (match := AMBIGUOUS.fullmatch(text)):
            self._undecided.setdefault(match[2], (line, cell))
            return -2 * int(match[1] + match[3]) - (match[2] == ".")
        if (exact := self._parsed(text)) is None:
            mark = f" with the decimal mark {self._options.decimal!r}" if self._options.decimal else ""
            raise self._faulty(cell, line, f"is not a number{mark}")
        if self._options.rounded and not self._real and exact.is_finite() and 0 < exact < 2**53:
            exact = Decimal(round(exact)) if nearly_whole(np.float64(exact)) % 1 == 0 else exact
        if fault := fault_of(exact, self._real):
            hint = (
                "; for magnitudes, give --as magnitudes" if self._what == "value" and _MAGNITUDE.fullmatch(cell) else ""
            )
            raise self._faulty(cell, line, of_a_count(fault) if self._what == "count" else fault + hint)
        return float(exact) if self._real else int(exact)

    def _faulty(self, cell: str, line: int, fault: str) -> FaultyCell:
        return FaultyCell(
            f"{self._unit} {line}: {'the weight ' if self._what == 'weight' else ''}{cell[:60]!r} {fault}"
        )

    def _parsed(self, text: str) -> Decimal | None:
        match, decimal, marks = _GROUPED.fullmatch(text), self._options.decimal, set(text) & {".", ","}
        if match and (group := match[2] or match[3]) not in (decimal, match[4]) and match[1][-4] == group:
            marks = {".", ","} - {group} if group in ".," else set()
            text = match[1].replace(group, "") + "." + (match[5] or "0")
        elif not _DECIMAL.fullmatch(text) or (decimal and marks - {decimal}):
            return None
        self._decimal_marks |= marks
        try:
            number = Decimal(text.replace(",", "."))
        except InvalidOperation:
            return None
        # Keep an absurd exponent from becoming an integer of a billion digits.
        return Decimal("1e200").copy_sign(number) if number and number.adjusted() > 200 else number

    def _is_decimal(self, mark: str, all_whole: bool) -> bool | None:
        """None where the column does not show it. Files with semicolons come from decimal-comma countries."""
        if len(self._decimal_marks) == 1:
            return mark in self._decimal_marks
        if self._decimal_marks or len(self._undecided) > 1:
            return None
        if self._largest_plain == MISSING:  # every cell has the mark, as in a fixed format of three decimals
            return True if (all_whole if mark == "." else self._real and self._semicolons) else None
        return False if self._largest_plain < 1000 and (mark == ",") != self._semicolons else None

    def resolved(self) -> np.ndarray:
        codes = np.frombuffer(self._codes, np.float64 if self._real else np.int64)
        for mark, (line, cell) in self._undecided.items():
            chosen = (codes < MISSING) & (-codes % 2 == (mark == "."))
            digits = -codes[chosen] // 2
            all_whole = self._real or not (digits % 1000).any()
            is_decimal = self._is_decimal(mark, all_whole)
            if is_decimal is None or (is_decimal and not all_whole):
                other, more = "." if mark == "," else ",", "" if all_whole else " --continuous"
                grouping = f"If {mark!r} separates thousands, give --decimal '{other}'"
                decimal = f"If it is the decimal mark, give --decimal '{mark}'{more}"
                raise self._faulty(cell, line, f"is ambiguous. {grouping}. {decimal}")
            codes[chosen] = (digits / 1000 if self._real else digits // 1000) if is_decimal else digits
            self.notes += [] if is_decimal else [f"{mark!r} separates thousands"]
        return codes


def _is_real(what: str, options: ReadOptions) -> bool:
    return what == "weight" or (options.continuous and what != "count")


def items(cells: Cells) -> Sequence[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else cells


def column_numbers(
    cells: Cells, what: str, options: ReadOptions, lines: Iterable[int] | None = None, delimiter: str | None = None
) -> np.ndarray:
    """For cells of any type. One that is None or masked is missing."""
    real = _is_real(what, options)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        numbers = checked_numbers(np.ma.filled(cells, 0), what, real, options.rounded is not None)
        return np.where(np.ma.getmask(cells), MISSING, numbers) if np.ma.is_masked(cells) else numbers
    kinds = set(map(type, cells := items(cells)))
    if kinds & {bool, list, dict}:
        position, item = next(pair for pair in enumerate(cells) if isinstance(pair[1], bool | list | dict))
        raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    if any(issubclass(kind, str) for kind in kinds):
        column = Numbers(what, options, "entry" if lines is None else "row" if delimiter is None else "line", delimiter)
        column.add(list(map(as_cell, cells)), itertools.count(1) if lines is None else lines)
        return column.resolved()
    absent = np.array([item is None for item in cells], dtype=bool)
    filled = [0 if item is None else item for item in cells]
    return np.where(absent, MISSING, checked_numbers(filled, what, real, options.rounded is not None))


def finish(
    values: np.ndarray, counts: np.ndarray | None, reading: str, missing: int = 0, weights: np.ndarray | None = None
) -> Histogram:
    """Leave out the rows with a missing cell, and count them. A value must have its weight."""
    if weights is not None and (weightless := int(((weights == MISSING) & (values != MISSING)).sum())):
        raise InputError(f"the weight is missing in {counted(weightless, 'row')}; give those a weight, or 0")
    absent = values == MISSING if counts is None else (values == MISSING) | (counts == MISSING)
    if absent.any():
        missing += int((values == MISSING).sum()) + (0 if counts is None else int((counts == MISSING).sum()))
        values, counts, weights = values[~absent], *(None if x is None else x[~absent] for x in (counts, weights))
    return observed(values, counts, weights, missing=missing, reading=reading)
