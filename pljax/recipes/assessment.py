"""The recipe, the verdict and the far tail. The rivals and the intervals are worked out only if they are wanted."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block
from ..data.histogram import Histogram
from ..data.settings import Resampling, Settings
from ..engine.calls import Recipe, together
from ..engine.run import Run
from ..errors import InputError
from ..results import Assessment, Result
from ..results.later import Later
from .assessment_results import Finding
from .candidates import faults_of_named
from .comparison import compare_at
from .corral import select
from .dependence import dependence_warnings
from .fit_results import Selection, results_of
from .members import OfBlock, Outcomes, filled_in
from .resampling import intervals
from .resuming import resumable
from .scaling import allowing_for_the_search
from .signs import measure
from .verdict import judge

PARTS = ("rivals", "intervals")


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


def _on_chosen_ranges(block: Block, selection: Selection) -> Block:
    """The verdict needs one upper cutoff, so it takes the one that a scan chose."""
    fits, own_settings = selection.trials.fits, []
    for settings, row in zip(block.own_settings, selection.chosen.tolist(), strict=True):
        named = tuple(a for a in settings.cutoffs if row >= 0 and a <= fits.a[row]) if settings.named else ()
        own_settings.append(settings.with_range(cutoffs=named or "log", upper=None if row < 0 else fits.upper[row]))
    return Block(block.datasets, own_settings)


def _assess(plan: Resampling, block: Block) -> Recipe[Outcomes[Assessment]]:
    if block.settings.upper == "scan":
        selection = yield from select(block)
        judged, signs, set_aside = yield from measure(_on_chosen_ranges(block, selection))
        signs = signs and allowing_for_the_search(judged, signs)
    else:  # side by side, so that a first run compiles their kernels on two cores
        steps: list[Recipe[Any]] = [select(block), measure(block)]
        selection, (judged, signs, set_aside) = yield from together(steps)

    fits, verdicts, rows, noticed = results_of(block, selection), None, {}, {}
    is_fit_dependent = np.array(
        [block.is_plain and fit.data is not None and fit.data.series is not None for fit in fits]
    )
    if signs is not None:
        noticed = dependence_warnings(judged, signs.owner, signs.bend.start, judged.uppers[signs.owner])
        seems_dependent = is_fit_dependent | np.isin(block.everyone, list(noticed))
        verdicts = judge(judged, signs, seems_dependent, np.isin(block.everyone, selection.trials.owner))
        rows = {owner: row for row, owner in enumerate(signs.owner.tolist())}

    found: Outcomes[Assessment] = []
    for owner, (data, settings, fit) in enumerate(zip(block.datasets, block.own_settings, fits, strict=True)):
        finding = Finding(
            data if owner in noticed or fit.data is None else fit.data,
            settings,
            plan.level,
            fit,
            judged.uppers[owner],
            signs,
            verdicts,
            rows.get(owner),
            set_aside.get(owner),
            None if is_fit_dependent[owner] else noticed.get(owner),
        )
        found.append(finding.assessment(recorded(settings, plan)))
    return found


def without_parts(plan: Resampling, block: Block) -> Recipe[Outcomes[Assessment]]:
    """The assessments, without their rivals and intervals."""
    return filled_in(faults_of_named(block), partial(_assess, plan), block)


def _part(name: str, plan: Resampling) -> OfBlock[Any]:
    """Its block has the fit of each data set as the notes."""
    return partial(intervals, plan) if name == "intervals" else _rivals


def _rivals(block: Block) -> Recipe[Outcomes[Any]]:
    return compare_at(Block(block.datasets, block.own_settings, [(fit.best.a, fit.best.upper) for fit in block.notes]))


def _has_part(name: str, data: Histogram, fit: Result) -> bool:
    return fit.best is not None and (name == "intervals" or len(data.within(fit.best.a, fit.best.upper)[0]) > 1)


def _work_out_later(name: str, run: Run, plan: Resampling, data: Histogram, settings: Settings, fit: Result) -> Any:
    """On a copy of the run, which leaves no threads behind in the result."""
    if not _has_part(name, data, fit):
        return None
    try:
        (found,) = replace(run).one(_part(name, plan)(Block([data.unordered()], [settings], [fit])))
    except InputError as error:
        return error
    if isinstance(found, Exception) and not isinstance(found, InputError):
        raise found
    return found


def _work_out_now(name: str, plan: Resampling, block: Block, found: Outcomes[Assessment]) -> Recipe[None]:
    """A part that is refused, such as under a memory limit, must not cost the verdict."""
    fits = {owner: each.fit for owner, each in enumerate(found) if isinstance(each, Assessment)}
    if owners := [owner for owner, fit in fits.items() if _has_part(name, block.datasets[owner], fit)]:
        own = block.only(owners)
        own = Block([data.unordered() for data in own.datasets], own.own_settings, [fits[owner] for owner in owners])
        parts = yield from resumable((name, plan), _part(name, plan), own, always=True)
        for owner, part in zip(owners, parts, strict=True):
            if isinstance(part, Exception) and not isinstance(part, InputError):
                found[owner] = part
            elif isinstance(assessment := found[owner], Assessment):
                assessment._receive(name, part)


def assess(extras: Extras, block: Block) -> Recipe[Outcomes[Assessment]]:
    plan = extras.resampling
    if extras.is_asked_for and plan.n_resamples:
        try:
            block.settings.require_independent(block.datasets[0], "n_resamples (--resamples)")
        except InputError as error:
            return [error] * len(block)
    has_parts = block.is_plain and block.settings.n_sims > 0
    plan = plan if has_parts else replace(plan, n_resamples=0)
    found = yield from resumable(("assessment", plan), partial(without_parts, plan), block, always=True)
    names = PARTS[: has_parts + bool(plan.n_resamples)]
    yield from together([_work_out_now(name, plan, block, found) for name in names if name in extras.in_the_run])
    for name in (name for name in names if name not in extras.in_the_run):
        for each, settings in zip(found, block.own_settings, strict=True):
            if isinstance(each, Assessment) and each.data is not None:
                each._receive(
                    name, Later(partial(_work_out_later, name, extras.later, plan, each.data, settings, each.fit))
                )
    return found
