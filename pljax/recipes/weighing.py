"""From the ranges of a data set to its verdict and its far tail. No random numbers enter."""

import math
from typing import Any, NamedTuple

from ..data.coarseness import binning_warning, top_coding_warning
from ..data.display import rounded
from ..engine.calls import Recipe, together
from ..models.forecasts import FarTail
from . import cautions
from .far_tail import FarExponent, far_exponent, far_tail
from .light_tail import STEEPEST, could_be_light, is_light_in_bins, light_from
from .ranges import Ranges
from .verdict import TOO_LITTLE, Verdict, judge

UNLIKELY = 0.01
"""A largest value is set aside if the others give one so large a smaller chance than this."""
FEWEST_TO_REFUSE = 20
"""The bounds on the bend hold for large samples. On a handful of values they must not refuse a power law."""


class Judgement(NamedTuple):
    judged: Verdict
    tail: FarTail | None
    warnings: list[str]


def _judged(ranges: Ranges, named: tuple[float, ...]) -> Recipe[tuple[Verdict, FarExponent | None]]:
    cutoffs = ranges.named(named) if named else ranges.from_lowest()
    if not len(cutoffs):
        return TOO_LITTLE, None
    own, _ = yield from ranges.fit(cutoffs, for_bend=True)
    scan = (yield from ranges.fit(ranges.from_lowest(named[0]), for_bend=True))[0] if named else own
    steps: list[Recipe[Any]] = [judge(ranges, own), far_exponent(ranges, scan)]
    judged, exponent = yield from together(steps)
    is_open = judged.verdict != "supported" and could_be_light(ranges, scan, exponent)
    if is_open and (start := light_from(ranges, scan.a[0])) is not None:
        reason = (
            f"The tail is light: from {ranges.data.support.show(start)} on it ends much as an exponential does, "
            f"or sooner. That rules out any power-law tail with beta up to {STEEPEST:g}, even behind a shoulder."
        )
        against = judged.reasons if judged.verdict == "not_supported" else []
        judged = judged._replace(verdict="not_supported", cause="light_tail", reasons=[reason, *against])
    return judged, exponent


def _chance_of_the_largest(ranges: Ranges, exponent: FarExponent) -> float:
    """That the far tail of the other values has one so large, allowing for the error of their exponent."""
    values, weight_from = ranges.weight_from_each(start := exponent.starts.min())
    beta, n = min(exponent.slope, exponent.beta()), float(ranges.sizes(start))
    if ranges.sizes(values[-1]) > 1 or beta <= 0:
        return 1.0
    count, u = weight_from[0] / weight_from[-1], math.log(values[-1] / start)
    logs_of_the_others = max(n / beta - u * n / count, 1e-9)
    return float(count * (1 + u / logs_of_the_others) ** (1 - n))


def verdict_and_tail(ranges: Ranges, named: tuple[float, ...], level: float) -> Recipe[Judgement]:
    """Neither starts below a named cutoff."""
    judged, exponent = yield from _judged(ranges, named)
    if exponent is None or judged.bend is None:
        return Judgement(judged, None, [])
    bend, warnings = judged.bend, [] if exponent.precision.memory_fits else [cautions.SHORT_SERIES]
    if (chance := _chance_of_the_largest(ranges, exponent)) < UNLIKELY:
        largest = ranges.data.support.show(bend.end)
        judged, _ = yield from _judged(ranges.below(bend.end), named)
        judged = judged._replace(reasons=[f"The largest value, {largest}, is set aside.", *judged.reasons])
        odds = f"of {rounded(chance, digits=1)}" if chance > 1e-6 else "under one in a million"
        warnings.append(
            f"The largest value, {largest}, stands far from the rest, which give one so large a chance {odds}. It may "
            "be an error, a total or a spanning cluster. The verdict leaves it out, and the fits keep it."
        )
    tail = far_tail(ranges, exponent, (judged.bend or bend).high, level, judged.verdict == "not_supported")
    return Judgement(judged, tail, warnings)


def with_doubts(ranges: Ranges, judged: Verdict, is_dependent: bool) -> Verdict:
    """A refusal loses its certainty on a handful of values, or where the way they were recorded could be its cause."""
    if judged.verdict != "not_supported" or judged.bend is None:
        return judged
    data, is_light = ranges.data, judged.cause == "light_tail"
    if (n := int(data.within(0, ranges.upper)[1].sum())) < FEWEST_TO_REFUSE:
        doubt = f"But {n} values are too few to rely on that."
        return judged._replace(verdict="inconclusive", cause="few_values", reasons=[*judged.reasons, doubt])
    is_coarse = binning_warning(data) or cautions.are_tied(data, judged.bend.start, ranges.upper)
    if top_coding_warning(data, None) or (is_coarse and not (is_light and is_light_in_bins(ranges))):
        doubt = "But the data look rounded or binned, or capped, which can make a true power law fail."
        return judged._replace(verdict="inconclusive", cause="rounding", reasons=[*judged.reasons, doubt])
    if is_dependent and not (is_light and light_from(ranges._replace(in_time=True), 0) is not None):
        doubt = "But neighbouring values are not independent, which can make a true power law fail."
        return judged._replace(verdict="inconclusive", cause="dependence", reasons=[*judged.reasons, doubt])
    return judged
