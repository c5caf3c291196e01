"""Which encoding a file has, and its text in pieces."""

import codecs
import io
from collections.abc import Iterator
from typing import IO, NamedTuple

from ..errors import InputError
from .containers import BLOCK, blocks, head

_SAMPLE = 200_000
"""The bytes that chardet is shown."""


class Encoding(NamedTuple):
    name: str
    guessed: bool = False


class _Fault(NamedTuple):
    offset: int
    line: int


def _first_fault(stream: IO[bytes], name: str) -> _Fault | None:
    """Where the first bytes are that do not decode."""
    decoder, offset, line = codecs.getincrementaldecoder(name)(), 0, 1
    try:
        for block in blocks(stream):
            offset, line = offset + len(block), line + decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return _Fault(offset + error.start, line + bytes(error.object[: error.start]).count(b"\n"))
    except UnicodeError:
        return _Fault(offset, line)
    return None


def detect(stream: IO[bytes], given: str | None) -> Encoding:
    """The given encoding, or UTF-8, or else what chardet makes of the bytes around the first that are not UTF-8."""
    if given:
        if fault := _first_fault(stream, given):
            raise InputError(f"line {fault.line}: these bytes are not valid {given}; give the right --encoding")
        return Encoding(given)
    fault = _Fault(0, 1) if b"\0" in head(stream, _SAMPLE) else _first_fault(stream, "utf-8")
    if not fault:
        return Encoding("utf-8")

    import chardet  # it is slow to import, and most files do without it

    stream.seek(max(fault.offset - _SAMPLE // 2, 0))
    guess = chardet.detect(stream.read(_SAMPLE))
    if not guess["encoding"] or _first_fault(stream, guess["encoding"]):
        raise InputError(
            "it is damaged text, or a binary format other than xlsx, .npy and Parquet. If it is text, give --encoding"
        )
    return Encoding(codecs.lookup(guess["encoding"]).name, guess["confidence"] < 1)


def text_blocks(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """The text with "\\n" line ends, in pieces that end at a line end, or in a very long line at a separator."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    rest = ""
    for block in blocks(stream):
        text = rest + decoder.decode(block).replace("\ufeff", "")
        cut = text.rfind("\n") + 1
        if cut == 0 and len(text) > BLOCK:
            cut = max(map(text.rfind, " \t,;。")) + 1
        if cut == 0 and len(text) > 16 * BLOCK:
            raise InputError(f"more than {16 * BLOCK:,} characters follow each other with no space or line end")
        rest = text[cut:]
        if cut:
            yield text[:cut]
    # Old Windows programs end a file with Ctrl-Z.
    if rest := (rest + decoder.decode(b"", final=True)).rstrip("\x1a"):
        yield rest
