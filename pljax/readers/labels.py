"""Names as numbers, and how often each occurs."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..data.histogram import Histogram, tally

EMPTY = -1
_NA = ("NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "\\N")
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,14})(?:\.0+)?")


class Numbering(dict[str, int]):
    """Gives each name a number. A whole number stands for itself, so columns of them need no look-up."""

    def __init__(self, missing: Iterable[str] = ()) -> None:
        super().__init__(dict.fromkeys(["", *missing], EMPTY))

    def __missing__(self, name: str) -> int:
        if name != (bare := unicodedata.normalize("NFC", name.strip())):
            return self[bare]
        if name[0].isdigit() and (whole := _WHOLE.fullmatch(name)):
            return int(whole[1])
        self[name] = number = EMPTY - len(self)
        return number

    def of(self, names: Sequence[str] | np.ndarray) -> np.ndarray:
        if isinstance(names, np.ndarray):
            return names
        return np.fromiter(map(self.__getitem__, names), np.int64, len(names))


def count_labels(chunks: Iterable[Sequence[str] | np.ndarray], where: str) -> Histogram:
    """The observations are the numbers of rows that share a label."""
    numbering = Numbering(_NA)
    labels, rows = np.unique(np.concatenate([np.empty(0, np.int64), *map(numbering.of, chunks)]), return_counts=True)
    missing, rows = int(rows[labels == EMPTY].sum()), rows[labels != EMPTY]
    return tally(rows, missing=missing, reading=f"labels: {where}, {rows.sum():,} rows of {len(rows):,} labels")
