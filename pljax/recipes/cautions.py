"""What a reader should know before trusting a fit."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..data.coarseness import top_coding_warning
from ..data.display import percent, rounded
from ..data.histogram import Histogram, suffix_sums
from ..data.rows import limit_clause
from ..data.settings import Settings
from ..models.design_effects import DesignEffects, one_way_share
from .trials import Trial

SMALL_TAIL = 100
SHORT_TAIL_DECADES = 2.0
_STANDARD_ERRORS = 3.0
_ROUNDING = 1e-14
_COARSE = 0.4
"""Ties matter once one value repeats this many times sqrt(N_a); a typical distance is 0.75 / sqrt(N_a)."""


_FEWEST_IN_ORDER = 100
_DEPENDENT = 1.7
"""A design effect that matters, since it widens an error by 30%, and that independent values very rarely show."""
_NEARLY_SORTED = 0.9
SHORT_SERIES = (
    "The series is too short for its memory: the error still grows with the length of the blocks, so the errors and "
    "intervals may be too small."
)


def are_tied(data: Histogram, a: float, upper: float | None, design_effect: float = 1.0) -> bool:
    """Whether real values repeat so often in a range that a true law would fail there."""
    counts = data.within(a, upper)[1] / design_effect
    return data.support.spoilt_by_ties and bool(counts.max() > max(2, 1 + _COARSE * math.sqrt(counts.sum())))


def dependence_warning(data: Histogram, a: float, upper: float | None) -> str | None:
    """For data that were taken as independent. A range that is too small to tell is widened."""
    values, counts = data.within(0, upper)
    if data.series is None or data.is_weighted or data.rows_are_named or counts.sum() < _FEWEST_IN_ORDER:
        return None
    a = min(a, values[suffix_sums(counts) >= _FEWEST_IN_ORDER][-1], values[max(len(values) - 2, 0)])
    effects = DesignEffects(data, np.array([a]), upper, in_time=True)
    if effects.shown_effect(start := effects.start(a)) < _DEPENDENT or one_way_share(data.series) > _NEARLY_SORTED:
        return None
    if effects.effect_beside_a_trend(start) < _DEPENDENT:
        return None
    factor = rounded(math.sqrt(effects.of_slope(start).design_effect))
    return (
        f"Neighbouring values are not independent: in the order given, the error of the exponent from "
        f"{data.support.show(a)} on is about {factor} times what is shown, and the test can reject a true law. If "
        "that order is time, give --dependent (dependent=True)."
    )


def data_warnings(data: Histogram) -> list[str]:
    return [*data.warnings, *(f"{note}." for note in data.left_out())]


def warnings(data: Histogram, settings: Settings, trials: Sequence[Trial], best: Trial | None) -> Iterator[str]:
    """``trials`` come in order of preference."""
    yield from data_warnings(data)
    if not trials and data.support.is_binned:
        yield (
            f"No cutoff was tested: there are too few bins. A range needs {settings.law.parameters + 2}, and "
            f"min_tail = {settings.min_tail} values that do not all lie in one."
        )
    elif not trials:
        yield (
            f"No cutoff was tested: none leaves min_tail = {settings.min_tail} values or more that differ "
            f"(the data has {data.n:,}). Name a cutoff, or lower min_tail."
        )
    if best is not None:
        yield from _tail_warnings(data, best, settings.law.title)
        if best.fit.precision and not best.fit.precision.memory_fits:
            yield SHORT_SERIES
    if (shown := trials[0] if settings.is_fixed and trials else best) is not None and shown.fit.limit:
        yield f"At {_label(shown, data)} the best {settings.law.title} {limit_clause(shown.fit.limit)}."
    yield from filter(
        None, [ties_warning(data, trials, best), top_coding_warning(data, best.fit.upper if best else None)]
    )
    yield from _close_calls(data, settings, trials, best)
    if blurred := [trial for trial in trials if trial.fit.ks < _ROUNDING and trial.fit.n > 10**6]:
        yield f"At {_label(blurred[0], data)} the KS distance is as small as float64's rounding, so p means nothing."
    if unconverged := [trial for trial in trials if trial.unconverged]:
        yield (
            f"The search for the maximum did not converge in {sum(t.unconverged for t in unconverged):,} fits, "
            f"first at {_label(unconverged[0], data)}; do not rely on those rows."
        )


def _label(trial: Trial, data: Histogram) -> str:
    return f"a = {data.support.label(trial.fit.a)}" + (
        "" if trial.fit.upper is None else f", b = {data.support.upper_label(trial.fit.upper)}"
    )


def _tail_warnings(data: Histogram, best: Trial, title: str) -> Iterator[str]:
    if best.fit.n < SMALL_TAIL:
        yield (
            f"The tail is small: {best.fit.n:,} values, {percent(best.fit.n / data.n)} of the data. The test can "
            f"hardly reject a tail this small, so passing it is weak evidence for the {title}."
        )
    decades = data.decades(best.fit.a, best.fit.upper)
    if decades < SHORT_TAIL_DECADES:
        yield (
            f"The tail is short: it spans {decades:.2f} decades. Over less than {SHORT_TAIL_DECADES:g}, "
            f"many other laws look like the {title}."
        )


def _close_calls(data: Histogram, settings: Settings, trials: Sequence[Trial], best: Trial | None) -> Iterator[str]:
    threshold = settings.p_threshold
    margin = _STANDARD_ERRORS * math.sqrt(threshold * (1.0 - threshold) / settings.n_sims)
    close = []
    for trial in trials:
        if trial.n_sims == settings.n_sims and abs(trial.p - threshold) <= margin:
            close.append(f"p = {trial.p:.3f} at {_label(trial, data)}")
        if trial is best:
            break
    if close:
        listed = "; ".join(close[-3:]) + (f" and {len(close) - 3} more" if len(close) > 3 else "")
        stake = "change the verdict" if settings.selection == "clauset" else "move a*"
        yield (
            f"Monte Carlo error could {stake}: {listed}, within {_STANDARD_ERRORS:g} standard errors "
            f"({margin:.3f}) of the threshold {threshold:g}. Use more replicates."
        )


def ties_warning(data: Histogram, trials: Sequence[Trial], best: Trial | None) -> str | None:
    """Ties that disturb the chosen fit, or that could be why the ranges next before it were rejected."""
    if not data.support.spoilt_by_ties:
        return None
    place = next((index for index, trial in enumerate(trials) if trial is best), None)
    nearest_first = trials[:: len(trials) // 100 + 1] if place is None else trials[max(place - 2, 0) : place + 1][::-1]
    for trial in nearest_first:
        tied, root = int(data.within(trial.fit.a, trial.fit.upper)[1].max()), math.sqrt(trial.fit.n)
        explains = trial.fit.ks < 1.5 * tied / trial.fit.n + 1.0 / root
        is_coarse = are_tied(data, trial.fit.a, trial.fit.upper, max(trial.fit.n / trial.fit.n_effective, 1.0))
        if is_coarse and (explains or best is None or trial is best):
            return (
                f"The data look rounded: at {_label(trial, data)}, "
                f"one value is {percent(tied / trial.fit.n)} of the tail. "
                "Such ties make the test reject a true law, so a* may be too high. --rounded STEP (rounded=) treats "
                "each value as its bin, and --as magnitudes reads rounded logarithms."
            )
    return None
