"""Steps 1 and 2 of the recipe: the fit and the KS distance at every candidate range."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW
from ..data.settings import Settings
from ..engine.pieces import Recipe, ask, together
from ..engine.work.jobs import Observed
from ..engine.work.laws import Answer, FitLaw, Range
from ..engine.work.observe import observe
from ..engine.work.simulate import Prepare
from .candidates import candidates
from .trial import LawTrial, PowerLawTrial, Trial, data_key

Ranges = list[tuple[float | None, np.ndarray]]


def fit_candidates(data: Histogram, settings: Settings, will_simulate: bool = False) -> Recipe[list[Trial]]:
    """The most wanted range comes first."""
    ranges = candidates(data, settings)
    if settings.law == POWER_LAW:
        trials = yield from _power_law_trials(data, settings, ranges, will_simulate)
    else:
        trials = yield from _other_trials(data, settings, ranges)
    trials.sort(key=lambda t: (-(t.upper or 1) / t.a, -t.n_tail, t.a))
    if trials and will_simulate and settings.sampler == "rejection":
        _ = trials[0].job  # its limit on the draws holds whether or not a proof spares them
    return trials


def _power_law_trials(data: Histogram, settings: Settings, ranges: Ranges, will_simulate: bool) -> Recipe[list[Trial]]:
    recipes: list[Recipe[Any]] = [observe(data.values, data.counts, a, b, settings.continuous) for b, a in ranges]
    if will_simulate and ranges:
        recipes.append(ask(Prepare.for_scan(settings)))
    all_fits = (yield from together(recipes))[: len(ranges)]
    key = data_key(data, settings.seed)
    return [
        PowerLawTrial(
            a=a,
            upper=b,
            n_tail=int(n),
            observed=Observed(ks, mean_log),
            key=key,
            settings=settings,
            unconverged=int(not converged),
            beta=beta,
            information=information,
        )
        for (b, cutoffs), fits in zip(ranges, all_fits, strict=True)
        for a, n, mean_log, beta, ks, information, converged in zip(
            cutoffs.tolist(), *(column.tolist() for column in fits), strict=True
        )
    ]


def fit_laws(data: Histogram, wanted: Iterable[tuple[str, Range]], with_distance: bool = False) -> Recipe[list[Answer]]:
    """Fit each law to the data in its range, by the general kernels."""
    pieces = [FitLaw(law, on, *data.within(on.a, on.b), with_distance) for law, on in wanted]
    return [piece.read(answer) for piece, answer in zip(pieces, (yield from ask(pieces)), strict=True)]


def is_at_limit(fit: Answer, power_law: Answer) -> bool:
    """Whether the best member of a family is its power-law limit."""
    gain = fit.log_likelihood - power_law.log_likelihood
    return LAWS[fit.fitted.law].nested and gain < 1e-8 + 1e-13 * fit.fitted.tail.n


def _other_trials(data: Histogram, settings: Settings, ranges: Ranges) -> Recipe[list[Trial]]:
    ons = [Range(a, b, settings.continuous) for b, cutoffs in ranges for a in cutoffs.tolist()]
    laws = (settings.law, POWER_LAW) if LAWS[settings.law].nested else (settings.law,)
    found = yield from together([fit_laws(data, [(law, on) for on in ons], True) for law in laws])
    key, trials = data_key(data, settings.seed), list[Trial]()
    for on, fit, limit in zip(ons, found[0], found[-1], strict=True):
        trials.append(
            LawTrial(
                a=on.a,
                upper=on.b,
                n_tail=int(fit.fitted.tail.n),
                observed=Observed(float(fit.rest[0]), fit.fitted.tail.centre),
                key=key,
                settings=settings,
                unconverged=int(not fit.converged),
                fitted=fit.fitted,
                parameters=(limit if is_at_limit(fit, limit) else fit).fitted.parameters(),
                distinct=len(data.within(on.a, on.b)[0]),
            )
        )
    return trials
