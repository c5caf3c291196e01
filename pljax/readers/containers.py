"""Bytes that can be read more than once, decompressed on the way."""

import bz2
import gzip
import lzma
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from ..errors import InputError

BLOCK = 1 << 20
MAX_DECOMPRESSED = 4 << 30
MAX_IN_MEMORY = 1 << 30
"""For JSON and workbooks, which are parsed whole."""

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh91AY": bz2.open, b"\xfd7zXZ\0": lzma.open}


def blocks(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    return iter(lambda: stream.read(BLOCK), b"")


def head(stream: IO[bytes], size: int) -> bytes:
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def require_parsable_whole(size: int, what: str) -> None:
    if size > MAX_IN_MEMORY:
        raise InputError(f"{what} holds {size:,} bytes, above the limit of {MAX_IN_MEMORY:,}: export it as CSV")


def _check_decompressed_size(stream: IO[bytes]) -> None:
    size = 0
    for block in blocks(stream):
        size += len(block)
        if size > MAX_DECOMPRESSED:
            raise InputError(
                f"it decompresses to more than the limit of {MAX_DECOMPRESSED:,} bytes; "
                "if that is right, decompress it first"
            )


@contextmanager
def opened(source: Any) -> Iterator[IO[bytes]]:
    """A path, "-" for standard input, or a binary file, as a seekable stream."""
    try:
        with ExitStack() as stack:
            stream = sys.stdin.buffer if source == "-" else source
            if not hasattr(stream, "read"):
                stream = stack.enter_context(open(source, "rb"))
            if not isinstance(stream.read(0), bytes):
                raise InputError("open the file in binary mode, or pass its path")
            if not stream.seekable() or stream.tell() != 0:
                spool = stack.enter_context(tempfile.SpooledTemporaryFile(16 * BLOCK))
                shutil.copyfileobj(stream, spool)
                stream = spool
            for magic, decompress in _COMPRESSIONS.items():
                if head(stream, len(magic)) == magic:
                    stream = stack.enter_context(decompress(stream))
                    _check_decompressed_size(stream)
                    break
            yield stream
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise InputError(f"the compressed data is damaged or cut short ({error})") from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
