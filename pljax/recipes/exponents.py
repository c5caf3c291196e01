"""From a fit of each data set to one conclusion, at each of several cutoffs."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from ..data.covariates import Covariates
from ..data.histogram import Histogram
from ..data.rows import Conclusion, Effect
from ..engine.calls import Recipe, together
from ..errors import InputError, RunError
from ..models.exponents import design_matrix, regress
from ..models.protocol import Fit
from .far_tail import FarExponent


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
