"""What a person is told of a result: labelled facts and a table, laid out as text or as a fragment of HTML."""

import html
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from ..data.display import printable, printable_message

Fact = tuple[str, str]
"""A label and its text. A fact that goes on from the one before has an empty label."""

_WIDTH = 100
_NEVER_WRAPPED = ("Data", "Read as", "Error")


def labelled(label: str, texts: Sequence[str]) -> list[Fact]:
    """Several sentences under one label."""
    return [("" if index else label, text) for index, text in enumerate(texts)]


def escaped(text: str) -> str:
    """Notebooks also typeset whatever stands between dollar signs, or in backslash brackets."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in (header, *rows)]


def _html_row(cells: Sequence[str], tag: str, align: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:{align}">{escaped(c)}</{tag}>' for c in cells) + "</tr>"


class Summary(NamedTuple):
    facts: list[Fact]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    focus: int | None = 0
    """The row to keep in view when the table is shortened. None if it must be shown whole."""
    notes: Sequence[str] = ()
    is_prose: bool = False
    """Whether the facts are sentences, which a terminal should wrap."""

    def shortened(self, most_rows: int | None, for_all: str) -> "Summary":
        """``for_all`` says how to get the rows that are left out."""
        if most_rows is None or self.focus is None or len(self.rows) <= most_rows:
            return self
        first = min(max(self.focus - most_rows // 2, 0), len(self.rows) - most_rows)
        note = f"Rows {first + 1:,} to {first + most_rows:,} of {len(self.rows):,}; {for_all}."
        return self._replace(rows=self.rows[first : first + most_rows], focus=0, notes=[note, *self.notes])

    def _printable(self) -> "Summary":
        facts = [(printable(k), (printable_message if k == "Error" else printable)(text)) for k, text in self.facts]
        rows = [list(map(printable, row)) for row in self.rows]
        return self._replace(facts=facts, header=list(map(printable, self.header)), rows=rows)

    def text(self) -> str:
        safe = self._printable()
        width, lines = max(len(label) for label, _ in safe.facts), []
        for label, text in safe.facts:
            wraps = self.is_prose and label not in _NEVER_WRAPPED
            first, *rest = textwrap.wrap(text, _WIDTH - width - 2, break_on_hyphens=False) if wraps else [text]
            lines += [f"{label:<{width}}  {first}", *(" " * (width + 2) + line for line in rest)]
        if self.rows:
            table = aligned(safe.header, safe.rows)
            # A long table goes first, so that the verdict is still on the screen.
            lines = [*table, "", *lines] if len(table) > 25 else [*lines, "", *table]
            lines += ["", *self.notes] if self.notes else []
        return "\n".join(lines)

    def facts_html(self) -> str:
        return "<table>" + "".join(_html_row(fact, "td", "left") for fact in self._printable().facts) + "</table>"

    def table_html(self) -> str:
        if not self.rows:
            return ""
        safe = self._printable()
        rows = _html_row(safe.header, "th", "right") + "".join(_html_row(row, "td", "right") for row in safe.rows)
        return f"<div><table>{rows}</table></div><p><small>{escaped(' '.join(self.notes))}</small></p>"
