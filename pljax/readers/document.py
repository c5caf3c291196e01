"""An open file, as the formats see it: its name, its first bytes and its text."""

import io
import itertools
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO

from ..data.histogram import Histogram
from ..errors import InputError
from . import containers, decoding
from .options import ReadOptions
from .refusals import refusal
from .tables.columns import Columns
from .tables.sheet import Sheet
from .tables.splitting import numbered_lines

Contents = Sheet | Columns | Histogram
"""What a format finds: the cells of a table, or where it has none, the data themselves."""


class Document:
    """Text is decoded on first use, so binary formats never pay for it."""

    def __init__(self, stream: IO[bytes], name: str, encoding: str | None) -> None:
        self._stream, self._given_encoding = stream, encoding
        self.suffixes = {suffix.lower() for suffix in Path(name).suffixes[-2:]}
        self._magic = containers.head(stream, 512)

    def matches(self, pattern: bytes) -> bool:
        """At its first byte."""
        return re.match(pattern, self._magic) is not None

    def binary(self, options: ReadOptions) -> IO[bytes]:
        if options.as_ == "text":
            raise InputError("--as text needs a text file, and this is a binary table")
        self._stream.seek(0)
        return self._stream

    @cached_property
    def encoding(self) -> decoding.Encoding:
        return decoding.detect(self._stream, self._given_encoding)

    @property
    def encoding_notes(self) -> list[str]:
        """For the description of a file that was read as text, unless it is UTF-8."""
        return [f"encoding {self.encoding.name}"] if "encoding" in vars(self) and self.encoding.name != "utf-8" else []

    def blocks(self) -> Iterator[str]:
        return decoding.text_blocks(self._stream, self.encoding.name)

    @cached_property
    def start(self) -> str:
        """The first megabyte or two."""
        return "".join(itertools.islice(self.blocks(), 2))

    @cached_property
    def first_line(self) -> str:
        return self.start[:100_000].lstrip().partition("\n")[0].rstrip()

    @cached_property
    def lines(self) -> list[str]:
        """The first lines, each cut to a bounded length."""
        return [line[:30_000] for line in self.start.split("\n", 20_000)[:20_000]]

    def refusal(self, problem: str, *flags: str) -> InputError:
        return refusal(problem, numbered_lines(self.blocks()), flags=flags)

    def whole_text(self, what: str) -> str:
        containers.require_parsable_whole(self._stream.seek(0, io.SEEK_END), what)
        return "".join(self.blocks())
