"""What a user can say about how to read a file."""

import codecs
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

from ..data.checks import choice, flag
from ..data.settings import Coarsening
from ..errors import InputError
from ..options import Degree, Hyphens, Reading

READINGS, DEGREES, HYPHENS = get_args(Reading), get_args(Degree), get_args(Hyphens)
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}


class Condition(NamedTuple):
    column: str
    equal: bool
    text: str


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
            raise InputError(
                "--as text counts words, so it takes no --column, --count-column, --delimiter, --by or --where"
            )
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
    def selects_rows(self) -> bool:
        return self.by is not None or bool(self.where)

    @property
    def named_columns(self) -> list[str | int]:
        own = [name for name in (self.column, self.count_column) if name is not None]
        return [*own, *self.groups_by, *(condition.column for condition in self.conditions)]

    @property
    def names_a_table(self) -> bool:
        return self.as_ not in (None, "text") or bool(self.named_columns) or self.delimiter is not None

    @property
    def names_a_column(self) -> bool:
        return self.column is not None or self.count_column is not None
