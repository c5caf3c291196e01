"""What a reader should know before trusting a fit."""

import math
from collections.abc import Iterator, Sequence

from ..data.display import percent
from ..data.histogram import Histogram
from ..data.outcomes import decades_spanned
from ..data.settings import Settings
from .trial import Trial

SMALL_TAIL = 100
SHORT_TAIL_DECADES = 2.0
_STANDARD_ERRORS = 3.0
_ROUNDING = 1e-14


def data_warnings(data: Histogram) -> list[str]:
    return [*data.warnings, *(f"{note}." for note in data.left_out())]


def warnings(data: Histogram, settings: Settings, trials: Sequence[Trial], best: Trial | None) -> Iterator[str]:
    """``trials`` come in order of preference."""
    yield from data_warnings(data)
    if not trials:
        yield (
            f"No cutoff was tested: none leaves min_tail = {settings.min_tail} values or more that differ "
            f"(the data has {data.n:,}). Name a cutoff, or lower min_tail."
        )
    if best is not None:
        yield from _tail_warnings(data, best)
    yield from _close_calls(settings, trials, best)
    if blurred := [trial for trial in trials if trial.observed.ks < _ROUNDING and trial.n_tail > 10**6]:
        yield f"At {_label(blurred[0])} the KS distance is as small as float64's rounding, so its p means nothing."
    if unconverged := [trial for trial in trials if trial.unconverged]:
        yield (
            f"The simplex did not converge in {sum(t.unconverged for t in unconverged):,} fits, "
            f"first at {_label(unconverged[0])}; do not rely on those rows."
        )


def _label(trial: Trial) -> str:
    return f"a = {trial.a}" + ("" if trial.upper is None else f", b = {trial.upper}")


def _tail_warnings(data: Histogram, best: Trial) -> Iterator[str]:
    if best.n_tail < SMALL_TAIL:
        yield (
            f"The tail is small: {best.n_tail:,} values, {percent(best.n_tail / data.n)} of the data. The test can "
            "hardly reject a tail this small, so passing it is weak evidence for a power law."
        )
    decades = decades_spanned(data, best.a, best.upper)
    if decades < SHORT_TAIL_DECADES:
        yield (
            f"The tail is short: it spans {decades:.2f} decades. Over less than {SHORT_TAIL_DECADES:g}, "
            "many other laws look like a power law."
        )


def _close_calls(settings: Settings, trials: Sequence[Trial], best: Trial | None) -> Iterator[str]:
    threshold = settings.p_threshold
    margin = _STANDARD_ERRORS * math.sqrt(threshold * (1.0 - threshold) / settings.n_sims)
    close = []
    for trial in trials:
        if trial.n_sims == settings.n_sims and abs(trial.p - threshold) <= margin:
            close.append(f"p = {trial.p:.3f} at {_label(trial)}")
        if trial is best:
            break
    if close:
        listed = "; ".join(close[-3:]) + (f" and {len(close) - 3} more" if len(close) > 3 else "")
        stake = "change the verdict" if settings.selection == "clauset" else "move a*"
        yield (
            f"Monte Carlo error could {stake}: {listed}, within {_STANDARD_ERRORS:g} standard errors "
            f"({margin:.3f}) of the threshold {threshold:g}. Use more replicates."
        )
