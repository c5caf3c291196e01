"""The uncertainty of the whole selection, by repeating it on resamples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data.histogram import Histogram, require_spread, tally
from ..data.limits import LARGEST_REAL, MAX_VALUE
from ..data.rows import Row, Selected
from ..data.settings import Resampling, Settings
from ..engine.pieces import Announce, Recipe, together
from ..errors import InputError
from ..models.any_law.inversion import Tabulate
from ..models.choice import model_for
from ..models.curves import power_law_of
from ..models.power_law.reselect import least_distance
from ..models.protocol import Fit, data_key
from ..models.replicates import Simulate
from ..results import Result, Uncertainty
from .corral import analyse, select
from .fitting import fit_candidates

_GROUP = 256
_GROUP_VALUES = 250_000
"""A resample holds a trial for each candidate, so fewer large ones run side by side."""

Draw = Callable[[np.random.Generator], Histogram]


def _select(data: Histogram, settings: Settings) -> Recipe[Selected | None]:
    if settings.named:
        settings = replace(settings, cutoffs=[a for a in settings.cutoffs if a < data.values[-1]] or settings.cutoffs)
    try:
        require_spread(data)
        if settings.selection == "clauset":  # its choice needs no p-value
            trials = yield from fit_candidates(data, settings)
            best = trials[(yield from least_distance(data, [trial.fit for trial in trials]))] if trials else None
        else:
            _, best = yield from select(data, settings)
    except InputError:  # the resample lost the values that made a fit possible
        return None
    return Selected(best.fit.a, best.fit.beta, best.fit.n, best.fit.upper) if best else None


def _from_observations(data: Histogram) -> Draw:
    def draw(generator: np.random.Generator) -> Histogram:
        counts = generator.multinomial(data.n, data.counts / data.n)
        return Histogram(data.values[counts > 0], counts[counts > 0])

    return draw


def _from_model(data: Histogram, best: Row, continuous: bool) -> Recipe[Draw]:
    """The fitted range comes from the fitted law and the rest from the data, in the data's proportions."""
    law = power_law_of(data, best.beta, best.a, best.upper)
    (table,) = yield [Tabulate(law)]
    head = table.head(best.n_tail)
    body = (data.values < best.a) | (data.values > (best.upper or np.inf))
    shares = np.append(data.counts[body], best.n_tail) / data.n

    def draw(generator: np.random.Generator) -> Histogram:
        parts = generator.multinomial(data.n, shares)
        _, logs, counts = table.draw(int(parts[-1]), head, generator)
        values = best.a + best.a * np.expm1(np.minimum(logs, 340.0))
        values = np.minimum(
            values if continuous else np.rint(values), best.upper or (LARGEST_REAL if continuous else MAX_VALUE)
        )
        return tally(np.append(data.values[body], values.astype(data.values.dtype)), np.append(parts[:-1], counts))

    return draw


def uncertainty(data: Histogram, settings: Settings, plan: Resampling, announce: Announce) -> Recipe[Uncertainty]:
    fit = yield from analyse(data, settings)
    found = yield from intervals(data, fit, settings, plan, announce)
    return replace(found, warnings=(*fit.warnings, *found.warnings))


def _expected_work(data: Histogram, fit: Result, settings: Settings, n_resamples: int) -> list[Simulate]:
    """A resample takes about the replicates that the data took."""
    model, rows = (
        model_for(data.support, settings),
        [row for row in fit.scan if row.p is not None and row.p_bound is None],
    )
    fits = [Fit(row.a, row.upper, row.n_tail, row.ks, 0.0, True, row.beta) for row in rows]
    return [
        Simulate(model.simulate(f, b""), range(row.n_sims * n_resamples), f) for f, row in zip(fits, rows, strict=True)
    ]


def intervals(
    data: Histogram, fit: Result, settings: Settings, plan: Resampling, announce: Announce
) -> Recipe[Uncertainty]:
    """Around a fit. The warnings are only those of the resampling itself."""
    if plan.resampling == "observations":
        draw = _from_observations(data)
    elif fit.best is None:
        raise InputError("no cutoff is accepted, so there is no model to resample: use resampling='observations'")
    else:
        draw = yield from _from_model(data, fit.best, settings.continuous)
    key, size = (
        int.from_bytes(data_key(data, settings.seed), "little"),
        min(_GROUP, _GROUP_VALUES // len(data.values) + 1),
    )
    if settings.selection == "corral":
        announce(
            _expected_work(data, fit, settings, plan.n_resamples),
            "fewer n_resamples (--resamples), or cutoffs='log' (--cutoffs log)",
        )
    selected: list[Selected | None] = []
    for start in range(0, plan.n_resamples, size):
        group = range(start, min(start + size, plan.n_resamples))
        selected += yield from together([_select(draw(np.random.default_rng([key, i])), settings) for i in group])
    warnings, total = [], plan.n_resamples
    if failed := selected.count(None):
        warnings.append(f"{failed:,} of {total:,} resamples accept no cutoff; the intervals cover the others.")
    if (total - failed + 1) * (1.0 - plan.level) < 2.0 - 1e-9:
        warnings.append(f"There are too few resamples for a {plan.level:.0%} interval; it is just their range.")
    return Uncertainty(fit, tuple(selected), tuple(warnings), data, {**settings.as_dict(), **plan.as_dict()}, data.name)
