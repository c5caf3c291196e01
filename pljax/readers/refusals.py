"""Refusals that help: what a file looks like, and its plausible readings as flags to paste."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..data.display import printable
from ..errors import InputError


class Reading(NamedTuple):
    flags: str
    meaning: str


AS_TEXT = Reading("--as text", "count its words")
AS_EDGES = Reading("--as edges", "the degrees of a graph, if each row is an edge")


def column_flag(heading: str | None, place: int) -> str:
    """A column as every shell passes it on: by its heading if that is plain, else by its number."""
    plain = heading and re.fullmatch(r"[^\W\d][\w .,()/#+-]*|\d{4}", heading)
    return quoted(heading) if heading and plain else str(place)


def quoted(text: str) -> str:
    return f'"{text}"' if os.name == "nt" else "'" + text.replace("'", "'\\''") + "'"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["    " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def refusal(looks_like: str, readings: Sequence[Reading], columns: Sequence[Sequence[str]] = ()) -> InputError:
    """``columns`` show the table: for each a name, its first cells and its range."""
    lines = [looks_like + "." * bool(readings or columns)]
    if columns:
        lines += ["  It holds:", *_aligned(columns)]
    if readings:
        lines.append("  To read it, give one of these:" if len(readings) > 1 else "  To read it, give:")
        lines += _aligned([(flags, f"({meaning})") for flags, meaning in readings])
    return InputError("\n".join(lines))
