"""The cutoffs at which many data sets are compared, and the fits there.

A data set's own beta* must not be compared with another's: a* is chosen by the data, and what is left of a head
biases beta* by an amount that depends on N. At one cutoff, equal laws give equal exponents.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..data.covariates import Covariates
from ..data.histogram import Histogram
from ..data.rows import Conclusion, Effect, Exponent
from ..data.settings import Settings
from ..engine.calls import Recipe, together
from ..errors import InputError, RunError
from ..models.choice import model_for
from ..models.exponent_regression import design_matrix, regress
from ..models.protocol import Cutoffs, Fit, data_key
from .candidates import usable
from .cautions import dependence_warning
from .early_stopping import until_accepted
from .far_tail import FarExponent, far_exponent
from .ranges import Ranges
from .trials import Trial, fit_candidates, simulate, without_hopeless

SHARE_PLAUSIBLE = 0.95
MARGIN = 1.5
"""Just past a cutoff that a data set fails, its exponent is still off, even if it failed by chance."""
_FACTORS = (1 / 4, 1 / 2, 1, 2, 4, 8)


class Scanned(NamedTuple):
    """A data set after its own search for a*. Without ``data``, ``error`` says why."""

    data: Histogram | None
    error: str | None = None
    a_star: float | None = None
    accepted_from: float | None = None
    """a*, with the margin."""
    plausible_from: float | None = None
    """The first cutoff at which any replicate fitted as badly as the data, with the margin."""
    highest: float = 0.0
    """The last candidate, which still leaves enough values."""
    settings: Settings = Settings()
    """Its own."""
    far: FarExponent | None = None


def _far(data: Histogram, settings: Settings, lowest: float) -> Recipe[FarExponent | None]:
    assert not isinstance(settings.upper, str)
    ranges = Ranges(data, settings.upper, settings.dependent)
    if not len(cutoffs := ranges.from_lowest(lowest)):
        return None
    return (yield from far_exponent(ranges, (yield from ranges.fit(cutoffs, for_bend=True))[0]))


def scan(data: Histogram, settings: Settings, lowest: float) -> Recipe[Scanned]:
    """The far tail does not start below ``lowest``."""
    trials = yield from fit_candidates(data, settings, will_simulate=True)
    steps: list[Recipe[Any]] = [
        until_accepted(trials, settings, p_wanted=False),
        _far(data, settings, lowest),
    ]
    tested, far = yield from together(steps)
    best = next((trial for trial in tested if trial.accepted), None)
    plausible = next((trial for trial in tested if trial.exceeding), None)

    def with_margin(trial: Trial | None) -> float | None:
        return None if trial is None else trial.fit.a * (1 if trial is trials[0] else MARGIN)

    a_star, highest = best.fit.a if best else None, trials[-1].fit.a if trials else 0.0
    noticed = None if settings.dependent or not trials else dependence_warning(data, a_star or 0, trials[0].fit.upper)
    data = data if settings.dependent else data.unordered()
    data = replace(data, warnings=(noticed, *data.warnings)) if noticed else data
    return Scanned(data, None, a_star, with_margin(best), with_margin(plausible), highest, settings, far)


def _quantile(cutoffs: Sequence[float | None], share: float) -> Any:
    return np.quantile([a for a in cutoffs if a], share, method="inverted_cdf").item()


def common_cutoff(scanned: Sequence[Scanned]) -> float:
    """Past the median a*, and past all but the longest heads; but half of the data sets must keep a tail."""
    if not any(each.plausible_from for each in scanned):
        raise InputError("no data set is near a power law from any cutoff. To compare them all the same, give a (--a)")
    accepted = _quantile([each.accepted_from for each in scanned], 0.5) if any(s.a_star for s in scanned) else 0
    past_heads = _quantile([each.plausible_from for each in scanned], SHARE_PLAUSIBLE)
    return min(max(accepted, past_heads), _quantile([each.highest for each in scanned], 0.5))


def ladder(a: float, datasets: Sequence[Histogram]) -> list[float]:
    """Cutoffs around the common one, down to where the data begin."""
    lowest = float(np.median([data.smallest for data in datasets]))
    steps = (
        [lowest, *(a * factor for factor in _FACTORS if a * factor > lowest)]
        if lowest < a
        else [a * f for f in _FACTORS if f >= 1]
    )
    rungs = {datasets[0].support.at_or_above(step) for step in steps if step != a}
    return sorted({rung for rung in rungs if np.isfinite(rung) and not np.isclose(rung, a)} | {a})


def fits_at(
    name: str, own: Scanned, cutoffs: Sequence[float], chosen: int
) -> Recipe[tuple[Exponent, list[Fit | None]]]:
    """The row at the ``chosen`` cutoff, and a fit at each that leaves enough data."""
    if own.data is None:
        return Exponent(name, flag=own.error), [None] * len(cutoffs)
    data, settings = own.data, own.settings
    upper = None if isinstance(settings.upper, str) else settings.upper
    wanted = [data.support.at_or_above(a) for a in cutoffs]
    finite = np.unique([a for a in wanted if np.isfinite(a)])
    enough, model = usable(data, finite, upper, settings.min_tail, settings), model_for(data, settings)
    fits = {fit.a: fit for fit in (yield from model.fit(data, [Cutoffs(upper, enough)] if len(enough) else []))}
    a, far_beta = wanted[chosen], own.far and own.far.beta()
    row = Exponent(
        name, own.a_star, a if np.isfinite(a) else None, int(data.within(a, upper)[1].sum()), far_beta=far_beta
    )
    if a in fits and not fits[a].converged:
        return row._replace(flag="its fit did not converge at the cutoff"), [None] * len(cutoffs)
    fits = {a: fit for a, fit in fits.items() if fit.converged}
    if a not in fits:
        few = (
            f"fewer than {settings.min_tail} values"
            if (row.n_tail or 0) < settings.min_tail
            else "too few distinct values"
        )
        return row._replace(flag=f"too small: {few} at the cutoff"), [fits.get(a) for a in wanted]
    trial = Trial(fits[a], model, data_key(data, settings.seed), settings, 0)
    yield from simulate(list(without_hopeless([trial], settings.n_sims)), settings.n_sims)
    flag = None if trial.accepted else f"fails the test at the cutoff (p <= {settings.p_threshold:g})"
    row = row._replace(beta=trial.fit.beta, sigma=trial.fit.error, p=trial.p, used=True, flag=flag)
    row = row._replace(n_effective=trial.fit.precision and trial.fit.n_effective)
    return row, [fit and fit._replace(details=None) for fit in map(fits.get, wanted)]


def _conclude(
    a: float,
    fits: Sequence[Fit | None],
    datasets: Sequence[Histogram | None],
    covariates: Covariates,
    level: float,
    at_chosen: Sequence[int],
) -> Recipe[Conclusion]:
    used = [(row, fit, data) for row, (fit, data) in enumerate(zip(fits, datasets, strict=True)) if fit and data]
    if len(used) < 2:
        raise InputError(
            f"a comparison needs two data sets with enough values at the cutoff, and there are {len(used)}"
        )
    rows, own_fits, own_data = zip(*used, strict=True)
    matrix, terms = design_matrix(covariates, rows, at_chosen)
    found = yield from regress(own_fits, own_data, matrix, level, len(fits))
    if not found.converged:
        raise RunError("the model of the exponents did not converge")
    effects = {
        name: Effect(float(found.coefficients[columns[0]]), found.interval(columns[0]), found.p(columns), meaning)
        if len(columns) == 1
        else Effect(None, None, found.p(columns), meaning)
        for name, columns, meaning in terms
    }
    beta = float(found.coefficients[0])
    return Conclusion(
        a, len(rows), found.p_equal, beta, found.interval(0), found.spread, found.spread_interval, effects
    )


def _if_possible(recipe: Recipe[Conclusion]) -> Recipe[Conclusion | None]:
    with suppress(InputError, RunError):
        return (yield from recipe)
    return None


def conclusions(
    cutoffs: Sequence[float],
    chosen: int,
    fits: Sequence[Sequence[Fit | None]],
    datasets: Sequence[Histogram | None],
    covariates: Covariates,
    level: float,
) -> Recipe[list[Conclusion]]:
    """``fits`` has a list for each cutoff. Another than the chosen one counts if it keeps half of the data sets."""
    counts = [sum(fit is not None for fit in each) for each in fits]
    at_chosen = [row for row, fit in enumerate(fits[chosen]) if fit]
    recipes: list[Recipe[Conclusion | None]] = []
    for rung, a in enumerate(cutoffs):
        if rung == chosen or 2 * counts[rung] >= counts[chosen] > 0:
            recipe = _conclude(a, fits[rung], datasets, covariates, level, at_chosen)
            recipes.append(recipe if rung == chosen else _if_possible(recipe))
    return [found for found in (yield from together(recipes)) if found]


def far_mean(exponents: Sequence[FarExponent], level: float) -> tuple[float, tuple[float, float]]:
    """The mean of far exponents, and its interval. What is left of a head does not average out, so it adds whole."""
    betas, count = np.array([each.beta() for each in exponents]), len(exponents)
    units = np.array([beta if each.is_logarithm else 1.0 for beta, each in zip(betas, exponents, strict=True)])
    errors, shifts = np.array([(each.sampling_error, each.disagreement) for each in exponents]).T * units
    scatter = max(betas.var(ddof=1), np.mean(errors**2)) / count
    chance = (1 + level) / 2
    margin = math.hypot(special.stdtrit(count - 1, chance) * math.sqrt(scatter), special.ndtri(chance) * shifts.mean())
    mean = float(betas.mean())
    low = mean - margin if mean > margin or not exponents[0].is_logarithm else 0.0
    return mean, (low, mean + margin)
