"""Likelihood-ratio tests between laws that were fitted to the same values."""

import math
from collections.abc import Mapping

import numpy as np

from ..data.laws import NESTED_RIVALS, POWER_LAW, Law
from ..data.rows import SIGNIFICANCE, Rival
from ..engine.calls import Recipe, ask, together
from ..models.any_law.likelihood import LawFit
from ..models.protocol import Null

_NEGLIGIBLE = 1.0
"""Vuong's z divides by a spread that vanishes as two fits coincide, so a log ratio this small decides nothing."""
_SURELY_WORSE = 1.645
"""Vuong's z, one-sided at 5%."""


def _log_ratio(first: LawFit, second: LawFit, counts: np.ndarray) -> tuple[float, float]:
    """The first's log-likelihood less the second's, and the standard error of that."""
    differences = first.log_f - second.log_f
    ratio = float(counts @ differences)
    return ratio, math.sqrt(counts @ (differences - ratio / counts.sum()) ** 2)


def is_shown_worse(fit: LawFit, best: LawFit, counts: np.ndarray) -> bool:
    """Each parameter that the best law has more is worth 1 in the log-likelihood, as in the AIC."""
    ratio, spread = _log_ratio(best, fit, counts)
    lead = ratio - max(best.fitted.law.parameters - fit.fitted.law.parameters, 0)
    return lead > max(_NEGLIGIBLE, _SURELY_WORSE * spread)


def against_the_power_law(
    fit: LawFit,
    power_law: LawFit,
    counts: np.ndarray,
    p_nested: float | None,
    alpha: float,
    parameters: dict[str, float],
) -> Rival:
    law, title = fit.fitted.law.name, fit.fitted.law.title
    if fit.is_at_limit(power_law):
        limit = {"alpha": alpha, **({"rate": 0.0} if law == "cutoff_power_law" else {})}
        verdict = f"undecided: the optimum is at the boundary, where the {title} becomes the pure power law"
        return Rival(0.0, 0.0, 1.0, limit, verdict, None, True, True, tuple(power_law.log_f.tolist()), 1.0)
    ratio, spread = _log_ratio(power_law, fit, counts)
    z = ratio / spread if spread > 0 else 0.0
    if law == "cutoff_power_law":  # 2|R| against chi-squared with one degree of freedom, whose root is z
        z = -math.sqrt(max(-2.0 * ratio, 0.0))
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
        parameters,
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


def _simulated_p(
    null: Null, together_with: tuple[Law, ...], gains: Mapping[Law, float], n_sims: int
) -> Recipe[dict[Law, float]]:
    found = {law: math.erfc(math.sqrt(gain)) for law, gain in gains.items() if gain > _BEYOND_DOUBT}
    reached, done, most = dict.fromkeys(gains, 0), 0, max(n_sims, _FEWEST)
    while laws := tuple(law for law in gains if law not in found):
        stop = min(max(2 * done, _BLOCK), most)
        calls = [
            null.gains(together_with, range(start, min(start + _BLOCK, stop))) for start in range(done, stop, _BLOCK)
        ]
        done = stop
        simulated = dict(zip(together_with, np.nan_to_num(np.hstack((yield from ask(calls)))), strict=True))
        for law in laws:
            reached[law] += int(np.count_nonzero(simulated[law] >= gains[law] * (1.0 - 1e-7)))
            if reached[law] >= _ENOUGH or done == most:
                found[law] = (reached[law] + 1) / (done + 1)
    return found


def nested_p(null: Null, gains: Mapping[Law, float], n_sims: int) -> Recipe[dict[Law, float]]:
    """The default rivals share a kernel, and any other has its own."""
    groups = [NESTED_RIVALS, *((law,) for law in gains if law not in NESTED_RIVALS)]
    steps = [_simulated_p(null, group, {law: gains[law] for law in group if law in gains}, n_sims) for group in groups]
    return {law: p for found in (yield from together(steps)) for law, p in found.items()}
