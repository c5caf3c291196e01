"""Names as numbers, and how often each occurs."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ..data.histogram import Histogram, tally

EMPTY = -1
_NA = ("NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "\\N")
_WHOLE = re.compile(r"(0|[1-9][0-9]{0,14})(?:\.0+)?")


def folded(names: list[str]) -> list[str]:
    """Without case, spacing and a final stop."""
    keys = re.sub(r"[^\S\0]", "", "\0".join([*names, ""])).casefold().replace(".\0", "\0").split("\0")[:-1]
    return keys if len(keys) == len(names) else names


class Numbering(dict[str, int]):
    """Gives each name a number. A whole number stands for itself, so columns of them need no look-up."""

    def __init__(self, missing: Iterable[str] = (), exact: bool = False) -> None:
        """Unless names are ``exact`` identifiers, "1.0" is "1", and blanks around a name do not count."""
        super().__init__(dict.fromkeys(["", *missing], EMPTY))
        self._exact, self._reserved = exact, len(self)

    def __missing__(self, name: str) -> int:
        if not self._exact and name != (bare := unicodedata.normalize("NFC", name.strip())):
            return self[bare]
        if not self._exact and name[0].isdigit() and (whole := _WHOLE.fullmatch(name)):
            return int(whole[1])
        self[name] = number = EMPTY - len(self)
        return number

    def of(self, names: Sequence[str] | np.ndarray) -> np.ndarray:
        if isinstance(names, np.ndarray):
            return names
        return np.fromiter(map(self.__getitem__, names), np.int64, len(names))

    def warnings(self, what: str) -> tuple[str, ...]:
        """Names that differ only in case, spacing or a final stop may be one name, typed in two ways."""
        names = list(self)[self._reserved :]
        keys = folded(names)
        if not (alike := len(names) - len(set(keys))):
            return ()
        first: dict[str, str] = {}
        pair = next(
            (first[key], name) for key, name in zip(keys, names, strict=True) if first.setdefault(key, name) != name
        )
        return (
            f"Some {what} differ only in case, spacing or a final stop, such as {pair[0][:40]!r} and {pair[1][:40]!r} "
            f"({alike:,} in all). They were counted apart; if they are the same, correct the file.",
        )


def add_up_labels(names: Sequence[str], counts: np.ndarray, where: str, what: str) -> Histogram:
    """The observations are the sums of the counts that share a label. A negative count is a missing one."""
    numbering = Numbering(_NA)
    labels = numbering.of(names)
    present = (labels != EMPTY) & (counts >= 0)
    tally(np.ones(present.sum(), np.int64), counts[present])  # it refuses a total that is too large to be exact
    sums = np.bincount(np.unique(labels[present], return_inverse=True)[1], counts[present]).astype(np.int64)
    reading = f"labels: {where}, the sum of {what} over {present.sum():,} rows of {len(sums):,} labels"
    return tally(sums, missing=int((~present).sum()), reading=reading, warnings=numbering.warnings("labels"))


def count_labels(chunks: Iterable[Sequence[str] | np.ndarray], where: str) -> Histogram:
    """The observations are the numbers of rows that share a label."""
    numbering = Numbering(_NA)
    labels, rows = np.unique(np.concatenate([np.empty(0, np.int64), *map(numbering.of, chunks)]), return_counts=True)
    missing, rows = int(rows[labels == EMPTY].sum()), rows[labels != EMPTY]
    reading = f"labels: {where}, {rows.sum():,} rows of {len(rows):,} labels"
    return tally(rows, missing=missing, reading=reading, warnings=numbering.warnings("labels"))
