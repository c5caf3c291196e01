"""Results for people to read, in a terminal and in a notebook."""

import html
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..data.display import percent, printable
from ..data.outcomes import Comparison, Result, Row, Uncertainty


class _Report(NamedTuple):
    facts: list[tuple[str, str]]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    focus: int = 0
    """The row to keep in view when the table is shortened."""
    notes: Sequence[str] = ()


def with_error(value: float, sigma: float) -> str:
    """The error to two significant digits, and the value to the same place."""
    places = max(0, 1 - math.floor(math.log10(sigma))) if sigma > 0 else 3
    return f"{value:.{places}f} ± {sigma:.{places}f}"


def p_text(row: Row) -> str:
    if row.p is None:
        return "-"
    return f"< {1 / row.n_sims:.3g}" if row.p == 0 else f"{row.p:.{max(3, len(str(row.n_sims - 1)))}f}"


def _range(row: Row) -> str:
    return f"a* = {row.a}" + ("" if row.upper is None else f" to b = {row.upper}")


def _verdict(result: Result) -> str:
    best, threshold = result.best, result.settings["p_threshold"]
    if best is None:
        return f"no cutoff is accepted: none of {len(result.scan):,} has p > {threshold:g}"
    if result.settings["selection"] == "clauset":
        outcome = "not rejected" if (best.p or 0) > threshold else "rejected"
        return f"least KS distance at {_range(best)}; the power law is {outcome} at the threshold {threshold:g}"
    return f"a power law is not rejected from {_range(best)} (p > {threshold:g})"


def _fit_facts(result: Result) -> list[tuple[str, str]]:
    facts, best = [("Verdict", _verdict(result))], result.best
    if best is not None:
        p = f"p {p_text(best)}" if best.p == 0 else f"p = {p_text(best)} ± {best.p_error:.2g}"
        facts += [
            (
                "Exponent",
                f"beta = {with_error(best.beta, best.sigma)}, alpha = beta + 1 = {with_error(best.alpha, best.sigma)}",
            ),
            ("", f"standard error from the Fisher information: {best.sigma_fisher:.2g}"),
            (
                "Tail",
                f"N_a = {best.n_tail:,}, {percent(result.share or 0)} of the data, over {result.decades:.2f} decades",
            ),
            ("Test", f"KS distance {best.ks:.4g}, {p}, from {best.n_sims:,} replicates"),
        ]
    return facts


def _fit_report(result: Result) -> _Report:
    bounded = result.settings["upper"] is not None
    header = ["", "a", *["b"] * bounded, "N_a", "beta", "alpha", "sigma", "KS", "p", "replicates"]
    rows = [
        [
            "*" * (row == result.best),
            str(row.a),
            *[str(row.upper)] * bounded,
            f"{row.n_tail:,}",
            *(f"{x:.4f}" for x in (row.beta, row.alpha, row.sigma)),
            f"{row.ks:.5f}",
            p_text(row),
            f"{row.n_sims:,}",
        ]
        for row in result.scan
    ]
    if result.settings["selection"] == "clauset":
        notes = ["p is the semi-parametric p-value, which selects the cutoff again in every replicate."]
    else:
        notes = ["p is the fixed-a p-value: it tests one cutoff, and does not allow for the search over cutoffs."]
    if any(row.p == 0 for row in result.scan):
        notes.append("Where no replicate exceeds the data, p is below 1/n_sims and is shown as a bound.")
    focus = result.scan.index(result.best) if result.best in result.scan else 0
    return _Report(_fit_facts(result), header, rows, focus, notes)


def _comparison_report(outcome: Comparison) -> _Report:
    tail = f"a = {outcome.a}, N_a = {outcome.n_tail:,}, beta = {outcome.beta:.4f}, alpha = {outcome.alpha:.4f}"
    rows = [
        [
            law,
            f"{r.log_ratio:.3f}",
            f"{r.z:.3f}",
            f"{r.p:.3g}",
            ", ".join(f"{k} = {v:.4g}" for k, v in r.parameters.items()),
        ]
        for law, r in outcome.items()
    ]
    notes = [
        "A positive log ratio favours the power law. p is from Vuong's test. The cutoff law is nested: its p is",
        "from chi-squared with one degree of freedom, not halved for the boundary, and is 1 on the boundary.",
    ]
    facts = [("Power law", tail), *((law, rival.verdict) for law, rival in outcome.items())]
    return _Report(facts, ["law", "log ratio", "z", "p", "parameters"], rows, 0, notes)


def _uncertainty_report(outcome: Uncertainty) -> _Report:
    facts = _fit_facts(outcome.fit) if outcome.fit else []
    facts.append(("Resamples", f"{len(outcome.a):,} of {len(outcome.resamples):,} accept a cutoff"))
    if outcome.a_interval and outcome.beta_interval:
        (a_low, a_high), (low, high) = outcome.a_interval, outcome.beta_interval
        text = f"a* {a_low} to {a_high}, beta {low:.4f} to {high:.4f}, alpha {low + 1:.4f} to {high + 1:.4f}"
        facts.append((f"{100 * outcome.settings['level']:g}% intervals", text))
    rows = [
        [
            str(r["a"]),
            f"{r['share']:.1%}",
            f"{r['beta_mean']:.4f}",
            "-" if r["beta_sd"] is None else f"{r['beta_sd']:.4f}",
        ]
        for r in outcome.joint
    ]
    return _Report(facts, ["a*", "share", "mean beta", "sd of beta"], rows)


def _report(outcome: Any, most_rows: int | None) -> _Report:
    if outcome.error is not None:
        report = _Report([("Error", outcome.error)])
    elif isinstance(outcome, Result):
        report = _fit_report(outcome)
    else:
        report = _comparison_report(outcome) if isinstance(outcome, Comparison) else _uncertainty_report(outcome)
    facts = [("Data", str(outcome.name))] if outcome.name is not None else []
    if outcome.data is not None:
        facts += [("Read as", outcome.data.description), ("Observations", f"{outcome.data.n:,}")]
    facts += report.facts + [("Warning", warning) for warning in outcome.warnings]
    rows, notes = report.rows, list(report.notes)
    if most_rows is not None and len(rows) > most_rows:
        first = min(max(report.focus - most_rows // 2, 0), len(rows) - most_rows)
        notes.insert(0, f"Rows {first + 1} to {first + most_rows} of {len(rows):,}; to_pandas() and to_csv() give all.")
        rows = rows[first : first + most_rows]
    return _Report([(printable(label), printable(text)) for label, text in facts], report.header, rows, 0, notes)


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join(printable(cell).rjust(width) for cell, width in zip(row, widths, strict=True))
        for row in (header, *rows)
    ]


def as_text(outcome: Any, most_rows: int | None = None) -> str:
    report = _report(outcome, most_rows)
    width = max(len(label) for label, _ in report.facts)
    lines = [f"{label:<{width}}  {text}" for label, text in report.facts]
    if report.rows:
        table = aligned(report.header, report.rows)
        # A long table goes first, so that the verdict is still on the screen.
        lines = [*table, "", *lines] if len(table) > 25 else [*lines, "", *table]
        lines += ["", *report.notes] if report.notes else []
    return "\n".join(lines)


def _escaped(text: str) -> str:
    """Notebooks also typeset whatever stands between dollar signs, or in backslash brackets."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def as_html(outcome: Any) -> str:
    report = _report(outcome, 12)

    def row(cells: Sequence[str], tag: str, align: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:{align}">{_escaped(c)}</{tag}>' for c in cells) + "</tr>"

    parts = ["<table>", *(row(fact, "td", "left") for fact in report.facts), "</table>"]
    if report.rows:
        parts += [
            "<table>",
            row(report.header, "th", "right"),
            *(row(r, "td", "right") for r in report.rows),
            "</table>",
        ]
        parts.append(f"<p>{_escaped(' '.join(report.notes))}</p>")
    return "<div>" + "".join(parts) + "</div>"
