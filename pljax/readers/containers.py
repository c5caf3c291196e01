"""Bytes that can be read more than once, decompressed on the way."""

import bz2
import gzip
import itertools
import lzma
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from ..errors import InputError

BLOCK = 1 << 20
ZIP = b"PK\x03\x04"
MAX_DECOMPRESSED = 4 << 30
MAX_IN_MEMORY = 1 << 30
"""For JSON and workbooks, which are parsed whole."""

_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_MOST_LAYERS = 3
_HIDDEN = re.compile(r"(?:^|/)(?:\.[^./]|__MACOSX)")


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


def is_npz(archive: zipfile.ZipFile) -> bool:
    return bool(archive.namelist()) and all(name.endswith(".npy") for name in archive.namelist())


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo | None:
    """The one file of an archive, or None for a workbook and for NumPy's arrays."""
    if "xl/workbook.xml" in archive.namelist() or is_npz(archive):
        return None
    files = [item for item in archive.infolist() if not item.is_dir() and not _HIDDEN.search(item.filename)]
    if len(files) != 1:
        held = f"{len(files):,} files ({', '.join(item.filename for item in files[:5])})"
        raise InputError(f"this zip file holds {held}, not one; unpack it, or export the data as CSV")
    if files[0].flag_bits & 1:
        raise InputError("this zip file has a password; unpack it first")
    return files[0]


def _unpacked(stream: IO[bytes], stack: ExitStack) -> tuple[IO[bytes], str | None]:
    name = None
    for _ in range(_MOST_LAYERS):
        start = head(stream, 8)
        if decompress := next((opener for magic, opener in _COMPRESSIONS.items() if re.match(magic, start)), None):
            stream = stack.enter_context(decompress(stream))
        elif start.startswith(ZIP) and (
            member := _only_member(archive := stack.enter_context(zipfile.ZipFile(stream)))
        ):
            stream, name = stack.enter_context(archive.open(member)), member.filename
        else:
            break
        if any(size > MAX_DECOMPRESSED for size in itertools.accumulate(map(len, blocks(stream)))):
            limit = f"the limit of {MAX_DECOMPRESSED:,} bytes"
            raise InputError(f"it decompresses to more than {limit}; if that is right, decompress it first")
    return stream, name


@contextmanager
def opened(source: Any) -> Iterator[tuple[IO[bytes], str | None]]:
    """A path, "-" for standard input, or a binary file, as a seekable stream; and its name in a zip file."""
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
            yield _unpacked(stream, stack)
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(f"the compressed data is damaged or cut short ({error})") from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from error
