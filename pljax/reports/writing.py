"""Writing files whole or not at all, and tables as CSV and JSON."""

import csv
import io
import json
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any

from ..atomic import replacing
from ..errors import RunError

Path = str | os.PathLike[str]


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write into an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise RunError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from error


def is_special(path: Path) -> bool:
    """A device or a pipe, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def move_into_place(finished: str, path: str) -> None:
    """Windows will not replace a file that is open. A scanner lets go in a moment; a spreadsheet does not."""
    for pause in (0.05, 0.2, 0.5):
        with suppress(PermissionError):
            return os.replace(finished, path)
        time.sleep(pause)
    stem, suffix = os.path.splitext(path)
    os.replace(finished, kept := f"{stem}.{secrets.token_hex(2)}{suffix}")
    raise RunError(f"cannot replace {path}, which may be open in another program; the new file is {kept}")


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """A user's file, written whole or not at all."""
    with writing(path), open(path, "wb") if is_special(path) else replacing(path, move_into_place) as stream:
        yield stream


def strict_json(document: Any) -> str:
    return json.dumps(document, allow_nan=False)


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = "; ".join(f"{key} = {number!r}" for key, number in value.items())
    # A spreadsheet would run these as formulas; an apostrophe keeps them text.
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return "'" + value
    return value


def csv_line(cells: Iterable[Any]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerow(map(_cell, cells))
    return buffer.getvalue().encode("utf-8", "backslashreplace")


def write_csv(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    with atomically(path) as stream:
        stream.writelines(csv_line(record) for record in records[:1])
        stream.writelines(csv_line(record.values()) for record in records)
