"""Whole pages that load nothing: of one assessment, of a batch of them, and of a comparison of exponents."""

from __future__ import annotations

import base64
import hashlib
import html
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING
from typing import Any, NamedTuple

from ..data.display import printable, printable_message, rounded
from ..data.outcomes import PlainAssessment, PlainExponents
from .exponents import methods, sentences
from .summary import evidence_table, summarise, support_of
from .web import COLOURS, escaped, facts_html, table_html, verdict_html

_RIVALS = (
    "These tests ask only whether another law beats the pure power law from a* on. A shoulder, or a bend too "
    "slight to matter, is enough for that. The verdict allows for both, so it does not rest on these tests."
)
_BATCH_NOTE = (
    "Click a verdict for its reasons. beta is the exponent of the far tail, and where the verdict is not supported, "
    "only a local slope. beta* is the recipe's, from a* on. The bend is how much the exponent steepens per decade."
)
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


def _number(value: Any, form: str = ".3f") -> Cell:
    return Cell("") if value is None else Cell(f"{value:{form}}", value)


def _cutoff(value: float | None, outcome: Any) -> Cell:
    return Cell(support_of(outcome).label(value), value) if value else Cell("")


def _cell_html(cell: Cell) -> str:
    text = html.escape(printable(cell.text))
    if cell.details:
        parts = "".join(f"<p>{html.escape(printable_message(part))}</p>" for part in cell.details)
        text = f"<details><summary>{text}</summary>{parts}</details>"
    return f'<td class="text">{text}</td>' if cell.value is None else f'<td data-value="{cell.value}">{text}</td>'


def _sortable(header: Sequence[str], rows: Sequence[Sequence[Cell]], note: str) -> str:
    head = "".join(f"<th><button>{html.escape(printable(name))}</button></th>" for name in header)
    body = "".join(f"<tr>{''.join(map(_cell_html, row))}</tr>" for row in rows)
    return (
        f"<p><small>Click a heading to sort. {note}</small></p>"
        f'<div><table class="sortable"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    )


def _picture(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def _page(title: str, lead: str, sections: Mapping[str, str], versions: Mapping[str, str], sorts: bool = False) -> str:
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


def assessment_page(outcome: PlainAssessment, figure: bytes) -> str:
    near = summarise(outcome.fit, 12, "a saved result holds all")._replace(notes=())
    sections = {
        "Figures": _picture(figure, "The data with the fitted laws"),
        "Methods": f"<p>{escaped(outcome.methods)}</p>",
        "The evidence": table_html(evidence_table(outcome)),
        "Rivals at a*": f"<p>{_RIVALS}</p>{table_html(summarise(outcome.rivals, None))}" if outcome.rivals else "",
        "Cutoffs near a*": table_html(near),
    }
    return _page(
        f"Is there a power law in {outcome.name or 'the data'}?", verdict_html(outcome), sections, outcome.versions
    )


def batch_row(outcome: PlainAssessment) -> list[Cell]:
    """All that the page of a batch keeps of one data set."""
    best, tail = outcome.fit.best, outcome.tail
    why = [*outcome.reasons, f"Read as {outcome.data.description}."] if outcome.data else []
    return [
        Cell(str(outcome.name)),
        Cell((outcome.verdict or "error").replace("_", " "), details=[outcome.error] if outcome.error else why),
        _number(tail and tail.beta),
        Cell("{:.3f} to {:.3f}".format(*tail.beta_interval), tail.beta_interval[0]) if tail else Cell(""),
        _number(outcome.data and outcome.data.n, ","),
        _cutoff(best.a if best else None, outcome),
        _number(best and best.n_tail, ","),
        _number(best and best.beta),
        _number(best and best.p),
        Cell(rounded(outcome.bend.high, ROUND_CEILING), outcome.bend.high) if outcome.bend else Cell(""),
        Cell(str(len(outcome.warnings)), details=outcome.warnings) if outcome.warnings else Cell(""),
    ]


def batch_page(rows: Sequence[Sequence[Cell]], overview: bytes, versions: Mapping[str, str]) -> str:
    tally = Counter(row[1].text.replace(" ", "_") for row in rows)
    lead = "".join(
        f'<tr><td><strong style="color:{COLOURS.get(verdict, "#555")}">{verdict.replace("_", " ")}</strong></td>'
        f'<td style="text-align:right">{tally[verdict]:,}</td>'
        f'<td style="text-align:right">{tally[verdict] / len(rows):.0%}</td></tr>'
        for verdict in (*COLOURS, *(["error"] if "error" in tally else []))
    )
    header = ["data set", "verdict", "beta", "interval", "N", "a*", "N from a*", "beta*", "p", "bend up to", "warnings"]
    caution = "<p>Each exponent has its own cutoff. To compare them, use <code>pljax exponents</code>.</p>"
    sections = {
        "Overview": _picture(overview, "beta against the cutoff a* of each data set, coloured by verdict") + caution,
        "Data sets": _sortable(header, rows, _BATCH_NOTE),
    }
    return _page(
        f"Is there a power law in these {len(rows):,} data sets?", f"<table>{lead}</table>", sections, versions, True
    )


def exponents_page(result: PlainExponents, figure: bytes) -> str:
    summary = summarise(result, None)
    lead = "<ul>" + "".join(f"<li>{escaped(printable(sentence))}</li>" for sentence in sentences(result)) + "</ul>"
    facts = [fact for fact in summary.facts if fact[0] not in ("Conclusion", "")]
    header = [
        "data set",
        "own a*",
        "a",
        "N in tail",
        result.support.words.exponent,
        "error",
        "p",
        *result.covariates,
        "flag",
    ]
    rows = [
        [
            Cell(row.name),
            *(_cutoff(a, result) for a in (row.a_star, row.a)),
            _number(row.n_tail, ","),
            *map(_number, (row.beta, row.sigma, row.p)),
            *(
                Cell(own[i]) if isinstance(own[i], str) else _number(own[i], ".6g")
                for own in result.covariates.values()
            ),
            Cell("fails test")
            if row.used and row.flag
            else Cell("not used", details=[row.flag])
            if row.flag
            else Cell(""),
        ]
        for i, row in enumerate(result.rows)
    ]
    sections = {
        "Figures": _picture(figure, "The exponent of each data set, against a covariate, and against the cutoff"),
        "At other cutoffs": f'<div class="small">{table_html(summary._replace(notes=summary.notes[:-1]))}</div>',
        "Methods": f"<p>{escaped(printable(methods(result)))}</p>",
        "Data sets": _sortable(header, rows, "All but the first two columns are taken at the cutoff used."),
    }
    return _page("Do the exponents differ?", f"{lead}<div>{facts_html(facts)}</div>", sections, result.versions, True)
