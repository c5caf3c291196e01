"""A refusal shows the file and the flags that apply to it. It ranks nothing: the user can see what the cells mean."""

import itertools
import os
from collections import deque
from collections.abc import Iterable, Sequence

from ..data.display import printable
from ..errors import InputError
from .tables.header import Layout

_FIRST_LINES, _LAST_LINES, _WHOLE_UP_TO = 8, 4, 22
_LONGEST_LINE, _MOST_COLUMNS = 110, 30
FLAGS = {
    "--lines": "7-9,11-13 names the lines that hold the data; nothing is then guessed, and columns go by number",
    "--as values": "the numbers are sizes: all of them, or those of --column",
    "--as histogram": "--column holds values, and --count-column how often each occurs",
    "--as bins": "--column holds classes or their edges, and --count-column how many each holds",
    "--as magnitudes": "--column holds base-10 logarithms",
    "--as labels": "the sizes are how often each cell of --column, or each line, occurs",
    "--as edges": "each row is an edge of a graph, between the two columns of --column",
    "--as adjacency": "each line is a node of a graph, and then its neighbours",
    "--as totals": "the sum of each column is a size",
    "--as text": "count every word",
    "--cumulative": "above or below: each count is of all values from its edge on, or under it",
    "--weight-column": "the column of each row's weight",
    "--continuous": "the sizes are real numbers",
    "--by": "the column that splits a long table into data sets",
    "--transpose": "the table runs across the page",
    "--delimiter": "what separates the cells, or none; --decimal says which mark is the decimal one",
}


def quoted(text: str) -> str:
    return f'"{text}"' if os.name == "nt" else "'" + text.replace("'", "'\\''") + "'"


def listing(title: str, rows: Sequence[Sequence[str]]) -> str:
    """Indented lines that go on after a message."""
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("\n    " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return f"\n  {title}:{''.join(lines)}" if rows else ""


def _lines(lines: Iterable[tuple[int, str]]) -> list[tuple[str, str]]:
    rest = iter(lines)
    first, last = list(itertools.islice(rest, _WHOLE_UP_TO)), deque(rest, _LAST_LINES)
    shown = [*first[:_FIRST_LINES], ("...", ""), *[*first, *last][-_LAST_LINES:]] if last else first
    return [(f"{number:>4}", text.expandtabs()[:_LONGEST_LINE]) for number, text in shown]


def _columns(layout: Layout) -> list[tuple[str, ...]]:
    shown = []
    for column, profile in enumerate(layout.profiles[:_MOST_COLUMNS]):
        cells = ", ".join([*(cell[:20] for cell in profile.cells[:3]), "..."])
        shown.append((f"--column {layout.place(column)}", profile.heading[:40], cells, profile.no_size or ""))
    more = [(f"and {layout.width - _MOST_COLUMNS:,} more", "", "", "")] if layout.width > _MOST_COLUMNS else []
    return [*shown, *more]


def _flags_for(layout: Layout) -> list[str]:
    """Those that the shape of the table leaves possible, in a fixed order."""
    filled = [profile for profile in layout.profiles if profile.cells]
    numeric = [profile for profile in filled if profile.is_numeric]
    keys = [profile for profile in filled if profile.is_distinct and not profile.is_index]
    counted = any(other is not key for key in keys for other in numeric)
    applies = {
        **dict.fromkeys(["--lines", "--as labels"], True),
        **dict.fromkeys(["--as values", "--as magnitudes"], bool(numeric)),
        **dict.fromkeys(["--as histogram", "--as bins", "--cumulative"], counted),
        **dict.fromkeys(["--as edges", "--by"], len(filled) > 1),
        "--as totals": len(numeric) > 2,
        "--weight-column": len(numeric) > 1,
        "--continuous": not all(profile.is_whole for profile in numeric),
        "--transpose": layout.width > max(len(layout.data), 2),
        "--as text": layout.delimiter is not None and not numeric,
        "--delimiter": layout.delimiter is not None and layout.header is None,
    }
    return [flag for flag in FLAGS if applies.get(flag)]


def refusal(
    problem: str, lines: Iterable[tuple[int, str]] = (), layout: Layout | None = None, flags: Sequence[str] = ()
) -> InputError:
    """``lines`` are the file's, with their numbers."""
    columns, flags = (_columns(layout), _flags_for(layout)) if layout else ([], flags)
    shown = listing("Its lines", _lines(lines)) + listing("Its columns", columns)
    return InputError(problem + shown + listing("These flags say how to read it", [(x, FLAGS[x]) for x in flags]))
