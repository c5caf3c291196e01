"""Results as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from ..data.display import printable_message
from ..data.laws import POWER_LAW, full_title
from ..data.outcomes import (
    Outcome,
    PlainAssessment,
    PlainComparison,
    PlainResult,
    PlainUncertainty,
    all_warnings,
    at_hand,
)
from ..data.rows import bend_clause
from .summary import ends_text, exponent_text, forecast_facts, p_text, parameters_text, summarise, support_of

_WIDTH = 100


def _aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in (header, *rows)]


def as_text(outcome: Any, most_rows: int | None = None, **options: Any) -> str:
    summary = summarise(outcome, most_rows, **options)
    width = max(len(label) for label, _ in summary.facts)
    lines = []
    for label, text in summary.facts:
        wrap = outcome.kind in ("assessment", "exponents") and label not in ("Data", "Read as", "Error")
        first, *rest = textwrap.wrap(text, _WIDTH - width - 2, break_on_hyphens=False) if wrap else [text]
        lines += [f"{label:<{width}}  {first}", *(" " * (width + 2) + line for line in rest)]
    if summary.rows:
        table = _aligned(summary.header, summary.rows)
        # A long table goes first, so that the verdict is still on the screen.
        lines = [*table, "", *lines] if len(table) > 25 else [*lines, "", *table]
        lines += ["", *summary.notes] if summary.notes else []
    return "\n".join(lines)


def _fit_line(fit: PlainResult | None) -> str:
    if fit is None or fit.best is None:
        return "no cutoff accepted"
    best, support = fit.best, support_of(fit)
    if best.parameters:
        estimate = parameters_text(best.parameters)
    else:
        estimate = f"{support.words.exponent} = {best.beta:.3f}, alpha = {best.alpha:.3f}"
    upper = f", b = {support.upper_label(best.upper)}" if best.upper else ""
    p = f"p = {p_text(best)}" if best.p else f"p {p_text(best)}"
    return f"{support.words.cutoff} = {support.label(best.a)}{upper}, N_a = {best.n_tail:,}, {estimate}, {p}"


def _assessment_lines(outcome: PlainAssessment, beyond: Sequence[float]) -> list[str]:
    lead = str(outcome.verdict).replace("_", " ")
    if outcome.tail is not None:
        what = "only a local slope" if outcome.verdict == "not_supported" else "far tail"
        lead += f"; {what}: {exponent_text(outcome.tail)}"
    lines = [lead, f"recipe: {_fit_line(outcome.fit)}{_interval_line(at_hand(outcome, 'intervals'))}"]
    if outcome.bend is not None:
        lines.append(bend_clause(outcome.bend, support_of(outcome)))
    for size in beyond:
        labels, texts = zip(*forecast_facts(outcome, size), strict=True)
        lines.append(f"{labels[0]}: {' '.join(texts)}")
    return lines


def _interval_line(found: PlainUncertainty | None) -> str:
    if not (found and found.a_interval and found.beta_interval):
        return ""
    return "; a* in {} to {}, beta in {:.3f} to {:.3f}".format(
        *map(support_of(found).label, found.a_interval), *found.beta_interval
    )


def _line(outcome: PlainResult | PlainComparison | PlainUncertainty) -> str:
    if outcome.kind == "comparison":
        better = [law for law, rival in outcome.items() if rival.favours == law]
        worse = [law for law, rival in outcome.items() if rival.favours == POWER_LAW]
        fitted = f"{ends_text(outcome)}, beta = {outcome.beta:.3f}, alpha = {outcome.alpha:.3f}"
        return (
            f"{fitted}; better than the power law: {', '.join(better) or 'none'}; worse: {', '.join(worse) or 'none'}"
        )
    if outcome.kind == "uncertainty":
        return _fit_line(outcome.fit) + _interval_line(outcome)
    return _fit_line(outcome)


def as_batch_entry(outcome: Outcome, beyond: Sequence[float] = ()) -> str:
    """The finding, then the law, the reading and the warnings."""
    if outcome.error is not None:
        lines = [f"error: {outcome.error}"]
    else:
        lines = _assessment_lines(outcome, beyond) if outcome.kind == "assessment" else [_line(outcome)]
    if outcome.data:
        law = full_title(outcome.law, outcome.continuous, outcome.data.support.is_binned)
        lines.append(f"{law}; read as {outcome.data.description}")
    lines += [f"warning: {warning}" for warning in all_warnings(outcome)]
    return "\n    ".join(map(printable_message, [f"{outcome.name}: {lines[0]}", *lines[1:]]))
