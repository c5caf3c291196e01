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

from ..data.block import Block, first_rows, row_of, rows_of, slices_by_owner
from ..data.covariates import Covariates
from ..data.histogram import Histogram
from ..data.laws import PURE
from ..data.rows import Conclusion, Effect, Exponent
from ..data.settings import Settings
from ..engine.calls import Recipe, together
from ..errors import InputError, RunError
from ..models.choice import model_for
from ..models.exponent_regression import Regression, Term, design_matrix, regress
from ..models.protocol import Candidates, Cutoffs, Fit
from . import outliers
from .candidates import candidates, faults_of_named, usable
from .dependence import dependence_warnings
from .early_stopping import search
from .far_tail import FarExponent, far_exponents
from .ladder import Ladder, from_lowest
from .members import Outcomes, filled_in
from .trials import Trials, simulate

SHARE_PLAUSIBLE = 0.95
MARGIN = 1.5
"""Just past a cutoff that a data set fails, its exponent is still off, even if it failed by chance."""
_SMALL_TAILS_ERROR = 0.1
"""That of about a hundred values."""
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


def _far(block: Block) -> Recipe[dict[int, FarExponent]]:
    """By data set. Its note is the lowest cutoff that its far tail may have."""
    block = outliers.without(block, outliers.beyond_a_gap(block))
    if not len(owners := np.unique(from_lowest(block, np.array(block.notes)).owner)):
        return {}
    block = block.only(owners)
    far = yield from far_exponents(Ladder(block, from_lowest(block, np.array(block.notes))))
    return {int(owners[row]): row_of(far, row) for row in np.flatnonzero(np.isfinite(far.centre)).tolist()}


def _scan(block: Block) -> Recipe[Outcomes[Scanned]]:
    ranges = candidates(block)
    steps: list[Recipe[Any]] = [search(block, ranges, p_wanted=False), _far(block)]
    trials, far = yield from together(steps)
    cutoffs = [*trials.fits.a.tolist(), None]  # so that the row -1 gives None
    a_stars = [cutoffs[row] for row in first_rows(trials.owner, trials.accepted(block.settings), len(block))]
    plausible = [cutoffs[row] for row in first_rows(trials.owner, trials.exceeding > 0, len(block))]
    owners = np.unique(ranges.owner)
    starts = np.array([a_stars[owner] or 0 for owner in owners], block.values.dtype)
    noticed, found = dependence_warnings(block, owners, starts, block.uppers[owners]), []
    for owner, rows in enumerate(slices_by_owner(ranges.owner, len(block))):
        data, settings, own = block.datasets[owner], block.own_settings[owner], ranges.a[rows].tolist()
        data = data if settings.dependent else data.unordered()
        data = replace(data, warnings=(noticed[owner], *data.warnings)) if owner in noticed else data
        accepted_from, plausible_from = (
            a and a * (1 if a == own[0] else MARGIN) for a in (a_stars[owner], plausible[owner])
        )
        highest = own[-1] if own else 0.0
        found.append(
            Scanned(data, None, a_stars[owner], accepted_from, plausible_from, highest, settings, far.get(owner))
        )
    return [*found]


def scan(block: Block) -> Recipe[Outcomes[Scanned]]:
    """The note of each data set is the lowest cutoff that its far tail may have."""
    return filled_in(faults_of_named(block), _scan, block)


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


Measurement = tuple[Exponent, list[Fit | None]]
"""A data set's row at the chosen cutoff, and its fit at each cutoff that leaves enough data."""


def _measurement(
    name: str, own: Scanned, cutoffs: Sequence[float], chosen: int, fits: list[Fit], p: float | None
) -> Measurement:
    assert own.data is not None
    settings, a, by_cutoff = own.settings, cutoffs[chosen], {fit.a: fit._replace(details=None) for fit in fits}
    n_tail = int(own.data.within(a, None if isinstance(settings.upper, str) else settings.upper)[1].sum())
    row = Exponent(name, own.a_star, a if np.isfinite(a) else None, n_tail, far_beta=own.far and float(own.far.beta()))
    if a in by_cutoff and not by_cutoff[a].converged:
        return row._replace(flag="its fit did not converge at the cutoff"), [None] * len(cutoffs)
    at_each = [fit if fit and fit.converged else None for fit in map(by_cutoff.get, cutoffs)]
    if (fit := at_each[chosen]) is None or p is None:
        few = f"fewer than {settings.min_tail} values" if n_tail < settings.min_tail else "too few distinct values"
        return row._replace(flag=f"too small: {few} at the cutoff"), at_each
    flag = None if p > settings.p_threshold else f"fails the test at the cutoff (p <= {settings.p_threshold:g})"
    row = row._replace(beta=fit.beta, sigma=fit.error, p=p, used=True, flag=flag)
    return row._replace(n_effective=fit.precision and fit.n_effective), at_each


def fits_at(chosen: int, block: Block) -> Recipe[Outcomes[Measurement]]:
    """The note of each data set is its name, its ``Scanned`` and its cutoffs. It is tested at the ``chosen`` one."""
    settings, model = block.settings, model_for(block)
    wanted = [[block.support.at_or_above(a) for a in cutoffs] for _, _, cutoffs in block.notes]
    finite = [np.unique(np.array([a for a in own if np.isfinite(a)], block.values.dtype)) for own in wanted]
    ranges = Candidates.of([[Cutoffs(*pair)] for pair in zip(block.uppers, finite, strict=True)], block.values.dtype)
    fits = yield from model.fit(block, usable(block, ranges, settings.min_tail, PURE))
    is_tested = fits.converged & (fits.a == np.array([own[chosen] for own in wanted])[fits.owner])
    trials = Trials.of(block, rows_of(fits, is_tested), model)
    yield from simulate(trials, settings.n_sims, "fewer replicates (--sims)")
    p = dict(zip(trials.owner.tolist(), (trials.exceeding / settings.n_sims).tolist(), strict=True))
    return [
        _measurement(name, own, wanted[owner], chosen, fits.listed(rows), p.get(owner))
        for owner, ((name, own, _), rows) in enumerate(
            zip(block.notes, slices_by_owner(fits.owner, len(block)), strict=True)
        )
    ]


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
    return conclusion(a, len(rows), found, terms)


def conclusion(a: float, count: int, found: Regression, terms: Sequence[Term]) -> Conclusion:
    effects = {
        name: Effect(float(found.coefficients[columns[0]]), found.interval(columns[0]), found.p(columns), meaning)
        if len(columns) == 1
        else Effect(None, None, found.p(columns), meaning)
        for name, columns, meaning in terms
    }
    beta = float(found.coefficients[0])
    return Conclusion(a, count, found.p_equal, beta, found.interval(0), found.spread, found.spread_interval, effects)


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
    """The mean of far exponents, and its interval. What is left of a head does not average out, so it adds whole.

    Small tails would raise a plain mean in two ways. The pure law's estimate from n values is too large by a share of
    about 1 / n, which is taken off. And a shoulder that few values determine has a long upper tail, so the
    disagreements of all small tails count as their median.
    """
    far, count = FarExponent(*map(np.array, zip(*exponents, strict=True))), len(exponents)
    is_small, shifts = far.pure_error > _SMALL_TAILS_ERROR, far.disagreement.copy()
    shifts[is_small] = np.median(shifts[is_small]) if is_small.any() else 0.0
    betas = far._replace(centre=far.centre - far.disagreement + shifts).beta()
    betas = betas * (1 - far.is_logarithm * far.pure_excess)
    units = np.where(far.is_logarithm, betas, 1.0)
    errors, shifts = far.sampling_error * units, shifts * units
    scatter = max(betas.var(ddof=1), np.mean(errors**2)) / count
    chance = (1 + level) / 2
    margin = math.hypot(special.stdtrit(count - 1, chance) * math.sqrt(scatter), special.ndtri(chance) * shifts.mean())
    mean = float(betas.mean())
    low = mean - margin if mean > margin or not exponents[0].is_logarithm else 0.0
    return mean, (low, mean + margin)
