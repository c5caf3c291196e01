"""From a fit of each data set to one conclusion, at each of several cutoffs."""

from collections.abc import Sequence
from contextlib import suppress

from ..data.covariates import Covariates, design_matrix
from ..data.histogram import Histogram
from ..data.rows import Conclusion, Effect
from ..engine.pieces import Recipe, together
from ..errors import InputError, RunError
from ..models.exponents import regress
from ..models.protocol import Fit


def _conclude(
    a: float, fits: Sequence[Fit | None], datasets: Sequence[Histogram | None], covariates: Covariates, level: float
) -> Recipe[Conclusion]:
    used = [(row, fit, data) for row, (fit, data) in enumerate(zip(fits, datasets, strict=True)) if fit and data]
    if len(used) < 2:
        raise InputError(
            f"a comparison needs two data sets with enough values at the cutoff, and there are {len(used)}"
        )
    rows, own_fits, own_data = zip(*used, strict=True)
    matrix, terms = design_matrix(covariates, rows)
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
    recipes: list[Recipe[Conclusion | None]] = []
    for rung, a in enumerate(cutoffs):
        if 2 * counts[rung] >= counts[chosen]:
            recipe = _conclude(a, fits[rung], datasets, covariates, level)
            recipes.append(recipe if rung == chosen else _if_possible(recipe))
    return [found for found in (yield from together(recipes)) if found]
