"""Runs a comparison of exponents: each data set's own search, then all at the common cutoffs, then the model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .batches import Plan, is_keyed
from .data.checks import fraction
from .data.covariates import Covariates, aligned, design_matrix, listed, looked_up, named_columns
from .data.histogram import Histogram
from .data.settings import named_end
from .engine.pieces import Announce, Recipe
from .errors import InputError
from .readers.deferred import load
from .readers.groups import group_name
from .recipes.common_cutoff import Scanned, at_or_above, common_cutoff, fits_at, ladder, scan
from .recipes.exponents import conclusions
from .reports.exponents import cautions
from .results import Exponents

_OWN_FACTORS = (1, 2, 4, 8)


def _plan(options: Mapping[str, Any]) -> Plan:
    plan = Plan.of({**options, "search": "first"})
    plan.settings.require_power_law("compare_exponents")
    if plan.settings.upper == "scan" or plan.settings.selection != "corral":
        raise InputError(
            "exponents are compared on one common range, so upper='scan' and selection='clauset' do not apply"
        )
    return plan


def _covariates(given: Any, datasets: Any, keys: Sequence[Any], names: Sequence[str]) -> Covariates:
    given = [given] if isinstance(given, str) else given
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        given = named_columns(given, getattr(datasets, "covariates", {}))
    covariates = {} if given is None else aligned(given, keys, names)
    design_matrix(covariates, range(len(keys)))  # to fail before the long work
    return covariates


def _scanned(dataset: Any, plan: Plan, announce: Announce) -> Recipe[Scanned]:
    try:
        data = yield from load(dataset, plan.settings.continuous, plan.coarsening)
        return (yield from scan(data, plan.settings.on(data.support), announce))
    except InputError as error:
        return Scanned(None, str(error))


def _readable(scanned: Sequence[Scanned], names: Sequence[str]) -> list[Histogram]:
    found = [each.data for each in scanned if each.data]
    if len(found) < 2:
        name, error = next((name, each.error) for name, each in zip(names, scanned, strict=True) if each.error)
        raise InputError(
            f"a comparison needs two data sets that can be fitted, and there are {len(found)}; {name}: {error}"
        )
    if len({(data.support.continuous, data.support.is_binned, data.support.words) for data in found}) > 1:
        raise InputError("the data sets must be of one kind: all whole, all real, all in bins, or all magnitudes")
    return found


def _data_warnings(scanned: Sequence[Scanned], names: Sequence[str]) -> list[str]:
    warned = [
        (name, each.data.warnings[0])
        for name, each in zip(names, scanned, strict=True)
        if each.data and each.data.warnings
    ]
    return (
        [f"Reading gave a warning for {listed([name for name, _ in warned])}. The first: {warned[0][1]}"]
        if warned
        else []
    )


def compare_exponents(datasets: Any, covariates: Any, a: Any, level: float, options: Mapping[str, Any]) -> Exponents:
    plan, level = _plan(options), fraction(level, "level")
    datasets = plan.datasets(datasets)
    items = list(datasets.items() if is_keyed(datasets) else enumerate(datasets))
    if len(items) < 2:
        raise InputError(f"a comparison needs at least two data sets, not {len(items)}; by= (--by) splits a long table")
    keys, names = [key for key, _ in items], [group_name(key) for key, _ in items]
    known = _covariates(covariates, datasets, keys, names)
    has_own = hasattr(a, "items")
    named = looked_up(a, keys, names, "the cutoff a") if has_own else [] if a is None else [a]
    named = [named_end(each, "a", plan.settings.continuous) for each in named]

    run, settings = plan.run, plan.settings
    scanned = list(run.stream(lambda announce: (_scanned(each, plan, announce) for _, each in items), len(items)))
    readable, devices = _readable(scanned, names), set(run.devices)
    support = readable[0].support
    if has_own:
        own = [
            each.data.support.cutoff(at, f"the cutoff of {name}") if each.data else at
            for each, at, name in zip(scanned, named, names, strict=True)
        ]
        rungs, chosen, bases = list[float](_OWN_FACTORS), 0, own
    else:
        common = at_or_above(readable[0], common_cutoff(scanned)) if a is None else support.cutoff(named[0], "a")
        rungs, bases = ladder(common, readable), [1] * len(items)
        chosen = rungs.index(common)

    def measuring(_: Announce) -> Any:
        for name, each, base in zip(names, scanned, bases, strict=True):
            yield fits_at(name, each, [base * rung for rung in rungs], chosen, settings)

    rows, fits = zip(*run.stream(measuring, len(items)), strict=True)
    devices.update(run.devices)
    by_rung, data = list(zip(*fits, strict=True)), [each.data for each in scanned]
    found = replace(run, progress=False).one(lambda _: conclusions(rungs, chosen, by_rung, data, known, level))
    recorded = {**settings.as_dict(), **({"continuous": True} if support.continuous else {}), "level": level}
    result = Exponents(
        dict(zip(names, own, strict=True)) if has_own else rungs[chosen],
        rows,
        tuple(found),
        known,
        support,
        settings={**recorded, "a": dict(zip(names, named, strict=True)) if has_own else next(iter(named), None)},
        devices=tuple(sorted(devices)),
    )
    return replace(result, warnings=(*cautions(result), *_data_warnings(scanned, names)))
