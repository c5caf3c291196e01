"""The cutoffs at which many data sets are compared, and the fits there.

A data set's own beta* must not be compared with another's: a* is chosen by the data, and what is left of a head
biases beta* by an amount that depends on N. At one cutoff, equal laws give equal exponents.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..data.histogram import Histogram
from ..data.rows import Exponent
from ..data.settings import Settings
from ..engine.calls import Recipe, together
from ..errors import InputError
from ..models.choice import model_for
from ..models.protocol import Cutoffs, Fit, data_key
from .candidates import usable
from .cautions import dependence_warning
from .early_stopping import until_accepted
from .far_tail import FarExponent, far_exponent
from .fitting import fit_candidates
from .ranges import Ranges
from .trial import Trial, simulate, without_hopeless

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
