"""Likelihood-ratio tests of the power law against other laws on the same tail."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import NESTED_RIVALS, POWER_LAW, PURE, RIVALS, Law
from ..data.rows import SIGNIFICANCE, Rival, Row
from ..data.settings import Settings
from ..data.support import Range
from ..engine.calls import Recipe, ask, digest
from ..errors import InputError
from ..models.any_law.likelihood import LawFit
from ..models.choice import rivals_for
from ..models.protocol import Null, data_key
from ..results import Comparison
from .cautions import SMALL_TAIL, data_warnings
from .corral import analyse
from .trials import fit_candidates

_NEGLIGIBLE = 1.0
"""Vuong's z divides by a spread that vanishes as two fits coincide, so a log ratio this small decides nothing."""


def recorded(settings: Settings, a: float | None, rivals: tuple[Law, ...] | None) -> dict[str, Any]:
    return {**settings.as_dict(), "a": a, **({"rivals": [law.recorded for law in rivals]} if rivals else {})}


def compare(data: Histogram, a: float | None, rivals: tuple[Law, ...] | None, settings: Settings) -> Recipe[Comparison]:
    settings.require_independent(data, "compare")
    data, a = data.unordered(), None if a is None else data.support.cutoff(a, "a")
    at_a = settings if a is None else replace(settings, cutoffs=a)
    if a is None or settings.upper == "scan":
        selected = yield from analyse(data, at_a)
        if selected.best is None:
            raise InputError("no cutoff is accepted, so there is no tail to compare on: name one with a= (--a)")
        row, warnings = selected.best, selected.warnings
    else:
        row, warnings = (yield from fit_candidates(data, at_a))[0].row(), tuple(data_warnings(data))
    if len(data.within(row.a, row.upper)[0]) < 2:
        raise InputError(
            f"at the cutoff {data.support.label(row.a)} the tail has a single distinct value; a comparison needs two"
        )
    found = yield from compare_at(data, row, settings, rivals)
    return replace(found, warnings=(*warnings, *found.warnings), settings=recorded(settings, a, rivals))


def compare_at(
    data: Histogram, row: Row, settings: Settings, rivals: tuple[Law, ...] | None = None
) -> Recipe[Comparison]:
    """On the range of a fit. The warnings are only those of the comparison itself."""
    on, is_real = Range(row.a, row.upper, data.support), data.support.continuous
    if wrong := [law for law in rivals or () if is_real and not law.continuous]:
        raise InputError(f"the {wrong[0].title} is a law of whole numbers, so it is no rival for real values")
    laws = rivals or tuple(law for law in RIVALS if law.continuous or not is_real)
    model = rivals_for(data.support)
    power_law, *others = yield from model.fit(data, on, (PURE, *laws))
    fits = dict(zip(laws, others, strict=True))
    gains = {
        law: fit.log_likelihood - power_law.log_likelihood
        for law, fit in fits.items()
        if law.nested and not fit.is_at_limit(power_law)
    }
    key = digest(data_key(data, settings.seed), on.a, on.b, "nested")
    nested = yield from nested_p((yield from model.null(data, on, row.beta, key)), gains, settings.n_sims)
    counts = data.within(on.a, on.b)[1]
    rows = {law.name: _judge(fit, power_law, counts, nested.get(law), row.alpha) for law, fit in fits.items()}
    warnings = [
        f"The fit of the {law.title} did not converge; its likelihood is a lower bound."
        for law in laws
        if not rows[law.name].converged
    ]
    if row.n_tail < SMALL_TAIL:
        warnings.insert(
            0, f"Vuong's p-values are large-sample approximations, and the tail has only {row.n_tail} values."
        )
    return Comparison(
        rows,
        row.a,
        row.n_tail,
        row.beta,
        tuple(warnings),
        data,
        recorded(settings, row.a, rivals),
        data.name,
        upper=row.upper,
    )


def _judge(fit: LawFit, power_law: LawFit, counts: np.ndarray, p_nested: float | None, alpha: float) -> Rival:
    law, title = fit.fitted.law.name, fit.fitted.law.title
    if fit.is_at_limit(power_law):
        limit = {"alpha": alpha, **({"rate": 0.0} if law == "cutoff_power_law" else {})}
        verdict = f"undecided: the optimum is at the boundary, where the {title} becomes the pure power law"
        return Rival(0.0, 0.0, 1.0, limit, verdict, None, True, True, tuple(power_law.log_f.tolist()), 1.0)
    differences = power_law.log_f - fit.log_f
    ratio = float(counts @ differences)
    if law == "cutoff_power_law":
        # 2|R| against chi-squared with one degree of freedom, whose root is z.
        z = -math.sqrt(max(-2.0 * ratio, 0.0))
    else:
        spread = math.sqrt(counts @ (differences - ratio / counts.sum()) ** 2)
        z = ratio / spread if spread > 0 else 0.0
    p = math.erfc(abs(z) / math.sqrt(2.0))
    if (p if p_nested is None else p_nested) >= SIGNIFICANCE:
        favours, verdict = None, f"undecided: the data cannot tell the power law from the {title}"
    elif p_nested is None and abs(ratio) < _NEGLIGIBLE:
        favours, verdict = None, f"undecided: the fitted {title} and the power law nearly coincide"
    elif ratio > 0:
        favours, verdict = POWER_LAW, f"the power law fits better than the {title}"
    else:
        favours, verdict = law, f"the {title} fits better than the pure power law"
    return Rival(
        ratio,
        z,
        p,
        fit.fitted.parameters(),
        verdict,
        favours,
        False,
        fit.converged,
        tuple(fit.log_f.tolist()),
        p_nested,
    )


# The p-value of a law that contains the power law: how often it gains as much on a true power law.
#
# Chi-squared does not apply. The power law lies on the boundary of the wider family, and for
# the cutoff law the score has infinite variance when beta <= 2. So the gains are simulated.

_BLOCK = 80
_ENOUGH = 40
"""Simulation ends once so many replicates gain as much, as in Besag and Clifford's sequential test."""
_FEWEST = 200
_BEYOND_DOUBT = 12.0
"""A larger gain is not simulated. Its p, below 1e-6, is that of chi-squared with one degree of freedom."""


def nested_p(null: Null, gains: Mapping[Law, float], n_sims: int) -> Recipe[dict[Law, float]]:
    found = {law: math.erfc(math.sqrt(gain)) for law, gain in gains.items() if gain > _BEYOND_DOUBT}
    reached, done, most = dict.fromkeys(gains, 0), 0, max(n_sims, _FEWEST)
    while laws := tuple(law for law in gains if law not in found):
        stop = min(max(2 * done, _BLOCK), most)
        pieces = [null.gains(range(start, min(start + _BLOCK, stop))) for start in range(done, stop, _BLOCK)]
        done = stop
        simulated = dict(zip(NESTED_RIVALS, np.nan_to_num(np.hstack((yield from ask(pieces)))), strict=True))
        for law in laws:
            reached[law] += int(np.count_nonzero(simulated[law] >= gains[law] * (1.0 - 1e-7)))
            if reached[law] >= _ENOUGH or done == most:
                found[law] = (reached[law] + 1) / (done + 1)
    return found
