"""Results as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from ..data.display import printable_message
from ..data.laws import POWER_LAW, full_title
from ..data.outcomes import Outcome, PlainResult, PlainUncertainty
from ..data.rows import bend_clause
from .summary import ends_text, p_text, parameters_text, summarise, support_of, with_error

_WIDTH = 100


def _aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in (header, *rows)]


def as_text(outcome: Any, most_rows: int | None = None, **options: str) -> str:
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


def _fit_line(fit: PlainResult | None, with_sigma: bool = True) -> str:
    if fit is None or fit.best is None:
        return "no cutoff accepted"
    best, support = fit.best, support_of(fit)
    if best.parameters:
        estimate = parameters_text(best.parameters)
    else:
        beta = with_error(best.beta, best.sigma) if with_sigma else f"{best.beta:.3f}"
        estimate = f"{support.words.exponent} = {beta}, alpha = {best.alpha:.3f}"
    upper = f", b = {support.upper_label(best.upper)}" if best.upper else ""
    p = f"p {'= ' * bool(best.p)}{p_text(best)}"
    return f"{support.words.cutoff} = {support.label(best.a)}{upper}, N_a = {best.n_tail:,}, {estimate}, {p}"


def _interval_line(found: PlainUncertainty | None) -> str:
    if not (found and found.a_interval and found.beta_interval):
        return ""
    return "; a* in {} to {}, beta in {:.3f} to {:.3f}".format(
        *map(support_of(found).label, found.a_interval), *found.beta_interval
    )


def _line(outcome: Outcome) -> str:
    if outcome.kind == "comparison":
        better = [law for law, rival in outcome.items() if rival.favours == law]
        worse = [law for law, rival in outcome.items() if rival.favours == POWER_LAW]
        fitted = f"{ends_text(outcome)}, beta = {outcome.beta:.3f}, alpha = {outcome.alpha:.3f}"
        return (
            f"{fitted}; better than the power law: {', '.join(better) or 'none'}; worse: {', '.join(worse) or 'none'}"
        )
    if outcome.kind == "assessment":
        verdict = str(outcome.verdict).replace("_", " ")
        bend = f"; {bend_clause(outcome.bend, outcome.data.support)}" if outcome.bend and outcome.data else ""
        return (
            f"{verdict}; {_fit_line(outcome.fit, outcome.intervals is None)}{_interval_line(outcome.intervals)}{bend}"
        )
    if outcome.kind == "uncertainty":
        return _fit_line(outcome.fit) + _interval_line(outcome)
    return _fit_line(outcome)


def as_batch_entry(outcome: Outcome) -> str:
    """One line, then the law, the reading and the warnings."""
    lines = [f"{outcome.name}: {_line(outcome) if outcome.error is None else f'error: {outcome.error}'}"]
    if outcome.data:
        law = full_title(outcome.law, outcome.continuous, outcome.data.support.is_binned)
        lines.append(f"    {law}; read as {outcome.data.description}")
    return "\n".join(map(printable_message, [*lines, *(f"    warning: {warning}" for warning in outcome.warnings)]))
