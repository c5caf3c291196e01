"""What a person is told of each kind of result, before it is laid out as text or HTML."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from ..data.covariates import listed
from ..data.display import percent, printable, printable_message
from ..data.far_tail import TESTED_REACH, FarTail
from ..data.laws import POWER_LAW, full_title, title_of
from ..data.outcomes import (
    PlainAssessment,
    PlainComparison,
    PlainExponents,
    PlainResult,
    PlainUncertainty,
    all_warnings,
    at_hand,
)
from ..data.rows import Row
from ..data.support import WHOLE, Support
from ..errors import InputError
from .exponents import cutoff_table, sentences


class Summary(NamedTuple):
    facts: list[tuple[str, str]]
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    focus: int = 0
    """The row to keep in view when the table is shortened."""
    notes: Sequence[str] = ()


def exponent_text(tail: FarTail) -> str:
    """To the place at which the width of the interval has two digits, and to two decimals at least."""
    (low, high), word = tail.beta_interval, tail.data.support.words.exponent
    places = max(2, 1 - math.floor(math.log10(high - low))) if high > low else 3
    beta, alpha, start, end = (f"{x:.{places}f}" for x in (tail.beta, tail.alpha, low, high))
    return f"{word} = {beta}, {100 * tail.level:g}% interval {start} to {end}; alpha = beta + 1 = {alpha}"


def estimate_text(row: Row, support: Support) -> str:
    """With no error, since one that takes the cutoff as known is too small."""
    return f"{support.words.exponent} = {row.beta:.3f}, alpha = beta + 1 = {row.alpha:.3f}"


def p_text(row: Row) -> str:
    if row.p is None:
        return "-"
    return f"< {1 / row.n_sims:.3g}" if row.p == 0 else f"{row.p:.{max(3, len(str(row.n_sims - 1)))}f}"


def support_of(outcome: Any) -> Support:
    return getattr(outcome, "support", WHOLE) if outcome.data is None else outcome.data.support


def range_text(row: Row, support: Support) -> str:
    end = "" if row.upper is None else f" to b = {support.upper_label(row.upper)}"
    return f"{support.words.cutoff} = {support.label(row.a)}{end}"


def _verdict(result: PlainResult) -> str:
    best, threshold = result.best, result.settings["p_threshold"]
    if best is None:
        return f"no cutoff is accepted: none of {len(result.scan):,} has p > {threshold:g}"
    if result.settings["selection"] == "clauset":
        outcome = "not rejected" if (best.p or 0) > threshold else "rejected"
        where = range_text(best, support_of(result))
        return f"least KS distance at {where}; the power law is {outcome} at the threshold {threshold:g}"
    law = "a power law" if result.law == POWER_LAW else f"the {title_of(result.law)}"
    return f"{law} is not rejected from {range_text(best, support_of(result))} (p > {threshold:g})"


def parameters_text(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in parameters.items())


def _range_facts(result: PlainResult, best: Row) -> list[tuple[str, str]]:
    p = f"p {p_text(best)}" if best.p == 0 else f"p = {p_text(best)} ± {best.p_error:.2g}"
    size = f"N_a = {best.n_tail:,}, {percent(result.share or 0)} of the data, over {result.decades:.2f} decades"
    if best.n_effective is not None:
        size += f"; effective N = {best.n_effective:,.0f}"
    return [("Range", size), ("Test", f"KS distance {best.ks:.4g}, {p}, from {best.n_sims:,} replicates")]


def _fit_facts(result: PlainResult) -> list[tuple[str, str]]:
    facts, best = [("Verdict", _verdict(result))], result.best
    if best is None:
        return facts
    if best.parameters is not None:
        facts.append(("Parameters", parameters_text(best.parameters)))
    else:
        facts.append(("Exponent", f"{estimate_text(best, support_of(result))}, from that cutoff on"))
    return facts + _range_facts(result, best)


def _fit_report(result: PlainResult) -> Summary:
    bounded, support = result.settings["upper"] is not None, support_of(result)
    estimates = [support.words.exponent, "alpha", "sigma"] if result.law == POWER_LAW else ["parameters"]
    sizes = ["N_a", "effective"] if any(row.n_effective for row in result.scan) else ["N_a"]
    header = ["", "a", *(["b"] if bounded else []), *sizes, *estimates, "KS", "p", "replicates"]
    rows = [
        [
            "*" if row == result.best else "",
            support.label(row.a),
            *([support.upper_label(row.upper)] if row.upper else []),
            f"{row.n_tail:,}",
            *([f"{row.n_effective:,.0f}"] if row.n_effective else []),
            *(
                [parameters_text(row.parameters)]
                if row.parameters
                else (f"{x:.4f}" for x in (row.beta, row.alpha, row.sigma))
            ),
            f"{row.ks:.5f}",
            p_text(row),
            f"{row.n_sims:,}" if row.p_bound is None else "proof",
        ]
        for row in result.scan
    ]
    if result.settings["selection"] == "clauset":
        notes = ["p is the semi-parametric p-value, which selects the cutoff again in every replicate."]
    else:
        notes = ["p is the fixed-a p-value: it tests one cutoff, and does not allow for the search over cutoffs."]
    if any(row.p == 0 for row in result.scan):
        notes.append("Where no replicate exceeds the data, p is below 1/n_sims and is shown as a bound.")
    if any(row.p_bound is not None for row in result.scan):
        notes.append("A row marked proof is too far from the law for a replicate to exceed it, so none was drawn.")
    if result.law == POWER_LAW:
        notes.append("sigma takes the cutoff as known and the law as exact there, so do not quote it as beta's error.")
        notes.append(
            "Not rejected is weak evidence. For a verdict, and an exponent with its interval, use pljax assess."
        )
    focus = result.scan.index(result.best) if result.best in result.scan else 0
    return Summary(_fit_facts(result), header, rows, focus, notes)


def ends_text(outcome: PlainComparison) -> str:
    support = support_of(outcome)
    end = "" if outcome.upper is None else f", b = {support.upper_label(outcome.upper)}"
    return f"a = {support.label(outcome.a or 0)}{end}"


def _comparison_report(outcome: PlainComparison) -> Summary:
    exponents = f"{support_of(outcome).words.exponent} = {outcome.beta:.4f}, alpha = {outcome.alpha:.4f}"
    tail = f"{ends_text(outcome)}, N_a = {outcome.n_tail:,}, {exponents}"
    rows = [
        [
            title_of(law),
            f"{r.log_ratio:.3f}",
            f"{r.z:.3f}",
            f"{r.p:.3g}",
            "-" if r.p_nested is None else f"{r.p_nested:.3g}",
            parameters_text(r.parameters),
        ]
        for law, r in outcome.items()
    ]
    notes = [
        "A positive log ratio favours the power law. p is from Vuong's test, or for the cutoff law from chi-squared.",
        "A law that contains the power law is judged by its nested p: how often it gains as much on a true power law.",
    ]
    facts = [("Power law", tail), *((law, rival.verdict) for law, rival in outcome.items())]
    return Summary(facts, ["law", "log ratio", "z", "p", "nested p", "parameters"], rows, 0, notes)


def _interval_facts(outcome: PlainUncertainty) -> list[tuple[str, str]]:
    if not (outcome.a_interval and outcome.beta_interval):
        return []
    (a_low, a_high), (low, high) = map(support_of(outcome).label, outcome.a_interval), outcome.beta_interval
    text = f"a* {a_low} to {a_high}, beta {low:.4f} to {high:.4f}, alpha {low + 1:.4f} to {high + 1:.4f}"
    return [(f"{100 * outcome.settings['level']:g}% intervals", text)]


def _far_tail_facts(outcome: PlainAssessment, tail: FarTail) -> list[tuple[str, str]]:
    values = f"the {tail.n_tail:,} values from {tail.data.support.show(tail.start)} on"
    if outcome.verdict == "not_supported":
        note = f"That is only the local slope of {values}, since the tail is no power law."
    else:
        note = f"That is the exponent of the far tail. It rests on {values}."
    return [("Exponent", exponent_text(tail)), ("", note)]


def _assessment_report(outcome: PlainAssessment) -> Summary:
    facts, support = [("Verdict", str(outcome.verdict).replace("_", " "))], support_of(outcome)
    facts += [("" if index else "Because", reason) for index, reason in enumerate(outcome.reasons)]
    if outcome.tail is not None:
        facts += _far_tail_facts(outcome, outcome.tail)
    if best := outcome.fit.best:
        there = f"{support.words.exponent} = {best.beta:.3f}"
        facts.append(("Recipe", f"a power law is not rejected from {range_text(best, support)} on, with {there}"))
        facts += _range_facts(outcome.fit, best)
    if (resampled := at_hand(outcome, "intervals")) is not None:
        facts += [("Resamples", f"{label} of the recipe: {text}") for label, text in _interval_facts(resampled)]
    return Summary(facts)


def forecast_facts(outcome: PlainAssessment, size: float) -> list[tuple[str, str]]:
    """What ``--beyond`` prints."""
    if outcome.tail is None or outcome.data is None:
        return [("Beyond", "there is no fitted tail to give a chance")]
    tail, n, shown = outcome.tail, outcome.data.n, f"{size:,.10g}"
    try:
        one, any_of = tail.survival(size), tail.chance(size, n)
    except InputError as error:
        return [("Beyond", str(error))]
    facts = [
        (f"{shown} or more", "a chance of {:.2g} ({:.2g} to {:.2g}) for one observation,".format(*one)),
        ("", "and of {:.2g} ({:.2g} to {:.2g}) for one or more of {n:,} independent ones.".format(*any_of, n=n)),
    ]
    if tail.upper is None:
        estimate, low, high = (f"{float(f'{x:.3g}'):,.10g}" for x in tail.size(1 / (TESTED_REACH * n)))
        facts.append(("", f"One in {TESTED_REACH * n:,} reaches {estimate} ({low} to {high})."))
    if outcome.verdict == "not_supported":
        facts.append(("", "The tail is no power law, so the estimates are likely to be too high."))
    return [*facts, ("", one.caution)] if one.caution else facts


def evidence_table(outcome: PlainAssessment) -> Summary:
    rows = [
        [
            support_of(outcome).label(row.a),
            f"{row.n_tail:,}",
            title_of(row.law),
            f"{row.gain:.2f}",
            parameters_text(row.parameters),
        ]
        for row in outcome.evidence
    ]
    notes = ["The gain is the law's log-likelihood less the power law's, on the same values."]
    return Summary([], ["from", "values", "law", "gain", "parameters"], rows, 0, notes)


def _uncertainty_report(outcome: PlainUncertainty) -> Summary:
    facts = _fit_facts(outcome.fit) if outcome.fit else []
    facts.append(("Resamples", f"{len(outcome.a):,} of {len(outcome.resamples):,} accept a cutoff"))
    facts += _interval_facts(outcome)
    rows = [
        [
            support_of(outcome).label(r["a"]),
            f"{r['share']:.1%}",
            f"{r['beta_mean']:.4f}",
            "-" if r["beta_sd"] is None else f"{r['beta_sd']:.4f}",
        ]
        for r in outcome.joint
    ]
    return Summary(facts, ["a*", "share", "mean beta", "sd of beta"], rows)


def _exponents_report(result: PlainExponents) -> Summary:
    failing = [row.name for row in result.rows if row.used and row.flag]
    facts = [("Data sets", f"{result.chosen.n_datasets:,} of {len(result.rows):,} used")]
    facts += [("Conclusion" if index == 0 else "", sentence) for index, sentence in enumerate(sentences(result))]
    facts += [("Intervals", f"{100 * result.settings['level']:g}%, in brackets")]
    facts += [("Flagged", f"{listed(failing)}: kept, though the test fails at the cutoff")] if failing else []
    notes = ["The table repeats the comparison at other cutoffs; > marks the one used."]
    notes += ["A star marks an effect with p < 0.05."] if result.effects else []
    notes += ["--csv FILE and to_pandas() give the row of each data set."]
    return Summary(facts, *cutoff_table(result), 0, notes)


_BY_KIND: dict[str, Callable[[Any], Summary]] = {
    "fit": _fit_report,
    "comparison": _comparison_report,
    "uncertainty": _uncertainty_report,
    "assessment": _assessment_report,
    "exponents": _exponents_report,
}


def summarise(
    outcome: Any,
    most_rows: int | None,
    for_all: str = "to_pandas() and to_csv() give all",
    beyond: Sequence[float] = (),
) -> Summary:
    """``for_all`` says how to get the rows that are left out, and ``beyond`` are sizes whose chances are wanted."""
    found = Summary([("Error", outcome.error)]) if outcome.error is not None else _BY_KIND[outcome.kind](outcome)
    facts = [("Data", str(outcome.name))] if outcome.name is not None else []
    if outcome.data is not None:
        facts += [("Read as", outcome.data.description), ("Observations", f"{outcome.data.n:,}")]
    facts.append(("Law", full_title(outcome.law, outcome.continuous, support_of(outcome).is_binned)))
    facts += [*found.facts, *(fact for size in beyond for fact in forecast_facts(outcome, size))]
    if outcome.devices:
        facts.append(("Ran on", " and ".join(outcome.devices)))
    facts += [("Warning", warning) for warning in all_warnings(outcome)]
    rows, notes = found.rows, list(found.notes)
    if most_rows is not None and len(rows) > most_rows:
        first = min(max(found.focus - most_rows // 2, 0), len(rows) - most_rows)
        notes.insert(0, f"Rows {first + 1:,} to {first + most_rows:,} of {len(rows):,}; {for_all}.")
        rows = rows[first : first + most_rows]
    return Summary(
        [(printable(label), (printable_message if label == "Error" else printable)(text)) for label, text in facts],
        list(map(printable, found.header)),
        rows,
        0,
        notes,
    )
