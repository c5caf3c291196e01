"""Whole pages that load nothing, and their sortable tables."""

import base64
import hashlib
import html
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..data.display import printable, printable_message
from .summary import escaped

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff }
body { max-width: 56rem; margin: auto; padding: 1.5rem }
h1 { font-size: 1.4rem; overflow-wrap: anywhere } h2 { font-size: 1.1rem; margin-top: 2rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .2rem .7rem; vertical-align: top }
th { border-bottom: 1px solid #999 } tr:nth-child(even) { background: #f4f4f4 } div { overflow-x: auto }
td:first-child { white-space: nowrap } img { max-width: 100% } small { color: #555 }
.sortable { font-size: .85rem } .sortable td { text-align: right; padding: .2rem .45rem; white-space: nowrap }
.sortable td.text { text-align: left; white-space: normal }
.sortable td:first-child { overflow-wrap: anywhere; min-width: 9rem }
.sortable th { padding: 0; background: #fff } summary { cursor: pointer; white-space: nowrap }
.small { font-size: .85rem }
th button { all: unset; cursor: pointer; padding: .2rem .45rem; white-space: nowrap }
th button:focus-visible { outline: 2px solid }
th[aria-sort=ascending] button::after { content: " ▲" } th[aria-sort=descending] button::after { content: " ▼" }
"""
_SORTING = """
for (const heading of document.querySelectorAll(".sortable th")) heading.onclick = () => {
  const body = heading.closest("table").tBodies[0], sign = heading.ariaSort === "ascending" ? -1 : 1;
  const key = cell => "value" in cell.dataset ? +cell.dataset.value : cell.textContent;
  const order = new Intl.Collator(undefined, {numeric: true}).compare;
  const rows = [...body.rows].map(row => [key(row.cells[heading.cellIndex]), row]);
  rows.sort(([x], [y]) => (x === "") - (y === "") || sign * (typeof x === "number" ? x - y : order(x, y)));
  body.replaceChildren();
  for (const [, row] of rows) body.append(row);
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
};
"""


class Cell(NamedTuple):
    text: str
    value: float | None = None
    """What a number is sorted by."""
    details: Sequence[str] = ()
    """Shown on a click."""


def number_cell(value: Any, form: str = ".3f") -> Cell:
    return Cell("") if value is None else Cell(f"{value:{form}}", value)


def _cell_html(cell: Cell) -> str:
    text = html.escape(printable(cell.text))
    if cell.details:
        parts = "".join(f"<p>{html.escape(printable_message(part))}</p>" for part in cell.details)
        text = f"<details><summary>{text}</summary>{parts}</details>"
    return f'<td class="text">{text}</td>' if cell.value is None else f'<td data-value="{cell.value}">{text}</td>'


def sortable(header: Sequence[str], rows: Sequence[Sequence[Cell]], note: str) -> str:
    head = "".join(f"<th><button>{html.escape(printable(name))}</button></th>" for name in header)
    body = "".join(f"<tr>{''.join(map(_cell_html, row))}</tr>" for row in rows)
    return (
        f"<p><small>Click a heading to sort. {note}</small></p>"
        f'<div><table class="sortable"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def picture(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def page(title: str, lead: str, sections: Mapping[str, str], versions: Mapping[str, str], sorts: bool = False) -> str:
    """The only script that the page's policy lets run is the one that sorts a table."""
    title = html.escape(printable(title))
    allowed = f"; script-src 'sha256-{base64.b64encode(hashlib.sha256(_SORTING.encode()).digest()).decode()}'"
    made_with = ", ".join(f"{name} {version}" for name, version in versions.items())
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}{allowed * sorts}">'
        f"<title>pljax: {title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>{lead}"
        + "".join(f"<h2>{heading}</h2>{body}" for heading, body in sections.items() if body)
        + f"<p><small>{escaped(made_with)}</small></p>{f'<script>{_SORTING}</script>' if sorts else ''}</body></html>\n"
    )
