"""The verdict, with the fit, the rivals, the intervals and a methods paragraph around it."""

from dataclasses import replace
from typing import Any

from ..data.coarseness import binning_warning, top_coding_warning
from ..data.histogram import Histogram
from ..data.laws import full_title
from ..data.settings import Resampling, Settings
from ..engine.pieces import Announce, Recipe, together
from ..release import __version__
from ..results import Assessment, Result, Uncertainty
from . import verdict
from .cautions import ties_warning
from .comparison import compare_at
from .corral import result_of, select
from .resampling import intervals
from .verdict import Verdict

_OUTCOMES = {
    "supported": "the data support a power-law tail",
    "inconclusive": "the evidence for a power-law tail is inconclusive",
    "not_supported": "the data do not support a power-law tail",
}


def recorded(settings: Settings, plan: Resampling) -> dict[str, Any]:
    """``assess(data, **recorded)`` gives the result again."""
    return {**settings.as_dict(), "n_resamples": plan.n_resamples, "level": plan.level}


def _qualified(found: Verdict, fit: Result, coarse: bool) -> Verdict:
    """What the fit says can only take certainty away."""
    if found.verdict == "supported" and fit.best is None:
        doubt = "But with these options the fit accepts no cutoff, so there is no exponent to report."
    elif found.verdict == "not_supported" and coarse:
        doubt = "But the data look rounded or binned, or capped, which can make a true power law fail."
    else:
        return found
    return found._replace(verdict="inconclusive", reasons=[*found.reasons, doubt])


def assess(data: Histogram, settings: Settings, plan: Resampling, announce: Announce) -> Recipe[Assessment]:
    trials, chosen = yield from select(data, settings, announce)
    fit, coarse = (
        result_of(data, settings, trials, chosen),
        bool(binning_warning(data) or ties_warning(data, trials, chosen) or top_coding_warning(data, None)),
    )
    best, warnings = fit.best, list(fit.warnings)
    if settings.upper == "scan":  # the verdict needs one range; the scan chose it to make the power law fit
        upper = best.upper if best else None
        named = [a for a in settings.cutoffs if best and a <= best.a] if settings.named else None
        parts: dict[str, Recipe[Any]] = {
            "verdict": verdict.judge(data, replace(settings, upper=upper, cutoffs=named or None))
        }
    else:
        parts = {"verdict": verdict.judge(data, settings)}
    if best is not None and len(data.within(best.a, best.upper)[0]) > 1:
        parts["rivals"] = compare_at(data, best, settings)
    if best is not None and plan.n_resamples:
        parts["intervals"] = intervals(data, fit, settings, plan, announce)
    found = dict(zip(parts, (yield from together(list(parts.values()))), strict=True))
    judged = _qualified(found.pop("verdict"), fit, coarse)
    warnings += [warning for part in found.values() for warning in part.warnings]
    if settings.named or settings.upper is not None:
        warnings.append("The verdict's error rates were measured with neither named cutoffs nor an upper cutoff.")
    return Assessment(
        judged.verdict,
        tuple(judged.reasons),
        judged.evidence,
        fit,
        found.get("rivals"),
        found.get("intervals"),
        _methods(data, settings, judged, fit, found.get("intervals")),
        tuple(warnings),
        data,
        recorded(settings, plan),
        data.name,
        bend=judged.bend,
    )


def _methods(data: Histogram, settings: Settings, judged: Verdict, fit: Result, spread: Uncertainty | None) -> str:
    law, x, best = full_title(settings.law, settings.continuous, data.support.is_binned), data.support.symbol, fit.best
    if settings.selection == "clauset":
        rule = "the cutoff of least Kolmogorov-Smirnov distance (Clauset, Shalizi and Newman 2009)"
    else:
        chosen = "the widest range" if settings.upper == "scan" else "the smallest cutoff"
        rule = f"{chosen} at which a Kolmogorov-Smirnov test gave p > {settings.p_threshold:g} ({data.support.source})"
    sentences = [
        f"We fitted a {law}, f({x}) ~ {x}^-(beta+1), to {data.n:,} positive observations by maximum likelihood with "
        f"pljax {__version__} (seed {settings.seed}), and took {rule}, using {settings.n_sims:,} simulated samples."
    ]
    if best is None:
        sentences.append("No cutoff was accepted.")
    else:
        support = data.support
        ends = f"the range from {support.show(best.a)}" + (
            "" if best.upper is None else f" to {support.upper_label(best.upper)}"
        )
        p = f"p = {best.p:.2g}" if best.p else f"p < {1 / best.n_sims:.2g}"
        sentences.append(
            f"This gave {ends} ({best.n_tail:,} values over {fit.decades:.1f} decades, {p}) and "
            f"{support.words.exponent} = {best.beta:.3f} (alpha = beta + 1 = {best.alpha:.3f})."
        )
    if spread is not None and spread.beta_interval is not None:
        sentences.append(
            "A studentised {:g}% interval for beta, {:.3f} to {:.3f}, ".format(
                100 * spread.settings["level"], *spread.beta_interval
            )
            + f"came from repeating the whole selection on {len(spread.resamples):,} resamples, with the tail drawn "
            "from the fit and the rest from the data."
        )
    sentences.append(
        "Since a small tail passes such a test under many laws, we also fitted a law that allows for a shoulder and "
        f"a bend, ln f = -alpha v - c v^2 with v = ln({x} + shift), and bounded the bend by its profile likelihood "
        f"(one-sided 95%). By pljax's rule, {_OUTCOMES[judged.verdict]}."
    )
    return " ".join([*sentences, *judged.reasons])
