"""The power law and its rivals on one range: each is fitted, tested, and ranked among the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, objects, rows_of, stacked_rows
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW, PURE, RIVALS, Law
from ..data.rows import Ranked, Rival, Row
from ..data.settings import WIDEST, Settings
from ..data.support import Range, Support
from ..engine.calls import Recipe, attempt, digest, together
from ..errors import InputError
from ..models.any_law.estimates import Reported, estimate
from ..models.any_law.likelihood import LawFit
from ..models.choice import plain_model, rivals_for
from ..models.protocol import Candidates, Fit, Fits, data_key
from ..results import Comparison
from .candidates import candidates, faults_of_named, is_usable
from .cautions import SMALL_TAIL, data_warnings
from .corral import analyse
from .early_stopping import until_accepted
from .likelihood_ratios import against_the_power_law, is_shown_worse, nested_p
from .members import Outcomes, filled_in, one_at_a_time
from .trials import Trials, fit_candidates, simulate

Rivals = tuple[Law, ...] | str | None
"""Those that the user named, "all", or None for the default ones."""
_BEATEN = 0.02
"""The nested p under which the power law is not tied with the best law. It is strict, as that won among several."""
_MOST_CUTOFFS_AT_ONCE = 32
_MOST_OBSERVED = 500
"""Every law is fitted at each candidate. So among more observed values than this, "widest" takes those of "log"."""
_FASTER = "fewer replicates (--sims), or fewer rivals"


def recorded(settings: Settings, a: float | str | None, rivals: Rivals) -> dict[str, Any]:
    named = rivals if isinstance(rivals, str) else [law.recorded for law in rivals or ()]
    return {**settings.as_dict(), "a": a, **({"rivals": named} if named else {})}


def _laws(rivals: Rivals, support: Support) -> tuple[Law, ...]:
    """A law of whole numbers is left out for real values, unless it was named."""
    laws = (
        RIVALS
        if rivals is None
        else [law for law in LAWS.values() if law != PURE]
        if isinstance(rivals, str)
        else rivals
    )
    wrong = [law for law in laws if support.continuous and not law.continuous]
    if wrong and isinstance(rivals, tuple):
        raise InputError(f"the {wrong[0].title} is a law of whole numbers, so it is no rival for real values")
    return tuple(law for law in laws if law not in wrong)


def _with_plain_selection(block: Block) -> Block:
    """A law is tested on one range by the paper's recipe, however that range was chosen."""
    if block.settings.selection == "corral":
        return block
    return Block(block.datasets, [replace(own, selection="corral") for own in block.own_settings], block.notes)


def _trials_of_rival(block: Block, owner: np.ndarray, fits: Sequence[Fit], law: Law) -> Trials:
    """On the ranges that have enough distinct values to test it."""
    table = Fits.of(owner, fits, block.values.dtype)
    table = rows_of(table, is_usable(block, table.ranges, 1, law))
    return Trials.of(block, table, plain_model(block.support, replace(block.settings, law=law)))


def _lowest_fitted(laws: tuple[Law, ...], block: Block) -> Recipe[float]:
    """For one data set, the lowest candidate at which the test accepts one of the laws. Most searches end early."""
    if fault := faults_of_named(block)[0]:
        raise fault
    ranges, data, model = candidates(block), block.datasets[0], rivals_for(block.support)
    if block.settings.cutoffs == "observed" and len(ranges.a) > _MOST_OBSERVED:
        ranges = candidates(Block([data], [block.settings.with_range(cutoffs="log")]))
    start, size = 0, 1
    while len((some := rows_of(ranges, slice(start, start + size))).a):
        steps: list[Recipe[Any]] = [fit_candidates(block, some, will_simulate=True)]
        steps += [model.fit_to_test(data, Range(a, some.upper[0], data.support), laws) for a in some.a.tolist()]
        pure, *others = yield from together(steps)
        by_law = zip(laws, zip(*(fits for _, fits in others), strict=True), strict=True)
        trials = stacked_rows([pure, *(_trials_of_rival(block, some.owner, fits, law) for law, fits in by_law)])
        trials = rows_of(trials, np.argsort(trials.fits.a, kind="stable"))
        tested = yield from until_accepted(trials, block.settings, p_wanted=False)
        if tested.accepted(block.settings)[-1]:
            return tested.fits.a.item(-1)
        start, size = start + size, min(2 * size, _MOST_CUTOFFS_AT_ONCE)
    raise InputError("no law fits from any cutoff. Name one with a= (--a) to rank the laws there all the same")


class _Chosen(NamedTuple):
    """The range on which one data set is compared, and the warnings of its choice."""

    a: float
    upper: float | None
    warnings: Sequence[str]


def _by_the_recipe(block: Block) -> Recipe[Outcomes[_Chosen]]:
    none_accepted = InputError(
        "no cutoff is accepted, so there is no tail to compare on: name one with a= (--a), or give "
        "a='widest' (--a widest) for the lowest from which some law fits"
    )
    return [
        fit
        if isinstance(fit, Exception)
        else _Chosen(fit.best.a, fit.best.upper, fit.warnings)
        if fit.best
        else none_accepted
        for fit in (yield from analyse(block))
    ]


def _at_the_noted_cutoffs(block: Block) -> Recipe[Outcomes[_Chosen]]:
    named = [own.with_range(cutoffs=(a,)) for own, a in zip(block.own_settings, block.notes, strict=True)]
    block = Block(block.datasets, named)
    if block.settings.upper == "scan":
        return (yield from _by_the_recipe(block))
    own = zip(faults_of_named(block), block.datasets, named, block.uppers, strict=True)
    return [fault or _Chosen(settings.cutoffs[0], b, data_warnings(data)) for fault, data, settings, b in own]


def _errors(outcomes: Sequence[Any]) -> list[Any]:
    return [outcome if isinstance(outcome, Exception) else None for outcome in outcomes]


def compare(a: float | str | None, rivals: Rivals, block: Block) -> Recipe[Outcomes[Comparison]]:
    try:
        block.settings.require_independent(block.datasets[0], "compare")
        laws, a = _laws(rivals, block.support), a if a in (None, WIDEST) else block.support.cutoff(a, "a")
    except InputError as error:
        return [error] * len(block)
    datasets, own_settings = [data.unordered() for data in block.datasets], block.own_settings
    block, cutoffs = Block(datasets, own_settings), [a] * len(block)
    if a is None:
        chosen = yield from _by_the_recipe(block)
    else:
        cutoffs = (yield from one_at_a_time(partial(_lowest_fitted, laws), block)) if a == WIDEST else cutoffs  # type: ignore[assignment]
        chosen = yield from filled_in(_errors(cutoffs), _at_the_noted_cutoffs, Block(datasets, own_settings, cutoffs))
    for owner, (data, on) in enumerate(zip(datasets, chosen, strict=True)):
        if isinstance(on, _Chosen) and len(data.within(on.a, on.upper)[0]) < 2:
            label = data.support.label(on.a)
            chosen[owner] = InputError(
                f"at the cutoff {label} the tail has a single distinct value; a comparison needs two"
            )
    tested = partial(compare_at, laws=laws, is_tested=True)
    found = yield from filled_in(_errors(chosen), tested, Block(datasets, own_settings, chosen))
    return [
        each._with(warnings=(*on.warnings, *each.warnings), settings=recorded(settings, a, rivals))
        if isinstance(each, Comparison) and isinstance(on, _Chosen)
        else each
        for each, on, settings in zip(found, chosen, own_settings, strict=True)
    ]


class _Test(NamedTuple):
    """The recipe's test of one law on one range."""

    ks: float
    p: float
    unconverged: int


def _tests_of_fit(
    block: Block, pure: Trials, fits: dict[int, list[Fit]], laws: Sequence[Law]
) -> Recipe[dict[int, dict[Law, _Test]]]:
    """By data set and by law. ``fits`` are those of the rivals, by data set."""
    owners, by_law = np.array(list(fits), np.int64), zip(laws, zip(*fits.values(), strict=True), strict=False)
    tables = {PURE: rows_of(pure, owners), **{law: _trials_of_rival(block, owners, own, law) for law, own in by_law}}
    trials, found = stacked_rows(list(tables.values())), {owner: dict[Law, _Test]() for owner in fits}
    yield from simulate(trials, block.settings.n_sims, _FASTER)
    laws_of_rows = (law for law, table in tables.items() for _ in table.owner)
    columns = (x.tolist() for x in (trials.owner, trials.fits.ks, trials.exceeding / trials.n_sims, trials.unconverged))
    for law, owner, *figures in zip(laws_of_rows, *columns, strict=True):
        found[owner][law] = _Test(*figures)
    return found


def _ranking(
    fits: Sequence[LawFit],
    reported: Sequence[Reported],
    counts: np.ndarray,
    row: Row,
    rivals: dict[str, Rival],
    tests: dict[Law, _Test],
) -> tuple[Ranked, ...]:
    """The first fit is the power law's."""
    likelihoods = {fit.fitted.law: float(counts @ fit.log_f) for fit in fits}
    aics = {law: 2.0 * (law.parameters - likelihood) for law, likelihood in likelihoods.items()}
    best, ranking = min(fits, key=lambda fit: aics[fit.fitted.law]), []
    p_nested = getattr(rivals.get(best.fitted.law.name), "p_nested", None)
    for fit, (parameters, errors, limit) in zip(fits, reported, strict=True):
        law, is_tied = fit.fitted.law, not is_shown_worse(fit, best, counts)
        if POWER_LAW in (law.name, limit) and p_nested is not None:
            is_tied &= p_nested >= _BEATEN
        ks, p = tests[law][:2] if law in tests else (None, None)
        ranking.append(Ranked(law.recorded, parameters, errors, likelihoods[law], aics[law], ks, p, is_tied, limit))
    return tuple(sorted(ranking, key=lambda ranked: ranked.aic))


def _nested(data: Histogram, row: Row, fits: Sequence[LawFit], settings: Settings) -> Recipe[dict[Law, float]]:
    """The p of each rival that contains the power law and gains on it. The first fit is the power law's."""
    power_law, *others = fits
    gains = {
        fit.fitted.law: fit.log_likelihood - power_law.log_likelihood
        for fit in others
        if fit.fitted.law.nested and not fit.is_at_limit(power_law)
    }
    if not gains:
        return {}
    on, key = power_law.fitted.on, digest(data_key(data, settings.seed), row.a, row.upper, "nested")
    null = yield from rivals_for(data.support).null(data, on, row.beta, key)
    return (yield from nested_p(null, gains, settings.n_sims))


def _comparison(
    data: Histogram,
    settings: Settings,
    row: Row,
    fits: Sequence[LawFit],
    nested: dict[Law, float],
    tests: dict[Law, _Test],
) -> Comparison:
    counts, rivals, warnings = data.within(row.a, row.upper)[1], {}, []
    if row.n_tail < SMALL_TAIL:
        warnings.append(f"Vuong's p-values are large-sample approximations, and the tail has only {row.n_tail} values.")
    reported = [Reported({"beta": row.beta, "alpha": row.alpha}, row.errors, None)]
    for fit in fits[1:]:
        law = fit.fitted.law
        reported.append(estimate(fit, fits[0]))
        rivals[law.recorded] = rival = against_the_power_law(
            fit, fits[0], counts, nested.get(law), row.alpha, dict(reported[-1].parameters)
        )
        if not rival.converged:
            warnings.append(f"The fit of the {law.title} did not converge; its likelihood is a lower bound.")
        elif law in tests and tests[law].unconverged > 0.01 * settings.n_sims:
            warnings.append(f"The fits of {tests[law].unconverged:,} replicates of the {law.title} did not converge.")
        elif tests and law not in tests:
            warnings.append(f"The range has too few distinct values to test the {law.title}.")
    ranking, options = _ranking(fits, reported, counts, row, rivals, tests), recorded(settings, row.a, None)
    return Comparison(
        rivals, row.a, row.n_tail, row.beta, tuple(warnings), data, options, data.name, upper=row.upper, ranking=ranking
    )


def compare_at(
    block: Block, laws: tuple[Law, ...] | None = None, is_tested: bool = False
) -> Recipe[Outcomes[Comparison]]:
    """The note of each data set begins with its two cutoffs. The warnings are only those of the comparison itself."""
    model, laws, plain = rivals_for(block.support), laws or _laws(None, block.support), _with_plain_selection(block)
    ons = [Range(a, b, block.support) for a, b, *_ in block.notes]
    ranges = Candidates(block.everyone, np.array([on.a for on in ons]), objects(on.b for on in ons))

    def fit(data: Histogram, on: Range) -> Recipe[tuple[list[LawFit], list[Fit]]]:
        if is_tested:
            return (yield from model.fit_to_test(data, on, laws))
        return (yield from model.fit(data, on, (PURE, *laws))), []

    steps: list[Recipe[Any]] = [fit_candidates(plain, ranges, will_simulate=is_tested)]
    pure, *found = yield from together(steps + [attempt(fit(*pair)) for pair in zip(block.datasets, ons, strict=True)])
    fitted = {owner: both for owner, both in enumerate(found) if not isinstance(both, Exception)}
    rows = pure.rows(slice(None), block.settings)

    steps = [_nested(block.datasets[i], rows[i], fits, block.settings) for i, (fits, _) in fitted.items()]
    if is_tested and fitted:
        steps.append(_tests_of_fit(plain, pure, {owner: to_test for owner, (_, to_test) in fitted.items()}, laws))
    answers = yield from together(steps)
    for (owner, (fits, _)), nested in zip(fitted.items(), answers, strict=False):
        tests = answers[-1][owner] if is_tested else {}
        found[owner] = _comparison(block.datasets[owner], block.own_settings[owner], rows[owner], fits, nested, tests)
    return found
