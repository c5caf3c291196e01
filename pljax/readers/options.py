"""What a user can say about how to read a file."""

import codecs
from dataclasses import dataclass
from typing import get_args

from ..data.checks import choice, flag
from ..errors import InputError
from ..options import Degree, Hyphens, Reading

READINGS, DEGREES, HYPHENS = get_args(Reading), get_args(Degree), get_args(Hyphens)
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "none": ""}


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

    def __post_init__(self) -> None:
        if self.as_ is not None:
            choice(self.as_, "as_ (--as)", READINGS)
        choice(self.hyphens, "hyphens", HYPHENS)
        flag(self.continuous, "continuous")
        if self.degree is not None:
            choice(self.degree, "degree", DEGREES)
            if self.as_ not in (None, "edges"):
                raise InputError(f"--degree belongs to a graph, so it cannot go with --as {self.as_}")
            vars(self)["as_"] = "edges"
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
        if self.as_ == "text" and self.names_a_table:
            raise InputError("--as text counts words, so it takes no --column, --count-column or --delimiter")
        if self.as_ not in (None, "histogram") and self.count_column is not None:
            raise InputError(f"--count-column belongs to a histogram, so it cannot go with --as {self.as_}")

    @property
    def names_a_table(self) -> bool:
        return self.as_ not in (None, "text") or self.names_a_column or self.delimiter is not None

    @property
    def names_a_column(self) -> bool:
        return self.column is not None or self.count_column is not None
