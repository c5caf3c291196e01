"""Runs a comparison of exponents: each data set's own search, then all at the common cutoffs, then the model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .batches import Member, Plan, in_blocks, is_keyed
from .data.checks import fraction
from .data.covariates import Covariates, aligned, listed, looked_up, named_columns
from .data.histogram import Histogram
from .data.rows import Exponent, Scaling
from .data.settings import SCALING, SMALLEST, Resampling, named_end
from .engine.calls import Recipe, attempt, together
from .errors import InputError, explained
from .models.exponent_regression import design_matrix, regress_estimates
from .readers.groups import group_name
from .recipes.assessment import without_parts
from .recipes.common_cutoff import (
    Measurement,
    Scanned,
    common_cutoff,
    conclusion,
    conclusions,
    far_mean,
    fits_at,
    ladder,
    scan,
)
from .recipes.resuming import wherever_it_runs
from .results import Exponents
from .results.exponent_comparison import cautions
from .sources.folders import size_of

_OWN_FACTORS = (1, 2, 4, 8)


def _covariates(given: Any, datasets: Any, keys: Sequence[Any], names: Sequence[str]) -> Covariates:
    given = [given] if isinstance(given, str) else given
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        given = named_columns(given, getattr(datasets, "covariates", {}))
    covariates = {} if given is None else aligned(given, keys, names)
    design_matrix(covariates, range(len(keys)), range(len(keys)))  # to fail before the long work
    return covariates


def _scanned(plan: Plan, members: list[tuple[Any, Any, Any]]) -> Recipe[list[Scanned]]:
    """A member is a key, a data set and the cutoff that was named for it."""

    def admitted(key: Any, dataset: Any, a: Any) -> Recipe[Member]:
        data = yield from plan.member(key, dataset)
        return Member(data, plan.settings_of(key, data), 0 if a in (None, SMALLEST) else data.support.cutoff(a, "a"))

    loaded = yield from together([attempt(admitted(*member)) for member in members])
    found = yield from in_blocks(partial(wherever_it_runs, scan), loaded)
    return [Scanned(None, explained(each)) if isinstance(each, Exception) else each for each in found]


def _measured(chosen: int, members: list[tuple[str, Scanned, list[float]]]) -> Recipe[list[Measurement]]:
    """A member is a name, what its scan found, and its cutoffs."""
    loaded = [
        Member(own.data, own.settings, (name, own, at)) if own.data else InputError(own.error)
        for name, own, at in members
    ]
    found = yield from in_blocks(partial(wherever_it_runs, partial(fits_at, chosen)), loaded)
    return [
        (Exponent(name, flag=explained(each)), [None] * len(cutoffs)) if isinstance(each, Exception) else each
        for each, (name, _, cutoffs) in zip(found, members, strict=True)
    ]


def _named_cutoffs(a: Any, keys: Sequence[Any], names: Sequence[str], continuous: bool) -> list[Any]:
    """For each data set: None, a number or "smallest"."""
    named = looked_up(a, keys, names, "the cutoff a") if is_keyed(a) else [a] * len(keys)
    return [x if x is None or (isinstance(x, str) and x == SMALLEST) else named_end(x, "a", continuous) for x in named]


def _own_cutoff(own: Scanned, named: Any) -> float:
    if own.data is None:
        return 1 if named == SMALLEST else named
    return own.data.smallest if named == SMALLEST else own.data.support.cutoff(named, "a")


def _recorded(plan: Plan, scanned: Sequence[Scanned], names: Sequence[str]) -> dict[str, Any]:
    """The settings, with each data set's own where they differ."""
    own = {name: each.settings.as_dict() for name, each in zip(names, scanned, strict=True) if each.data}
    mapped = {option: {name: settings[option] for name, settings in own.items()} for option in plan.own}
    is_real = any(settings.get("continuous") for settings in own.values())
    return {**plan.settings.as_dict(), **({"continuous": True} if is_real else {}), **mapped}


def _readable(scanned: Sequence[Scanned], names: Sequence[str]) -> list[Histogram]:
    found = [each.data for each in scanned if each.data]
    if len(found) < 2:
        name, error = next((name, each.error) for name, each in zip(names, scanned, strict=True) if each.error)
        raise InputError(
            f"a comparison needs two data sets that can be fitted, and there are {len(found)}; {name}: {error}"
        )
    if len({(data.support.continuous, data.support.is_binned, data.support.words) for data in found}) > 1:
        raise InputError("the data sets must be of one kind: all whole, all real, all in bins, or all magnitudes")
    if len({each.settings.upper is None for each in scanned if each.data}) > 1:
        raise InputError("either all data sets have an upper cutoff or none has, and some of these end in an open bin")
    return found


def _data_warnings(scanned: Sequence[Scanned], names: Sequence[str]) -> list[str]:
    warned = [
        (name, each.data.warnings[0])
        for name, each in zip(names, scanned, strict=True)
        if each.data and each.data.warnings
    ]
    return (
        [f"There is a warning for {listed([name for name, _ in warned])}. The first: {warned[0][1]}"] if warned else []
    )


def _scalings(plan: Plan, level: float, items: list[tuple[Any, Any]]) -> Recipe[list[tuple[Scanned, Scaling | None]]]:
    def admitted(key: Any, dataset: Any) -> Recipe[Member]:
        data = yield from plan.member(key, dataset)
        return Member(data, plan.settings_of(key, data))

    loaded = yield from together([attempt(admitted(*item)) for item in items])
    recipe = partial(wherever_it_runs, partial(without_parts, Resampling(0, level)))
    return [
        (Scanned(None, explained(each)), None)
        if isinstance(each, Exception)
        else (Scanned(each.data and each.data.unordered(), settings=plan.settings), each.scaling)
        for each in (yield from in_blocks(recipe, loaded))
    ]


def _of_scaling(
    plan: Plan, items: list[tuple[Any, Any]], names: Sequence[str], covariates: Covariates, level: float
) -> Exponents:
    """Each data set has the exponent and the error that ``assess`` gives its power law below its end."""
    found = plan.run.each(items, partial(_scalings, plan, level), len(items), lambda item: size_of(item[1]))
    scanned, scalings = zip(*found, strict=True)
    support, rows = _readable(scanned, names)[0].support, []
    for name, own, law in zip(names, scanned, scalings, strict=True):
        missing = Exponent(name, n_tail=own.data and 0, flag=own.error or "no power law that ends is shown")
        rows.append(Exponent(name, None, law.start, law.n_tail, law.beta, law._error, used=True) if law else missing)
    if len(used := [place for place, row in enumerate(rows) if row.used]) < 2:
        raise InputError(
            f"upper='scaling' needs two data sets with a power law that ends, and there are {len(used)}; "
            "pljax assess says what each has"
        )
    matrix, terms = design_matrix(covariates, used, used)
    beta, errors = np.array([(rows[place].beta, rows[place].sigma) for place in used]).T
    result = Exponents(
        {name: law.start for name, law in zip(names, scalings, strict=True) if law},
        tuple(rows),
        (conclusion(1, len(used), regress_estimates(beta, errors, matrix, level), terms),),
        covariates,
        support,
        settings={**_recorded(plan, scanned, names), "upper": SCALING, "level": level, "a": None},
        devices=plan.run.devices,
        ends={name: law.end for name, law in zip(names, scalings, strict=True) if law},
    )
    return replace(result, warnings=(*cautions(result), *_data_warnings(scanned, names)))


def compare_exponents(datasets: Any, covariates: Any, a: Any, level: float, options: Mapping[str, Any]) -> Exponents:
    of_scaling = isinstance(options.get("upper"), str) and options["upper"] == SCALING
    own: dict[str, Any] = {"search": "first", **({"upper": None, "n_sims": 0} if of_scaling else {})}
    plan, level = Plan.selecting("compare_exponents", {**options, **own}), fraction(level, "level")
    if of_scaling and a is not None:
        raise InputError("upper='scaling' finds the range of each data set, so it takes no a (--a)")
    if plan.settings.upper == "scan" or plan.settings.selection != "corral":
        raise InputError(
            "exponents are compared on one common range, so upper='scan' and selection='clauset' do not apply"
        )
    if not of_scaling:
        plan.settings.require_replicates("compare_exponents")
    plan, datasets = plan.batch(datasets)
    items = list(datasets.items() if is_keyed(datasets) else enumerate(datasets))
    if len(items) < 2:
        raise InputError(f"a comparison needs at least two data sets, not {len(items)}; by= (--by) splits a long table")
    keys, names = [key for key, _ in items], [group_name(key) for key, _ in items]
    known, run = _covariates(covariates, datasets, keys, names), plan.run
    if of_scaling:
        return _of_scaling(plan, items, names, known, level)
    named = _named_cutoffs(a, keys, names, plan.settings.continuous)

    members = [(key, each, at) for (key, each), at in zip(items, named, strict=True)]
    scanned = list(run.each(members, partial(_scanned, plan), len(items), lambda member: size_of(member[1])))
    readable, devices = _readable(scanned, names), set(run.devices)
    support, has_own = readable[0].support, is_keyed(a) or named[0] == SMALLEST
    if has_own:
        rungs, chosen, bases = list[float](_OWN_FACTORS), 0, list(map(_own_cutoff, scanned, named))
    else:
        common = support.at_or_above(common_cutoff(scanned)) if a is None else support.cutoff(named[0], "a")
        rungs, bases = ladder(common, readable), [1] * len(items)
        chosen = rungs.index(common)

    at_rungs = [
        (name, each, [base * rung for rung in rungs]) for name, each, base in zip(names, scanned, bases, strict=True)
    ]
    measured = run.each(at_rungs, partial(_measured, chosen), len(items), lambda member: size_of(member[1].data))
    rows, fits = zip(*measured, strict=True)
    devices.update(run.devices)
    by_rung, data = list(zip(*fits, strict=True)), [each.data for each in scanned]
    found = replace(run, progress=False).one(conclusions(rungs, chosen, by_rung, data, known, level))
    far = [each.far for each, row in zip(scanned, rows, strict=True) if row.used and each.far]
    far_beta, far_interval = far_mean(far, level) if len(far) > 1 else (None, None)
    as_given = dict(zip(names, named, strict=True)) if is_keyed(a) else named[0]
    result = Exponents(
        dict(zip(names, bases, strict=True)) if has_own else rungs[chosen],
        rows,
        tuple(found),
        known,
        support,
        settings={**_recorded(plan, scanned, names), "level": level, "a": as_given},
        devices=tuple(sorted(devices)),
        far_beta=far_beta,
        far_beta_interval=far_interval,
    )
    return replace(result, warnings=(*cautions(result), *_data_warnings(scanned, names)))
