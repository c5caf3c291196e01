"""Each analysis of one data set, made from its options. The public functions and the command line share them."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from .batches import Analysis, Plan
from .data.laws import checked_rivals
from .data.settings import Resampling, cutoff_to_compare
from .engine.run import Run
from .models.any_law.checking import traced
from .recipes import assessment, comparison, corral
from .recipes.members import sparing_the_others
from .recipes.resampling import uncertainty
from .recipes.resuming import resumable
from .results import Assessment, Comparison, Result, Uncertainty


def fitting(options: Mapping[str, Any]) -> Analysis[Result]:
    plan = Plan.of(options)
    return Analysis(plan, partial(resumable, "fit", corral.analyse), Result(settings=plan.settings.as_dict()))


def assessing(
    options: Mapping[str, Any], n_resamples: int | None, level: float, shown: Collection[str] = ()
) -> Analysis[Assessment]:
    """``shown`` names the parts that an output will hold: "rivals", "intervals" or both."""
    plan = Plan.selecting("assess", options)
    how = Resampling.checked(Resampling.n_resamples if n_resamples is None else n_resamples, level, "model", fewest=0)
    if n_resamples:
        plan.settings.require_replicates("n_resamples (--resamples)")
    if plan.settings.upper == "scan":
        plan.settings.require_replicates("upper='scan' (--upper scan)")
    later = Run(
        plan.run.progress, memory_limit=plan.run.memory_limit, device="auto" if plan.run.client else plan.run.device
    )
    extras = assessment.Extras(how, n_resamples is not None, assessment.PARTS if n_resamples else shown, later)
    blank = Assessment(settings=assessment.recorded(plan.settings, how))
    return Analysis(plan, partial(assessment.assess, extras), blank)


def comparing(options: Mapping[str, Any], a: float | str | None, rivals: Any = None) -> Analysis[Comparison]:
    plan = Plan.selecting("compare", options)
    a, is_default_or_all = (
        cutoff_to_compare(a, plan.settings),
        rivals is None or (isinstance(rivals, str) and rivals == "all"),
    )
    laws = rivals if is_default_or_all else tuple(map(traced, checked_rivals(rivals)))
    blank = Comparison(settings=comparison.recorded(plan.settings, a, laws))
    plan.settings.require_replicates("compare")
    recipe = partial(comparison.compare, a, laws)
    if isinstance(laws, tuple) and not all(law.is_built_in for law in laws):
        return Analysis(plan, partial(sparing_the_others, recipe), blank)  # a worker would send back only their names
    return Analysis(plan, partial(resumable, ("comparison", a, laws), recipe), blank)


def resampled(options: Mapping[str, Any], n_resamples: int, level: float, resampling: str) -> Analysis[Uncertainty]:
    plan, how = Plan.selecting("uncertainty", options), Resampling.checked(n_resamples, level, resampling)
    blank = Uncertainty(settings={**plan.settings.as_dict(), **how.as_dict()})
    plan.settings.require_replicates("uncertainty")
    return Analysis(plan, partial(resumable, ("uncertainty", how), partial(uncertainty, how)), blank)
