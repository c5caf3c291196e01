"""The uncertainty of the whole selection, by repeating it on resamples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data.histogram import Histogram, require_spread, tally
from ..data.limits import LARGEST_REAL, MAX_VALUE
from ..data.outcomes import Result, Uncertainty
from ..data.rows import Row, Selected
from ..data.settings import Resampling, Settings
from ..engine.pieces import Announce, Recipe, together
from ..engine.work.inversion import Table, Tabulate
from ..engine.work.jobs import Observed
from ..engine.work.power_law_jobs import DiscreteJob, RealJob
from ..engine.work.simulate import Simulate
from ..errors import InputError
from .clauset import least_distance
from .corral import analyse, select
from .curves import power_law_of
from .fitting import fit_candidates
from .trial import data_key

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
            best = yield from least_distance(data, (yield from fit_candidates(data, settings)), settings)
        else:
            _, best = yield from select(data, settings)
    except InputError:  # the resample lost the values that made a fit possible
        return None
    return Selected(best.a, best.estimates()["beta"], best.n_tail, best.upper) if best else None


def _from_observations(data: Histogram) -> Draw:
    def draw(generator: np.random.Generator) -> Histogram:
        counts = generator.multinomial(data.n, data.counts / data.n)
        return Histogram(data.values[counts > 0], counts[counts > 0])

    return draw


def _from_model(data: Histogram, best: Row, continuous: bool) -> Recipe[Draw]:
    """The fitted range comes from the fitted law and the rest from the data, in the data's proportions."""
    law = power_law_of(data, best.beta, best.a, best.upper, continuous)
    (knots,) = yield [Tabulate(law)]
    table = Table(law.on, *knots)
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


def _expected_work(fit: Result, settings: Settings, n_resamples: int) -> list[Simulate]:
    """A resample takes about the replicates that the data took."""
    kind, rows = (
        RealJob if settings.continuous else DiscreteJob,
        [row for row in fit.scan if row.p is not None and row.p_bound is None],
    )
    jobs = [kind(row.beta, row.a, row.upper, row.n_tail, settings.sampler, b"") for row in rows]
    return [
        Simulate(job, range(row.n_sims * n_resamples), Observed(row.ks, 0.0))
        for job, row in zip(jobs, rows, strict=True)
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
            _expected_work(fit, settings, plan.n_resamples),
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
