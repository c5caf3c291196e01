"""What a user can say about how to read a file."""

import codecs
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

from ..data.checks import choice, flag
from ..data.settings import Coarsening
from ..errors import InputError
from ..options import Cumulative, Degree, Hyphens, Reading

READINGS, DEGREES, HYPHENS, CUMULATIVES = map(get_args, (Reading, Degree, Hyphens, Cumulative))
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}


class Condition(NamedTuple):
    column: str
    equal: bool
    text: str


def _as_text(lines: str | int | Iterable[int] | None) -> str | None:
    return (
        lines
        if lines is None or isinstance(lines, str)
        else ",".join(map(str, lines if isinstance(lines, Iterable) else [lines]))
    )


@dataclass(frozen=True)
class ReadOptions:
    as_: str | None = None
    column: str | int | None = None
    count_column: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    keep_case: bool = False
    hyphens: str = "join"
    token_pattern: str | None = None
    degree: str | None = None
    continuous: bool = False
    rounded: float | None = None
    top_coded: bool = False
    by: str | int | Sequence[str | int] | None = None
    where: str | Sequence[str] | None = None
    weight_column: str | int | None = None
    lines: str | int | Iterable[int] | None = None
    """After checking, text such as "7-9,11"."""
    cumulative: str | None = None
    transpose: bool = False

    def __post_init__(self) -> None:
        if self.as_ is not None:
            choice(self.as_, "as_ (--as)", READINGS)
        choice(self.hyphens, "hyphens", HYPHENS)
        vars(self)["continuous"] = flag(self.continuous, "continuous") or self.coarsening.is_fractional
        if self.degree is not None:
            choice(self.degree, "degree", DEGREES)
            if self.as_ not in (None, "edges", "adjacency"):
                raise InputError(f"--degree belongs to a graph, so it cannot go with --as {self.as_}")
            vars(self)["as_"] = self.as_ or "edges"
        if self.cumulative is not None:
            choice(self.cumulative, "cumulative", CUMULATIVES)
            if self.as_ not in (None, "histogram", "bins", "magnitudes"):
                raise InputError(f"--cumulative belongs to counts, so it cannot go with --as {self.as_}")
        if self.weight_column is not None and self.as_ not in (None, "values", "histogram", "magnitudes"):
            raise InputError(f"--as {self.as_} cannot honour --weight-column: it is for values and histograms")
        vars(self).update(transpose=flag(self.transpose, "transpose"), lines=_as_text(self.lines))
        if self.lines is not None and not self.spans:
            raise InputError("lines (--lines) names no line")
        if self.decimal is not None:
            choice(self.decimal, "decimal", (".", ","))
        if self.delimiter is not None and self.delimiter not in DELIMITERS and len(self.delimiter) > 1:
            raise InputError(f"the delimiter must be one character or one of {', '.join(DELIMITERS)}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
                b"    ".decode(self.encoding, "ignore")
            except (LookupError, UnicodeError) as error:
                raise InputError(f"unknown text encoding {self.encoding!r}") from error
        if self.by is not None and not self.groups_by:
            raise InputError("by (--by) must name a column")
        if (self.conditions or self.groups_by or self.names_a_table) and self.as_ == "text":
            raise InputError("--as text counts words, so it takes no --column, --lines, --delimiter, --by or --where")
        if self.as_ not in (None, "histogram", "bins", "magnitudes") and self.count_column is not None:
            raise InputError(f"--count-column belongs to a histogram, so it cannot go with --as {self.as_}")

    @property
    def coarsening(self) -> Coarsening:
        return Coarsening(self.rounded, self.top_coded)

    @property
    def groups_by(self) -> list[str | int]:
        if isinstance(self.by, str):
            return [name for name in self.by.split(",") if name.strip()]
        return [] if self.by is None else [self.by] if isinstance(self.by, int) else list(self.by)

    @property
    def conditions(self) -> list[Condition]:
        found = []
        for text in [self.where] if isinstance(self.where, str) else self.where or ():
            if not (match := re.fullmatch(r"(.+?)(!=|==?)(.*)", str(text), re.DOTALL)):
                raise InputError(f"where (--where) must be like unit=word or area!=Total, not {text!r}")
            found.append(Condition(match[1].strip(), match[2] != "!=", match[3].strip()))
        return found

    @property
    def spans(self) -> list[tuple[int, float]]:
        """The first and the last line of each part of ``lines``, in order. "7-" goes on to the end."""
        found = []
        for part in filter(str.strip, str(self.lines).split(",")):
            match = re.fullmatch(r"\s*([1-9]\d*)\s*(?:([-–])\s*(\d*)\s*)?", part)
            if match is None or (match[3] and int(match[3]) < int(match[1])):
                raise InputError(f"lines (--lines) must be like 7-9,11-13, counted from 1, not {part!r}")
            found.append((int(match[1]), float(match[3] or "inf") if match[2] else int(match[1])))
        return sorted(found)

    @property
    def needs_cells(self) -> bool:
        """Whether the flags make sense only for a table."""
        shaped = (self.lines, self.cumulative, self.weight_column)
        return self.selects_rows or self.transpose or any(option is not None for option in shaped)

    @property
    def selects_rows(self) -> bool:
        return self.by is not None or bool(self.where)

    @property
    def named_columns(self) -> list[str | int]:
        own = [name for name in (self.column, self.count_column, self.weight_column) if name is not None]
        return [*own, *self.groups_by, *(condition.column for condition in self.conditions)]

    @property
    def names_a_table(self) -> bool:
        return (
            self.as_ not in (None, "text") or bool(self.named_columns) or self.delimiter is not None or self.needs_cells
        )

    @property
    def names_a_column(self) -> bool:
        return self.column is not None or self.count_column is not None
