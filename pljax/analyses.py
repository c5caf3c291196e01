"""Each analysis of one data set, made from its options. The public functions and the command line share them."""

from collections.abc import Mapping
from typing import Any

from .batches import Analysis
from .data.checks import bound
from .data.settings import Resampling, Settings
from .engine.run import Run, split_options
from .recipes import assessment, comparison, corral
from .recipes.resampling import uncertainty
from .results import Assessment, Comparison, Result, Uncertainty


def selecting(what: str, options: Mapping[str, Any]) -> tuple[Run, Settings]:
    """Options for an analysis that needs a* and not the whole scan."""
    run, rest = split_options(options)
    settings = Settings(**{"search": "first", **rest})
    settings.require_power_law(what)
    return run, settings


def fitting(options: Mapping[str, Any]) -> Analysis[Result]:
    run, rest = split_options(options)
    settings = Settings(**rest)
    return Analysis(run, settings, corral.analyse, Result(settings=settings.as_dict()))


def assessing(options: Mapping[str, Any], n_resamples: int, level: float) -> Analysis[Assessment]:
    run, settings = selecting("assess", options)
    plan = Resampling.checked(n_resamples, level, "model", fewest=0)
    blank = Assessment(settings=assessment.recorded(settings, plan))
    return Analysis(run, settings, lambda data, own, announce: assessment.assess(data, own, plan, announce), blank)


def comparing(options: Mapping[str, Any], a: float | None) -> Analysis[Comparison]:
    run, settings = selecting("compare", options)
    a = None if a is None else bound(a, "a", settings.continuous)
    blank = Comparison(settings={**settings.as_dict(), "a": a})
    return Analysis(run, settings, lambda data, own, _: comparison.compare(data, a, own), blank)


def resampled(options: Mapping[str, Any], n_resamples: int, level: float, resampling: str) -> Analysis[Uncertainty]:
    run, settings = selecting("uncertainty", options)
    plan = Resampling.checked(n_resamples, level, resampling)
    blank = Uncertainty(settings={**settings.as_dict(), **plan.as_dict()})
    return Analysis(run, settings, lambda data, own, announce: uncertainty(data, own, plan, announce), blank)
