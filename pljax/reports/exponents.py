"""A comparison of exponents in words: its conclusion, its cautions, its table and its methods paragraph."""

from __future__ import annotations

import math

from ..data.covariates import listed
from ..data.laws import POWER_LAW, full_title
from ..data.outcomes import PlainExponents
from ..data.rows import Conclusion, Effect
from ..data.settings import LARGEST, SMALLEST

LEVEL = 0.05
_CLEAR = 0.005
"""A finding at one of several cutoffs counts as clear below this p."""


def p_clause(p: float) -> str:
    return "p < 1e-12" if p < 1e-12 else f"p = {p:.2g}"


def _places(interval: tuple[float, float]) -> int:
    """The decimals at which its width has two digits."""
    return max(0, 1 - math.floor(math.log10(interval[1] - interval[0]))) if interval[1] > interval[0] else 3


def with_interval(estimate: float, interval: tuple[float, float], sign: str = "") -> str:
    return "{:{sign}.{n}f} ({:{sign}.{n}f} to {:{sign}.{n}f})".format(
        estimate, *interval, n=_places(interval), sign=sign
    )


def cutoff_text(result: PlainExponents, a: float) -> str:
    if isinstance(result.a, dict):
        return "their own cutoffs" if a == 1 else f"{a:g} times their own cutoffs"
    shown = result.support.show(a)
    return shown if shown.startswith("magnitude") else f"a = {shown}"


def rung_label(result: PlainExponents, a: float) -> str:
    return f"{a:g} x own" if isinstance(result.a, dict) else result.support.label(a)


def _effect_sentence(effect: Effect, exponent: str) -> str:
    found = effect.p < LEVEL
    if effect.estimate is None or effect.interval is None:
        verdict = "differs" if found else "is not shown to differ"
        return f"The {exponent} {verdict} {effect.meaning} ({p_clause(effect.p)})."
    change, p = with_interval(effect.estimate, effect.interval, "+"), p_clause(effect.p)
    if found:
        return f"The {exponent} changes by {change} {effect.meaning}, {p}."
    return f"No change is shown {effect.meaning}: {change}, {p}."


def sentences(result: PlainExponents) -> list[str]:
    exponent = result.support.words.exponent.replace("beta", "exponent")
    where = f"At {cutoff_text(result, result.chosen.a)}, the {result.chosen.n_datasets:,} {exponent}s"
    verdict = "differ" if result.p_equal < LEVEL else "are not shown to differ"
    between = "that the covariates leave" if result.effects else "between data sets"
    start, word = "those cutoffs" if isinstance(result.a, dict) else "that cutoff", result.support.words.exponent
    found = [
        f"{where} {verdict} ({p_clause(result.p_equal)}).",
        f"From {start} on, their mean is {word} = {with_interval(result.beta, result.beta_interval)}, and the "
        f"standard deviation {between} is {with_interval(result.spread, result.spread_interval)}.",
    ]
    if result.far_beta is not None and result.far_beta_interval is not None:
        found.append(
            f"In the far tails, their mean is {word} = {with_interval(result.far_beta, result.far_beta_interval)}."
        )
    return [*found, *(_effect_sentence(effect, exponent) for effect in result.effects.values())]


def _disagree(one: Effect | None, other: Effect | None) -> bool:
    """Whether one effect is clear, and the other rules out its size and is doubtful, halved or reversed."""
    if one is None or other is None or one.estimate is None or other.estimate is None or other.interval is None:
        return False
    ruled_out = not other.interval[0] <= one.estimate <= other.interval[1]
    return one.p < _CLEAR and ruled_out and (other.p > LEVEL or other.estimate / one.estimate < 0.5)


def _changes(one: Conclusion, other: Conclusion) -> list[str]:
    """Higher cutoffs leave less data, so a finding that merely fades is no change."""
    (low, high), (other_low, other_high) = one.beta_interval, other.beta_interval
    changed = ["the mean exponent"] if other.a > one.a and (high < other_low or other_high < low) else []
    for first, second in ((one, other), (other, one)):
        if first.p_equal < _CLEAR and second.p_equal > LEVEL and first.spread > second.spread_interval[1]:
            changed.append("whether the exponents differ")
        changed += [
            f"the effect of {name}"
            for name, effect in first.effects.items()
            if _disagree(effect, second.effects.get(name))
        ]
    return list(dict.fromkeys(changed))


def cautions(result: PlainExponents) -> list[str]:
    found = []
    if unused := [row.name for row in result.rows if not row.used]:
        found.append(f"Left out, as too small at the cutoff, unreadable or not fitted: {listed(unused)}.")
    used, sims = result.chosen.n_datasets, result.settings["n_sims"]
    failing = [row for row in result.rows if row.used and row.flag]
    share = result.settings["p_threshold"]
    if len(failing) > share * used + 2.5 * math.sqrt(used * share * (1 - share)):
        found.append(
            f"{len(failing):,} of {used:,} data sets fail the test at the cutoff, where chance would fail {share:.0%}. "
            "So the power law is only approximate there, and a difference may lie in the shape and not in the exponent."
        )
    elif gross := [row.name for row in failing if row.p == 0 and sims > 5 * used]:
        found.append(f"The power law clearly fails at the cutoff for {listed(gross)}, which may cause a difference.")
    changed: dict[str, list[str]] = {}
    for each in result.by_cutoff:
        for what in _changes(result.chosen, each):
            changed.setdefault(what, []).append(rung_label(result, each.a))
    if changed:
        parts = "; ".join(f"{what} at {', '.join(cutoffs)}" for what, cutoffs in changed.items())
        found.append(f"The conclusion changes with the cutoff. These come out otherwise: {parts}.")
    return found


def _upper_clause(result: PlainExponents) -> str:
    upper = result.settings["upper"]
    if upper == LARGEST:
        return " up to the largest value"
    if isinstance(upper, dict):
        return " up to an upper cutoff of its own"
    return "" if upper is None else f" up to {upper:g}"


def _gathering_sentences(result: PlainExponents) -> list[str]:
    if result.settings.get("dependent"):
        return ["Errors and tests allowed for the dependence between neighbouring values of each series."]
    is_weighted = any(row.n_effective for row in result.rows)
    return ["The likelihood was weighted, and errors and tests allowed for the weights."] if is_weighted else []


def methods(result: PlainExponents) -> str:
    settings, support = result.settings, result.support
    if settings["a"] is None:
        choice = (
            "We chose one common cutoff: the larger of the median of the data sets' own cutoffs and the 95th "
            "percentile of their first cutoffs that were not decisively rejected. Each of these was raised by half "
            "unless it was the lowest of its data set, and at least half of the data sets had to keep a tail."
        )
    elif settings["a"] == SMALLEST:
        choice = "Each data set was fitted from its smallest value."
    else:
        choice = (
            "The cutoffs were fixed beforehand." if isinstance(result.a, dict) else "The cutoff was fixed beforehand."
        )
    is_gathered = any(row.n_effective for row in result.rows)
    replicates = "multiplier-bootstrap replicates" if is_gathered else "simulated samples"
    likelihood = (
        "the likelihood of each data set, scaled to its effective size"
        if is_gathered
        else "the exact likelihood of each data set"
    )
    against = f" and linear in {', '.join(result.covariates)}" if result.covariates else ""
    failing = sum(bool(row.used and row.flag) for row in result.rows)
    return " ".join(
        [
            f"We fitted a {full_title(POWER_LAW, support.continuous, support.is_binned)}{_upper_clause(result)} "
            "to each of "
            f"{result.chosen.n_datasets:,} data sets by maximum likelihood with pljax {result.versions['pljax']} (seed "
            f"{settings['seed']}), and tested it by the Kolmogorov-Smirnov distance with {settings['n_sims']:,} "
            f"{replicates} ({support.source}).",
            *_gathering_sentences(result),
            choice,
            f"Of {len(result.rows):,} data sets, those had enough values there, and {failing:,} of them had p <= "
            f"{settings['p_threshold']:g} and were kept.",
            "Equality of the exponents was tested by the likelihood ratio with Bartlett's correction. The exponents "
            f"were modelled as normally distributed{against}, and the model was fitted by restricted maximum "
            f"likelihood, using {likelihood}. Intervals are {100 * settings['level']:g}% "
            "intervals, by the method of Knapp and Hartung (2003) and, for the standard deviation, by the Q profile "
            "(Viechtbauer 2007).",
            *sentences(result),
            *cautions(result),
        ]
    )


def _effect_cell(effect: Effect | None, places: int) -> str:
    if effect is None or effect.estimate is None:
        return "-"
    return f"{'*' if effect.p < LEVEL else ''}{effect.estimate:+.{places}f}"


def cutoff_table(result: PlainExponents) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. Effects have a star where p < 0.05."""
    places = {name: _places(effect.interval) for name, effect in result.effects.items() if effect.interval}
    rows = [
        [
            ">" if each is result.chosen else "",
            rung_label(result, each.a),
            f"{each.n_datasets:,}",
            p_clause(each.p_equal).removeprefix("p ").removeprefix("= "),
            f"{each.beta:.3f}",
            f"{each.spread:.3f}",
            *(_effect_cell(each.effects.get(name), places[name]) for name in places),
        ]
        for each in result.by_cutoff
    ]
    return ["", "a", "data sets", "p_equal", result.support.words.exponent, "spread", *places], rows
