"""Each analysis of one data set, made from its options. The public functions and the command line share them."""

from collections.abc import Collection, Mapping
from typing import Any

from .batches import Analysis, Plan
from .data.laws import checked_rivals
from .data.settings import Resampling, cutoff_to_compare
from .engine.run import Run
from .kernels.laws.traced import traced
from .recipes import assessment, comparison, corral
from .recipes.resampling import uncertainty
from .results import Assessment, Comparison, Result, Uncertainty


def fitting(options: Mapping[str, Any]) -> Analysis[Result]:
    plan = Plan.of(options)
    return Analysis(plan, corral.analyse, Result(settings=plan.settings.as_dict()))


def assessing(
    options: Mapping[str, Any], n_resamples: int | None, level: float, shown: Collection[str] = ()
) -> Analysis[Assessment]:
    """``shown`` names the parts that an output will hold: "rivals", "intervals" or both."""
    plan = Plan.selecting("assess", options)
    how = Resampling.checked(Resampling.n_resamples if n_resamples is None else n_resamples, level, "model", fewest=0)
    later = Run(
        plan.run.progress, memory_limit=plan.run.memory_limit, device="auto" if plan.run.client else plan.run.device
    )
    extras = assessment.Extras(how, n_resamples is not None, ("rivals", "intervals") if n_resamples else shown, later)
    blank = Assessment(settings=assessment.recorded(plan.settings, how))
    return Analysis(plan, lambda data, settings: assessment.assess(data, settings, extras), blank)


def comparing(options: Mapping[str, Any], a: float | str | None, rivals: Any = None) -> Analysis[Comparison]:
    plan = Plan.selecting("compare", options)
    a, is_default_or_all = (
        cutoff_to_compare(a, plan.settings),
        rivals is None or (isinstance(rivals, str) and rivals == "all"),
    )
    laws = rivals if is_default_or_all else tuple(map(traced, checked_rivals(rivals)))
    blank = Comparison(settings=comparison.recorded(plan.settings, a, laws))
    return Analysis(plan, lambda data, settings: comparison.compare(data, a, laws, settings), blank)


def resampled(options: Mapping[str, Any], n_resamples: int, level: float, resampling: str) -> Analysis[Uncertainty]:
    plan, how = Plan.selecting("uncertainty", options), Resampling.checked(n_resamples, level, resampling)
    blank = Uncertainty(settings={**plan.settings.as_dict(), **how.as_dict()})
    return Analysis(plan, lambda data, settings: uncertainty(data, settings, how), blank)
