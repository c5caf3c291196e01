"""The power law and its rivals on one range: each is fitted, tested, and ranked among the others."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW, PURE, RIVALS, Law
from ..data.rows import Ranked, Rival, Row
from ..data.settings import WIDEST, Settings
from ..data.support import Range
from ..engine.calls import Announcement, Recipe, digest, together
from ..errors import InputError
from ..models.any_law.estimates import estimate
from ..models.any_law.likelihood import LawFit
from ..models.choice import plain_model, rivals_for
from ..models.protocol import Cutoffs, Fit, data_key
from ..models.replicates import simulation
from ..results import Comparison
from .candidates import candidates, usable
from .cautions import SMALL_TAIL, data_warnings
from .corral import analyse
from .early_stopping import until_accepted
from .likelihood_ratios import against_the_power_law, is_shown_worse, nested_p
from .trials import Trial, fit_candidates, simulate, without_hopeless

Rivals = tuple[Law, ...] | str | None
"""Those that the user named, "all", or None for the default ones."""
_BEATEN = 0.02
"""The nested p under which the power law is not tied with the best law. It is strict, as that won among several."""
_MOST_CUTOFFS_AT_ONCE = 32


def recorded(settings: Settings, a: float | str | None, rivals: Rivals) -> dict[str, Any]:
    named = rivals if isinstance(rivals, str) else [law.recorded for law in rivals or ()]
    return {**settings.as_dict(), "a": a, **({"rivals": named} if named else {})}


def _laws(rivals: Rivals, data: Histogram) -> tuple[Law, ...]:
    """A law of whole numbers is left out for real values, unless it was named."""
    laws = (
        RIVALS
        if rivals is None
        else [law for law in LAWS.values() if law != PURE]
        if isinstance(rivals, str)
        else rivals
    )
    wrong = [law for law in laws if data.support.continuous and not law.continuous]
    if wrong and isinstance(rivals, tuple):
        raise InputError(f"the {wrong[0].title} is a law of whole numbers, so it is no rival for real values")
    return tuple(law for law in laws if law not in wrong)


def _trials(data: Histogram, fits: Sequence[Fit], laws: Sequence[Law], settings: Settings) -> dict[Law, Trial]:
    """Of the rivals that the range has enough distinct values to test."""
    trials, key = {}, data_key(data, settings.seed)
    for law, fit in zip(laws, fits, strict=True):
        own = replace(settings, law=law, selection="corral")
        if len(usable(data, np.array([fit.a]), fit.upper, 1, own)):
            trials[law] = Trial(fit, plain_model(data.support, own), key, own, int(not fit.converged))
    return trials


def _lowest_fitted(data: Histogram, laws: tuple[Law, ...], settings: Settings) -> Recipe[float]:
    """The lowest candidate at which the recipe's test accepts one of the laws. Most searches end early."""
    ranges, size = candidates(data, settings), 1
    upper, waiting = ranges[0] if ranges else Cutoffs(None, np.empty(0))
    while len(waiting):
        lower, waiting, size = waiting[:size], waiting[size:], min(2 * size, _MOST_CUTOFFS_AT_ONCE)
        model, ons = rivals_for(data.support), [Range(a, upper, data.support) for a in lower.tolist()]
        steps: list[Recipe[Any]] = [fit_candidates(data, settings, True, [Cutoffs(upper, lower)])]
        steps += [model.fit_to_test(data, on, laws) for on in ons]
        trials, *others = yield from together(steps)
        trials += [trial for _, fits in others for trial in _trials(data, fits, laws, settings).values()]
        tested = yield from until_accepted(sorted(trials, key=lambda trial: trial.fit.a), settings, p_wanted=False)
        if tested[-1].accepted:
            return tested[-1].fit.a
    raise InputError("no law fits from any cutoff. Name one with a= (--a) to rank the laws there all the same")


def compare(data: Histogram, a: float | str | None, rivals: Rivals, settings: Settings) -> Recipe[Comparison]:
    settings.require_independent(data, "compare")
    data, laws, asked = data.unordered(), _laws(rivals, data), a
    if a == WIDEST:
        a = yield from _lowest_fitted(data, laws, settings)
    elif a is not None:
        a = asked = data.support.cutoff(a, "a")
    at_a = settings if a is None else replace(settings, cutoffs=a)
    if a is None or settings.upper == "scan":
        selected = yield from analyse(data, at_a)
        if selected.best is None:
            raise InputError(
                "no cutoff is accepted, so there is no tail to compare on: name one with a= (--a), or give "
                "a='widest' (--a widest) for the lowest from which some law fits"
            )
        row, warnings = selected.best, selected.warnings
    else:
        row, warnings = (yield from fit_candidates(data, at_a, will_simulate=True))[0].row(), tuple(data_warnings(data))
    if len(data.within(row.a, row.upper)[0]) < 2:
        raise InputError(
            f"at the cutoff {data.support.label(row.a)} the tail has a single distinct value; a comparison needs two"
        )
    found = yield from compare_at(data, row, settings, laws, is_tested=True)
    return replace(found, warnings=(*warnings, *found.warnings), settings=recorded(settings, asked, rivals))


def _tests_of_fit(data: Histogram, row: Row, others: dict[Law, Trial], settings: Settings) -> Recipe[dict[Law, Trial]]:
    """The recipe's test of the power law and of the others, on the range of the row."""
    plain, ranges = replace(settings, selection="corral"), [Cutoffs(row.upper, np.array([row.a]))]
    trials = {PURE: (yield from fit_candidates(data, plain, ranges=ranges))[0], **others}
    undecided = list(without_hopeless(trials.values(), settings.n_sims))
    calls = [simulation(trial.job, range(settings.n_sims), trial.fit) for trial in undecided]
    yield Announcement(calls, "fewer replicates (--sims), or fewer rivals")
    yield from simulate(undecided, settings.n_sims)
    return trials


def _ranking(
    fits: Sequence[LawFit], counts: np.ndarray, row: Row, rivals: dict[str, Rival], trials: dict[Law, Trial]
) -> tuple[Ranked, ...]:
    """The first fit is the power law's."""
    likelihoods = {fit.fitted.law: float(counts @ fit.log_f) for fit in fits}
    aics = {law: 2.0 * (law.parameters - likelihood) for law, likelihood in likelihoods.items()}
    best, ranking = min(fits, key=lambda fit: aics[fit.fitted.law]), []
    p_nested = getattr(rivals.get(best.fitted.law.name), "p_nested", None)
    for fit in fits:
        law, is_tied = fit.fitted.law, not is_shown_worse(fit, best, counts)
        parameters, errors, limit = estimate(fit, fits[0])
        if law == PURE:
            parameters, errors = {"beta": row.beta, "alpha": row.alpha}, row.errors
        if POWER_LAW in (law.name, limit) and p_nested is not None:
            is_tied &= p_nested >= _BEATEN
        ks, p = (trials[law].fit.ks, trials[law].p) if law in trials else (None, None)
        ranking.append(Ranked(law.recorded, parameters, errors, likelihoods[law], aics[law], ks, p, is_tied, limit))
    return tuple(sorted(ranking, key=lambda ranked: ranked.aic))


def compare_at(
    data: Histogram, row: Row, settings: Settings, laws: tuple[Law, ...] | None = None, is_tested: bool = False
) -> Recipe[Comparison]:
    """On the range of a fit. The warnings are only those of the comparison itself."""
    on, model, laws = Range(row.a, row.upper, data.support), rivals_for(data.support), laws or _laws(None, data)
    steps: list[Recipe[Any]] = []
    if is_tested:
        fits, to_test = yield from model.fit_to_test(data, on, laws)
        steps = [_tests_of_fit(data, row, _trials(data, to_test, laws, settings), settings)]
    else:
        fits = yield from model.fit(data, on, (PURE, *laws))
    (power_law, *others), counts = fits, data.within(on.a, on.b)[1]
    gains = {
        law: fit.log_likelihood - power_law.log_likelihood
        for law, fit in zip(laws, others, strict=True)
        if law.nested and not fit.is_at_limit(power_law)
    }
    null = yield from model.null(data, on, row.beta, digest(data_key(data, settings.seed), on.a, on.b, "nested"))
    nested, *tested = yield from together([nested_p(null, gains, settings.n_sims), *steps])
    trials = tested[0] if tested else {}
    rivals = {
        law.recorded: against_the_power_law(fit, power_law, counts, nested.get(law), row.alpha)
        for law, fit in zip(laws, others, strict=True)
    }
    ranking, warnings = _ranking(fits, counts, row, rivals, trials), []
    if row.n_tail < SMALL_TAIL:
        warnings.append(f"Vuong's p-values are large-sample approximations, and the tail has only {row.n_tail} values.")
    for law in laws:
        if not rivals[law.name].converged:
            warnings.append(f"The fit of the {law.title} did not converge; its likelihood is a lower bound.")
        elif law in trials and trials[law].unconverged > 0.01 * settings.n_sims:
            warnings.append(f"The fits of {trials[law].unconverged:,} replicates of the {law.title} did not converge.")
        elif is_tested and law not in trials:
            warnings.append(f"The range has too few distinct values to test the {law.title}.")
    options = recorded(settings, row.a, None)
    return Comparison(
        rivals, row.a, row.n_tail, row.beta, tuple(warnings), data, options, data.name, upper=row.upper, ranking=ranking
    )
