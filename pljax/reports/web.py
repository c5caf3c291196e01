"""Results as fragments of HTML, for a notebook and for the pages."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import Any

from ..data.outcomes import PlainAssessment
from .summary import Summary, summarise

COLOURS = {"supported": "#00654a", "inconclusive": "#8a5a00", "not_supported": "#a63400"}


def escaped(text: str) -> str:
    """Notebooks also typeset whatever stands between dollar signs, or in backslash brackets."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _row(cells: Sequence[str], tag: str, align: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:{align}">{escaped(c)}</{tag}>' for c in cells) + "</tr>"


def facts_html(facts: Sequence[tuple[str, str]]) -> str:
    return "<table>" + "".join(_row(fact, "td", "left") for fact in facts) + "</table>"


def table_html(summary: Summary) -> str:
    if not summary.rows:
        return ""
    rows = _row(summary.header, "th", "right") + "".join(_row(row, "td", "right") for row in summary.rows)
    return f"<div><table>{rows}</table></div><p><small>{escaped(' '.join(summary.notes))}</small></p>"


def verdict_html(outcome: PlainAssessment) -> str:
    """The verdict and its reasons, the exponent, and then the other facts."""
    style = f"color:#fff;background:{COLOURS.get(str(outcome.verdict), '#555')};padding:.3em .8em;border-radius:.3em"
    verdict = escaped(str(outcome.verdict).replace("_", " "))
    reasons = "".join(f"<li>{escaped(reason)}</li>" for reason in outcome.reasons)
    facts = [fact for fact in summarise(outcome, None).facts if fact[0] != "Verdict" and fact[1] not in outcome.reasons]
    facts.sort(key=lambda fact: fact[0] not in ("Exponent", ""))
    return (
        f'<p><strong style="{style}">Power law: {verdict}</strong></p><ul>{reasons}</ul><div>{facts_html(facts)}</div>'
    )


def as_html(outcome: Any) -> str:
    if outcome.kind == "assessment" and outcome.error is None:
        methods = f"<details><summary>Methods paragraph</summary><p>{escaped(outcome.methods)}</p></details>"
        return f"<div>{verdict_html(outcome)}{methods}</div>"
    summary = summarise(outcome, 12)
    return f"<div>{facts_html(summary.facts)}{table_html(summary)}</div>"
