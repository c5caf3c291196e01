"""What a user can say about how to read a file."""

import codecs
from dataclasses import dataclass

from ..data.checks import choice
from ..errors import InputError

READINGS = ("values", "histogram", "text")
HYPHENS = ("join", "split")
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

    def __post_init__(self) -> None:
        if self.as_ is not None:
            choice(self.as_, "as_ (--as)", READINGS)
        choice(self.hyphens, "hyphens", HYPHENS)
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
        if self.as_ == "values" and self.count_column is not None:
            raise InputError("--count-column belongs to a histogram, so it cannot go with --as values")

    @property
    def names_a_table(self) -> bool:
        given = (self.column, self.count_column, self.delimiter)
        return self.as_ in ("values", "histogram") or any(option is not None for option in given)
