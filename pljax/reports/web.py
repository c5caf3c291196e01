"""Results as HTML: a fragment for a notebook, and a whole page."""

from __future__ import annotations

import base64
import html
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..data.display import printable
from .summary import Summary, evidence_table, summarise

if TYPE_CHECKING:
    from ..results import Assessment

_COLOURS = {"supported": "#00654a", "inconclusive": "#8a5a00", "not_supported": "#a63400"}
_RIVALS = (
    "These tests ask only whether another law beats the pure power law from a* on. A shoulder, or a bend too "
    "slight to matter, is enough for that. The verdict allows for both, so it does not rest on these tests."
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
"""


def _escaped(text: str) -> str:
    """Notebooks also typeset whatever stands between dollar signs, or in backslash brackets."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _row(cells: Sequence[str], tag: str, align: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:{align}">{_escaped(c)}</{tag}>' for c in cells) + "</tr>"


def _facts(facts: Sequence[tuple[str, str]]) -> str:
    return "<table>" + "".join(_row(fact, "td", "left") for fact in facts) + "</table>"


def _table(summary: Summary) -> str:
    if not summary.rows:
        return ""
    rows = _row(summary.header, "th", "right") + "".join(_row(row, "td", "right") for row in summary.rows)
    return f"<div><table>{rows}</table></div><p><small>{_escaped(' '.join(summary.notes))}</small></p>"


def _assessed(outcome: Assessment) -> str:
    """The verdict and its reasons, then the other facts."""
    style = f"color:#fff;background:{_COLOURS.get(str(outcome.verdict), '#555')};padding:.3em .8em;border-radius:.3em"
    verdict = _escaped(str(outcome.verdict).replace("_", " "))
    reasons = "".join(f"<li>{_escaped(reason)}</li>" for reason in outcome.reasons)
    facts = [fact for fact in summarise(outcome, None).facts if fact[0] not in ("Verdict", "Because", "")]
    return f'<p><strong style="{style}">Power law: {verdict}</strong></p><ul>{reasons}</ul><div>{_facts(facts)}</div>'


def as_html(outcome: Any) -> str:
    if outcome.kind == "assessment" and outcome.error is None:
        methods = f"<details><summary>Methods paragraph</summary><p>{_escaped(outcome.methods)}</p></details>"
        return f"<div>{_assessed(outcome)}{methods}</div>"
    summary = summarise(outcome, 12)
    return f"<div>{_facts(summary.facts)}{_table(summary)}</div>"


def page(outcome: Assessment, figure: bytes) -> str:
    """A page that loads nothing and runs nothing. ``figure`` is a PNG."""
    title = html.escape(printable(outcome.name or "the data"))
    source = "data:image/png;base64," + base64.b64encode(figure).decode()
    picture = f'<img alt="The data with the fitted laws, and the resamples" src="{source}">'
    sections = {
        "Figures": picture,
        "Methods": f"<p>{_escaped(outcome.methods)}</p>",
        "The evidence": _table(evidence_table(outcome)),
        "Rivals at a*": f"<p>{_RIVALS}</p>{_table(summarise(outcome.rivals, None))}" if outcome.rivals else "",
        "Cutoffs near a*": _table(summarise(outcome.fit, 12, "a saved result holds all")._replace(notes=()))
        if outcome.fit
        else "",
    }
    versions = ", ".join(f"{name} {version}" for name, version in outcome.versions.items())
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>pljax: {title}</title><style>{_STYLE}</style></head><body><h1>Is there a power law in {title}?</h1>"
        + _assessed(outcome)
        + "".join(f"<h2>{heading}</h2>{body}" for heading, body in sections.items() if body)
        + f"<p><small>{_escaped(versions)}</small></p></body></html>\n"
    )
