"""What the heading and the sampled cells of a column say that it holds."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from . import headings
from .cells import is_fractional, is_missing, is_number_like

ENOUGH = 20
"""Cells from which a pattern among them is evidence."""

_CALENDAR = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?|\d\d?:\d\d(?::[\d.]+)?.{0,6}|\d{4}-\d\d|\d+[- ][A-Z][a-z]{2}[- ]\d+.*"
)
_PLAIN = re.compile(r"-?\d+(?:,\d{3})*(?:\.\d*)?(?:[eE][-+]?\d\d?)?", re.ASCII)
_ADDRESS = re.compile(r"(?=.*\.\d\d?(?:\.|$))(?:\d{1,3}\.){3}\d{1,3}|(?=.*[a-f])[0-9a-f-]{16,}")
_INDEX = re.compile(r"(?i)|unnamed: 0|index|row|__index_level_0__")
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:(?:0[1-9]|[12]\d|3[01])(?:\d{2}){0,3})?")


class Profile:
    """``cells`` are those that are not missing, out of ``rows``."""

    def __init__(self, heading: str | None, rows: Sequence[list[str]], column: int) -> None:
        self.heading, self.rows, self._headed = heading or "", len(rows), heading is not None
        self.cells = [row[column].strip() for row in rows if column < len(row) and not is_missing(row[column])]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it was meant to hold numbers; a faulty cell is then an error, and not text."""
        if not self.cells:  # an empty column of counts is missing data, and does not turn a histogram into a list
            return headings.is_value(self.heading) or headings.is_count(self.heading)
        meant = sum(cell.isdigit() or is_number_like(cell) for cell in self.cells)
        return headings.is_value(self.heading) or meant >= len(self.cells) / 2

    @cached_property
    def is_whole(self) -> bool:
        return sum(not cell.isdigit() and is_fractional(cell) for cell in self.cells) <= len(self.cells) / 4

    @cached_property
    def integers(self) -> np.ndarray:
        """The cells that are plain whole numbers."""
        plain = (cell.removesuffix(".0") for cell in self.cells)
        return np.array([int(cell) for cell in plain if cell.isdecimal() and len(cell) < 19], np.int64)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The cells that plainly are finite numbers, each with its value."""
        plain = (cell for cell in self.cells if _PLAIN.fullmatch(cell))
        return {cell: float(cell.replace(",", "")) for cell in plain}

    @cached_property
    def kinds(self) -> int:
        """How many different cells it has."""
        return len(set(self.cells))

    @property
    def is_distinct(self) -> bool:
        return 0 < self.kinds == len(self.cells)

    @property
    def names_rows(self) -> bool:
        """Whether nearly every row has a word of its own there."""
        words = {cell for cell in self.cells if not any(map(str.isdigit, cell))}
        return len(words) >= max(0.8 * self.rows, ENOUGH)

    @property
    def repeats(self) -> bool:
        """Whether its cells recur, as the labels of an event log do."""
        return len(self.cells) >= ENOUGH / 2 and self.kinds < 0.8 * len(self.cells)

    @property
    def counts_rows(self) -> bool:
        return len(self.integers) == self.rows and bool((np.diff(self.integers) == 1).all())

    @property
    def is_rank(self) -> bool:
        """Whether it numbers the rows from 1, where tied rows may share a number."""
        numbers = self.integers
        if len(numbers) != self.rows or self.kinds < self.rows / 2 or numbers[0] != 1:
            return False
        return bool(((numbers == np.arange(1, self.rows + 1)) | (np.diff(numbers, prepend=0) == 0)).all())

    @property
    def is_index(self) -> bool:
        """The row names that a data-frame library writes."""
        unique = len(self.integers) == self.kinds == self.rows
        return self._headed and unique and _INDEX.fullmatch(self.heading.strip()) is not None

    @cached_property
    def is_label(self) -> bool:
        """Whether it names the rows. Under a heading such as "time", skewed numbers are durations."""
        skewed = headings.is_period(self.heading) and len(self.integers) >= ENOUGH and not _is_even(self.integers)
        return headings.is_label(self.heading) and not (skewed and not self.no_size)

    @cached_property
    def is_time(self) -> bool:
        return self.no_size in ("dates or times", "years", "timestamps")

    @cached_property
    def no_size(self) -> str | None:
        """What it holds instead, if there is evidence that it holds no sizes."""
        first = self.cells[:50]
        if sum(not cell.isdigit() and _CALENDAR.fullmatch(cell) is not None for cell in first) > len(first) / 2:
            return "dates or times"
        if headings.is_size(self.heading):
            return None
        numbers = self.integers
        within_a_year = len(numbers) >= ENOUGH / 2 and numbers.max() <= 366
        if headings.is_period(self.heading) and within_a_year and _is_even(numbers):
            return "dates or times"
        return headings.no_size(self.heading) or self._by_values()

    def _by_values(self) -> str | None:
        numbers = self.integers
        if self.cells and not len(numbers) and all(map(_ADDRESS.fullmatch, self.cells)):
            return "identifiers"
        if len(numbers) < ENOUGH / 2:
            numbers = np.array([c.partition(".")[0] for c in self.cells if re.fullmatch(r"\d{10}\.\d+", c)], np.int64)
        if len(numbers) < max(ENOUGH / 2, 0.9 * len(self.cells)):
            return None
        low, high = int(numbers.min()), int(numbers.max())
        if low >= 1000 and high <= 2100 and np.median(numbers) >= 1700:
            return "years"
        if any(low / unit >= 6e8 and high / unit <= 2.3e9 for unit in (1, 1e3, 1e6, 1e9)):
            return "timestamps"
        if low > 10**5 and all(map(_COMPACT_DATE.fullmatch, self.cells)):
            return "dates or times"
        if len(numbers) < ENOUGH:
            return None
        if self.counts_rows or self.is_rank:
            return "row numbers"
        distinct, counts = np.unique(numbers, return_counts=True)
        is_even, digits = _is_even(distinct), len(self.cells[0])
        coded = digits >= 5 and self.cells[0].isdigit() and set(map(len, self.cells)) == {digits}
        padded = coded and self.heading and low < 10 ** (digits - 1) <= high
        if padded or (is_even and (coded or (low >= 10**4 and len(str(low)) == len(str(high))))):
            return "identifiers or postcodes"
        # How often a size occurs changes smoothly with it, but for round numbers.
        peaks = (counts[1:-1] > 5 + 4 * np.maximum(counts[:-2], counts[2:])) & (distinct[1:-1] % 5 > 0)
        unique = len(distinct) == len(numbers) >= 2 * ENOUGH and (high - low < 20 * len(numbers) or self.heading)
        return "identifiers" if is_even and (unique or (peaks.sum() >= 2 and counts.argmax() > 0)) else None

    @property
    def is_skewed(self) -> bool:
        """Whether its largest number is several times its median."""
        sizes = [number for number in self.numbers.values() if number > 0]
        return bool(sizes) and max(sizes) > 3 * float(np.median(sizes))


def _is_even(numbers: np.ndarray) -> bool:
    """Whether numbers fill their range, and do not crowd at its bottom as sizes do."""
    return bool(np.median(numbers) - numbers.min() > 0.28 * np.ptp(numbers))
