"""The recipe, the verdict and the far tail. The rivals and the intervals are worked out only if they are wanted."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..data.histogram import Histogram
from ..data.settings import Resampling, Settings
from ..engine.calls import Recipe, together
from ..engine.run import Run
from ..errors import InputError
from ..results import Assessment, Result
from ..results.assessment import Later
from . import cautions, methods
from .comparison import compare_at
from .corral import analyse
from .ranges import Ranges
from .resampling import intervals
from .resuming import resumable
from .weighing import verdict_and_tail, with_doubts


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


def _core(data: Histogram, settings: Settings, plan: Resampling) -> Recipe[Assessment]:
    if settings.upper == "scan":
        fit = yield from analyse(data, settings)
        ranges, named = _ranges(data, settings, fit)
        judged, tail, own_warnings = yield from verdict_and_tail(ranges, named, plan.level)
    else:  # side by side, so that a first run compiles their kernels on two cores
        ranges, named = _ranges(data, settings, Result())
        steps: list[Recipe[Any]] = [analyse(data, settings), verdict_and_tail(ranges, named, plan.level)]
        fit, (judged, tail, own_warnings) = yield from together(steps)
    warnings, noticed = list(dict.fromkeys([*fit.warnings, *own_warnings])), None
    is_noticed = (
        not settings.dependent and fit.data is not None and fit.data.series is not None and not data.is_weighted
    )
    if judged.bend and not settings.dependent:
        noticed = cautions.dependence_warning(data, judged.bend.start, ranges.upper)
        warnings += [noticed] if noticed and not is_noticed else []
    judged = with_doubts(ranges, judged, is_noticed or noticed is not None)
    if judged.verdict == "supported" and not fit.scan:
        doubt = "But the data are fewer than the least tail that was asked for, so the fit accepts no cutoff."
        judged = judged._replace(verdict="inconclusive", cause="few_values", reasons=[*judged.reasons, doubt])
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
        cause=judged.cause,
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
