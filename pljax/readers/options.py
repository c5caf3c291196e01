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
_CHOICES = {"as_": READINGS, "hyphens": HYPHENS, "degree": DEGREES, "cumulative": CUMULATIVES, "decimal": (".", ",")}
_READINGS_THAT_TAKE = {
    "degree": ("edges", "adjacency"),
    "count_column": ("histogram", "bins", "magnitudes", "labels"),
    "cumulative": ("histogram", "bins", "magnitudes"),
    "weight_column": ("values", "histogram", "magnitudes"),
}


class Condition(NamedTuple):
    column: str
    equal: bool
    text: str


@dataclass(frozen=True)
class ReadOptions:
    as_: str | None = None
    column: str | int | None = None
    """Two columns are joined by a comma."""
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
        own = vars(self)
        for name, allowed in _CHOICES.items():
            if own[name] is not None or name == "hyphens":
                choice(own[name], name.replace("as_", "as_ (--as)"), allowed)
        if isinstance(self.column, Sequence) and not isinstance(self.column, str):
            own["column"] = ",".join(map(str, self.column))  # the two ends of an edge or of a bin, as in the flag
        own["as_"] = self.as_ or ("edges" if self.degree else None)
        for name, readings in _READINGS_THAT_TAKE.items():
            if own[name] is not None and self.as_ not in (None, *readings):
                given = f"--{name.replace('_', '-')} cannot go with --as {self.as_}"
                raise InputError(f"{given}: it belongs to {', '.join(readings[:-1])} or {readings[-1]}")
        own["continuous"] = flag(self.continuous, "continuous") or self.coarsening.is_fractional
        own["transpose"] = flag(self.transpose, "transpose")
        if self.lines is not None and not isinstance(self.lines, str):
            own["lines"] = ",".join(map(str, self.lines)) if isinstance(self.lines, Iterable) else str(self.lines)
        if self.lines is not None and not self.spans:
            raise InputError("lines (--lines) names no line")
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
        if self.names_a_table and self.as_ == "text":
            raise InputError("--as text counts words, so it takes no --column, --lines, --delimiter, --by or --where")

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
    def data_columns(self) -> list[str | int]:
        return [name for name in (self.column, self.count_column, self.weight_column) if name is not None]

    @property
    def named_columns(self) -> list[str | int]:
        return [*self.data_columns, *self.groups_by, *(condition.column for condition in self.conditions)]

    @property
    def names_a_table(self) -> bool:
        has_columns = bool(self.named_columns) or self.delimiter is not None
        return has_columns or self.needs_cells or self.as_ not in (None, "text")

    @property
    def names_a_column(self) -> bool:
        return self.column is not None or self.count_column is not None
