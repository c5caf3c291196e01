"""Each analysis of one data set, made from its options. The public functions and the command line share them."""

from collections.abc import Mapping
from typing import Any

from .batches import Analysis, Plan
from .data.settings import Resampling, named_end
from .recipes import assessment, comparison, corral
from .recipes.resampling import uncertainty
from .results import Assessment, Comparison, Result, Uncertainty


def selecting(what: str, options: Mapping[str, Any]) -> Plan:
    """For an analysis that needs a* and not the whole scan."""
    plan = Plan.of({"search": "first", **options})
    plan.settings.require_power_law(what)
    return plan


def fitting(options: Mapping[str, Any]) -> Analysis[Result]:
    plan = Plan.of(options)
    return Analysis(plan, corral.analyse, Result(settings=plan.settings.as_dict()))


def assessing(options: Mapping[str, Any], n_resamples: int, level: float) -> Analysis[Assessment]:
    plan, how = selecting("assess", options), Resampling.checked(n_resamples, level, "model", fewest=0)
    blank = Assessment(settings=assessment.recorded(plan.settings, how))
    return Analysis(plan, lambda data, settings, announce: assessment.assess(data, settings, how, announce), blank)


def comparing(options: Mapping[str, Any], a: float | None) -> Analysis[Comparison]:
    plan = selecting("compare", options)
    a = None if a is None else named_end(a, "a", plan.settings.continuous)
    blank = Comparison(settings={**plan.settings.as_dict(), "a": a})
    return Analysis(plan, lambda data, settings, _: comparison.compare(data, a, settings), blank)


def resampled(options: Mapping[str, Any], n_resamples: int, level: float, resampling: str) -> Analysis[Uncertainty]:
    plan, how = selecting("uncertainty", options), Resampling.checked(n_resamples, level, resampling)
    blank = Uncertainty(settings={**plan.settings.as_dict(), **how.as_dict()})
    return Analysis(plan, lambda data, settings, announce: uncertainty(data, settings, how, announce), blank)
