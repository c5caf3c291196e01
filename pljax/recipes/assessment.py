"""The recipe, the verdict and the far tail. The rivals and the intervals are worked out only if they are wanted."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..data.coarseness import binning_warning, top_coding_warning
from ..data.histogram import Histogram
from ..data.settings import Resampling, Settings
from ..engine.calls import Recipe, together
from ..engine.run import Run
from ..errors import InputError
from ..models.forecasts import FarTail
from ..results import Assessment, Result
from ..results.assessment import Later
from . import cautions, methods
from .comparison import compare_at
from .corral import analyse
from .far_tail import far_exponent, far_tail
from .ranges import Ranges
from .resampling import intervals
from .resuming import resumable
from .verdict import TOO_LITTLE, Verdict, judge


class Extras(NamedTuple):
    """How the rivals and the intervals are made."""

    resampling: Resampling
    is_asked_for: bool
    """Whether the user gave the number of resamples."""
    in_the_run: Collection[str]
    """The parts that are worked out now. The others are when they are read, by the run ``later``."""
    later: Run


def recorded(settings: Settings, plan: Resampling) -> dict[str, Any]:
    """``assess(data, **recorded)`` gives the result again."""
    return {**settings.as_dict(), "n_resamples": plan.n_resamples, "level": plan.level}


def _ranges(data: Histogram, settings: Settings, fit: Result) -> tuple[Ranges, tuple[float, ...]]:
    """And the named cutoffs, if any. The verdict needs one upper cutoff, so it takes the one that a scan chose."""
    named, best = settings.cutoffs if settings.named else (), fit.best
    if isinstance(settings.upper, str):
        return Ranges(data, best.upper if best else None, settings.dependent), tuple(
            a for a in named if best and a <= best.a
        )
    return Ranges(data, settings.upper, settings.dependent), named


def verdict_and_tail(
    ranges: Ranges, named: tuple[float, ...], level: float
) -> Recipe[tuple[Verdict, FarTail | None, bool]]:
    """The verdict, the far tail, and whether a series is long enough for both. Neither starts below a named cutoff."""
    cutoffs = ranges.named(named) if named else ranges.from_lowest()
    if not len(cutoffs):
        return TOO_LITTLE, None, True
    own, _ = yield from ranges.fit(cutoffs, for_bend=True)
    scan = (yield from ranges.fit(ranges.from_lowest(named[0]), for_bend=True))[0] if named else own
    steps: list[Recipe[Any]] = [judge(ranges, own), far_exponent(ranges, scan)]
    judged, exponent = yield from together(steps)
    if exponent is None:
        return judged, None, True
    return judged, far_tail(ranges, exponent, judged.bend.high, level), exponent.precision.memory_fits


def _doubt(ranges: Ranges, judged: Verdict, fit: Result, is_dependent: bool) -> str | None:
    """What can take a verdict's certainty away."""
    if judged.verdict == "supported" and not fit.scan:
        return "But the data are fewer than the least tail that was asked for, so the fit accepts no cutoff."
    if judged.verdict != "not_supported" or judged.bend is None:
        return None
    data = ranges.data
    if (
        binning_warning(data)
        or top_coding_warning(data, None)
        or cautions.are_tied(data, judged.bend.start, ranges.upper)
    ):
        return "But the data look rounded or binned, or capped, which can make a true power law fail."
    return (
        "But neighbouring values are not independent, which can make a true power law fail." if is_dependent else None
    )


def _core(data: Histogram, settings: Settings, plan: Resampling) -> Recipe[Assessment]:
    if settings.upper == "scan":
        fit = yield from analyse(data, settings)
        ranges, named = _ranges(data, settings, fit)
        judged, tail, memory_fits = yield from verdict_and_tail(ranges, named, plan.level)
    else:  # side by side, so that a first run compiles their kernels on two cores
        ranges, named = _ranges(data, settings, Result())
        steps: list[Recipe[Any]] = [analyse(data, settings), verdict_and_tail(ranges, named, plan.level)]
        fit, (judged, tail, memory_fits) = yield from together(steps)
    warnings, noticed = list(fit.warnings), None
    is_noticed = (
        not settings.dependent and fit.data is not None and fit.data.series is not None and not data.is_weighted
    )
    if judged.bend and not settings.dependent:
        noticed = cautions.dependence_warning(data, judged.bend.start, ranges.upper)
        warnings += [noticed] if noticed and not is_noticed else []
    if doubt := _doubt(ranges, judged, fit, is_noticed or noticed is not None):
        judged = judged._replace(verdict="inconclusive", reasons=[*judged.reasons, doubt])
    if not memory_fits and cautions.SHORT_SERIES not in warnings:
        warnings.append(cautions.SHORT_SERIES)
    if settings.named or settings.upper is not None:
        warnings.append("The verdict's error rates were measured with neither named cutoffs nor an upper cutoff.")
    return Assessment(
        judged.verdict,
        tuple(judged.reasons),
        judged.evidence,
        fit,
        methods=methods.paragraph(data, settings, judged, tail, fit),
        warnings=tuple(warnings),
        data=data if noticed else fit.data,
        settings=recorded(settings, plan),
        name=data.name,
        bend=judged.bend,
        tail=tail,
    )


def assess(data: Histogram, settings: Settings, extras: Extras) -> Recipe[Assessment]:
    plan, is_plain = extras.resampling, not (settings.dependent or data.is_weighted)
    if extras.is_asked_for and plan.n_resamples:
        settings.require_independent(data, "n_resamples (--resamples)")
    plan = plan if is_plain else replace(plan, n_resamples=0)
    options = recorded(settings, plan)
    found = yield from resumable("assessment", data, options, _core(data, settings, plan))
    parts: dict[str, Callable[[], Recipe[Any]]] = {}
    if is_plain and (best := found.fit.best) is not None:
        if len(data.within(best.a, best.upper)[0]) > 1:
            parts["rivals"] = partial(compare_at, data.unordered(), best, settings)
        if plan.n_resamples:
            parts["intervals"] = partial(intervals, data.unordered(), found.fit, settings, plan)
    now = [name for name in parts if name in extras.in_the_run]

    def kept(name: str) -> Recipe[Any]:
        return resumable(name, data, options, parts[name]())

    try:
        done = dict(zip(now, (yield from together(list(map(kept, now)))), strict=True))
    except InputError:  # it does not say which part is at fault
        done = {}
        for name in now:
            done[name] = yield from _unless_refused(kept(name))
    later = {name: Later(partial(_run_later, extras.later, recipe)) for name, recipe in parts.items()}
    return found._with_parts(later | done)


def _unless_refused(part: Recipe[Any]) -> Recipe[Any]:
    """A part that cannot be worked out, such as under a memory limit, must not cost the verdict."""
    try:
        return (yield from part)
    except InputError as error:
        return error


def _run_later(run: Run, recipe: Callable[[], Recipe[Any]]) -> Any:
    """On a copy of the run, which leaves no threads behind in the result."""
    try:
        return replace(run).one(recipe())
    except InputError as error:
        return error
