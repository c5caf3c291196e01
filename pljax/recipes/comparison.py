"""Likelihood-ratio tests of the power law against other laws on the same tail."""

import math
from dataclasses import replace

import numpy as np

from ..data.histogram import Histogram, require_spread
from ..data.outcomes import Comparison, Rival
from ..data.settings import Settings
from ..engine.pieces import Recipe
from ..engine.work.rivals import TRIALS, FitRivals
from ..errors import InputError
from .cautions import SMALL_TAIL, data_warnings
from .corral import analyse
from .curves import log_pmf
from .trial import fit_candidates

SIGNIFICANCE = 0.10
_NEGLIGIBLE = 1.0
"""Vuong's z divides by a spread that vanishes as two fits coincide, so a log ratio this small decides nothing."""

LAWS = {
    "lognormal": "lognormal",
    "exponential": "exponential",
    "stretched_exponential": "stretched exponential",
    "cutoff_power_law": "power law with a cutoff",
    "yule_simon": "Yule-Simon law",
}
_CONTAIN_POWER_LAW = ("lognormal", "stretched_exponential", "cutoff_power_law")


def compare(data: Histogram, a: int | None, settings: Settings) -> Recipe[Comparison]:
    require_spread(data)
    recorded = {**settings.as_dict(), "a": a}
    warnings = data_warnings(data)
    if a is None:
        selected = yield from analyse(data, settings)
        if selected.best is None:
            raise InputError("no cutoff is accepted, so there is no tail to compare on: name one with a= (--a)")
        a, warnings = selected.best.a, list(selected.warnings)
    (fit,) = yield from fit_candidates(data, replace(settings, cutoffs=a))
    values, counts = data.values[data.values >= a], data.counts[data.values >= a]
    if len(values) < 2:
        raise InputError(f"at the cutoff {a} the tail has a single distinct value; a comparison needs at least two")
    if fit.n_tail < SMALL_TAIL:
        warnings.append(f"The p-values are large-sample approximations, and the tail has only {fit.n_tail} values.")

    (answer,) = yield [FitRivals(values, counts, a, fit.beta)]
    power_law = log_pmf(fit.beta, a, None, values)
    mean_log = math.log(a) + fit.observed.mean_log
    rivals = {}
    for law in LAWS:
        columns = [column for name, column in zip(TRIALS, answer.T, strict=True) if name == law]
        column = max(columns, key=lambda c: np.nan_to_num(counts @ c[5:], nan=-np.inf))
        rivals[law] = _judge(law, column, power_law, counts, fit.beta, mean_log)
        if not rivals[law].converged:
            warnings.append(f"The fit of the {LAWS[law]} did not converge; its likelihood is a lower bound.")
    return Comparison(rivals, a, fit.n_tail, fit.beta, tuple(warnings), data, recorded, data.name)


def _parameters(law: str, column: np.ndarray, mean_log: float) -> dict[str, float]:
    slope, bend, k, rate = column[:4].tolist()
    if law == "lognormal":
        return {"mu": mean_log + (1.0 - slope) / bend, "sigma": bend**-0.5}
    if law == "stretched_exponential":
        # The scale can be far outside the float range, so its log is given.
        return {"shape": k, "log_scale": mean_log - math.log(bend / k**2) / k}
    if law == "cutoff_power_law":
        return {"alpha": slope - bend, "rate": bend * math.exp(-mean_log)}
    return {"rate": rate} if law == "exponential" else {"rho": rate}


def _at_boundary(law: str, power_law: np.ndarray, beta: float) -> Rival:
    limit = {"alpha": beta + 1.0, **({"rate": 0.0} if law == "cutoff_power_law" else {})}
    verdict = f"undecided: the optimum is at the boundary, where the {LAWS[law]} becomes the pure power law"
    return Rival(0.0, 0.0, 1.0, limit, verdict, None, True, True, tuple(power_law.tolist()))


def _judge(
    law: str, column: np.ndarray, power_law: np.ndarray, counts: np.ndarray, beta: float, mean_log: float
) -> Rival:
    n = int(counts.sum())
    differences = power_law - column[5:]
    ratio = float(counts @ differences)
    if law in _CONTAIN_POWER_LAW and ratio > -(1e-8 + 1e-13 * n):
        return _at_boundary(law, power_law, beta)
    if law == "cutoff_power_law":
        # Nested: 2|R| against chi-squared with one degree of freedom, whose root is z.
        z = -math.sqrt(-2.0 * ratio)
    else:
        spread = math.sqrt(counts @ (differences - ratio / n) ** 2)
        z = ratio / spread if spread > 0 else 0.0
    p = math.erfc(abs(z) / math.sqrt(2.0))
    if p >= SIGNIFICANCE:
        favours, verdict = None, f"undecided: the data cannot tell the power law from the {LAWS[law]}"
    elif abs(ratio) < _NEGLIGIBLE:
        favours, verdict = None, f"undecided: the fitted {LAWS[law]} and the power law nearly coincide"
    elif ratio > 0:
        favours, verdict = "power_law", f"the power law fits better than the {LAWS[law]}"
    else:
        favours, verdict = law, f"the {LAWS[law]} fits better than the pure power law"
    parameters = _parameters(law, column, mean_log)
    return Rival(ratio, z, p, parameters, verdict, favours, False, bool(column[4]), tuple(column[5:].tolist()))
