"""Whether the data support a power-law tail. ``experiments/verdicts.py`` measures the rule's error rates.

The tail that the paper's rule accepts is too small to expose an impostor, so the evidence is
taken from two ranges on a logarithmic grid of cutoffs: the *straight* one, the widest on which
the power law passes, and the *wide* one, the widest that a power law with a shoulder
(Zipf-Mandelbrot) fits. That law and Yule-Simon are *shouldered*; the lognormal, the stretched
exponential and the cutoff law are *curved*. ``docs/reporting.md`` states the rule in five lines.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from ..data.display import number
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW
from ..data.rows import Evidence
from ..data.settings import Settings
from ..data.support import Range
from ..engine.pieces import Recipe
from . import weighing
from .corral import select
from .trial import Trial
from .weighing import EXPONENTIAL, MANDELBROT, YULE_SIMON, Weighed

SUPPORTED, INCONCLUSIVE, NOT_SUPPORTED = "supported", "inconclusive", "not_supported"

TRACE, LEAD, CLEAR = 0.5, 2.5, 5.0
"""In log-likelihood."""
YULE_SIMON_SLACK = 2.0
"""How far it may trail the curved laws, which have a parameter more."""
SPAN, LONG_SPAN = 20, 40
"""Of the straight range."""
STRAIGHT_P, STRAIGHT_SIMS = 0.05, 200
LARGE_STRAIGHT, LARGE_WIDE = 400, 1500
"""Values above the straight range's cutoff, and values in the wide range."""
HEAD_SPAN = 5
"""A curved law would reach down into a head this broad, and so widen the wide range."""
MISSING = 5.0
"""So many values are expected above the largest; the chance of none is 0.7%."""
FEWEST, FEWEST_EXPONENTIAL = 100, 300


class Verdict(NamedTuple):
    verdict: Any
    reasons: list[str]
    evidence: tuple[Evidence, ...] = ()


def _against(wide: Weighed, beyond: float) -> list[str]:
    reasons, exponential = [], wide.gain(EXPONENTIAL)
    if wide.n >= FEWEST_EXPONENTIAL and exponential >= max(wide.gain(MANDELBROT) - 1.0, CLEAR):
        reasons.append(f"On {wide.text}, a plain exponential fits as well as any law with a power-law tail.")
    if beyond >= MISSING:
        reasons.append(
            f"The largest values are missing: a power-law tail would have about {beyond:.0f} "
            f"above {number(wide.values[-1].item())}, and there are none."
        )
    return reasons


def _doubts(straight: Weighed, wide: Weighed, smallest: float) -> list[str]:
    """Why the data may be too weak to show a bend, where no law leads clearly."""
    doubts, long, above = [], straight.span >= LONG_SPAN, int(straight.counts[straight.values > straight.a].sum())
    unbent = (
        (wide is straight and wide.lead(POWER_LAW) > -LEAD)
        or wide.lead(YULE_SIMON) > -YULE_SIMON_SLACK
        or (long and wide.lead(MANDELBROT) > -TRACE)
    )
    if not unbent:
        doubts.append(
            f"On {wide.text}, a power law with a shoulder has no clear lead over the {LAWS[wide.best_curved].title}, "
            "so the tail may bend."
        )
    if above < LARGE_STRAIGHT or (wide.n < LARGE_WIDE and not (long and wide.a >= HEAD_SPAN * smallest)):
        doubts.append(
            f"The tail has too little data to rule out a lognormal: that takes {LARGE_STRAIGHT} values above the "
            f"cutoff (there are {above:,}) and {LARGE_WIDE:,} that a power law with a shoulder fits "
            f"(there are {wide.n:,})."
        )
    return doubts


def _decide(straight: Weighed, wide: Weighed, smallest: float) -> Recipe[tuple[str, list[str]]]:
    lead, against = wide.lead(wide.best_shouldered), _against(wide, (yield from weighing.expected_beyond(wide)))
    passes = f"The power law passes the test on {straight.text}, over {math.log10(straight.span):.1f} decades."
    if lead <= -LEAD:
        bends = (
            f"On {wide.text}, the {LAWS[wide.best_curved].title} fits better than a power law, even one with a "
            f"shoulder: it leads by {-lead:.1f} in log-likelihood."
        )
        if straight.gain(straight.best_curved) < TRACE and not against:
            head = "The tail itself shows no such bend, so the lead may come from the head."
            return INCONCLUSIVE, [passes, bends, head]
        against.insert(0, bends)
    if against:
        return NOT_SUPPORTED, against
    doubts = [] if lead >= CLEAR else _doubts(straight, wide, smallest)
    if straight.span < SPAN:
        doubts.insert(0, f"That range is short: over less than a factor of {SPAN}, many laws look straight.")
    if not doubts and (bent := (yield from weighing.lognormal_with_shoulder(wide))) >= CLEAR:
        doubts.append(
            f"On {wide.text}, a lognormal with a shoulder fits better than a power law with one: it leads by "
            f"{bent:.1f} in log-likelihood."
        )
    if doubts:
        return INCONCLUSIVE, [passes, *doubts]
    if lead >= CLEAR:
        return SUPPORTED, [
            passes,
            f"On {wide.text}, a power law with a shoulder (the {LAWS[wide.best_shouldered].title}) fits, and leads the "
            f"lognormal, the stretched exponential and the cutoff law by {lead:.1f} or more in log-likelihood.",
        ]
    margin = "only ties" if abs(lead) < 0.05 else f"{'trails by' if lead > 0 else 'leads by only'} {abs(lead):.1f}"
    return SUPPORTED, [
        passes,
        "That is enough data to show the bend of a lognormal, a stretched exponential or a cutoff, and none shows: "
        f"on {wide.text}, the best of them {margin} in log-likelihood.",
    ]


def _nowhere(data: Histogram, trials: list[Trial]) -> Verdict:
    fails = f"The power law fails the test (p <= {STRAIGHT_P}) at each of {len(trials):,} cutoffs."
    last = trials[-1].fit
    if last.n < FEWEST and data.within(last.a, last.upper)[0][-1] >= 2 * last.a:
        few = f"But a few values lie far above the last, {number(last.a)}: they may be a tail too small to test."
        return Verdict(INCONCLUSIVE, [fails, few])
    return Verdict(NOT_SUPPORTED, [fails])


def judge(data: Histogram, settings: Settings) -> Recipe[Verdict]:
    """Of the settings, only named cutoffs, a fixed ``upper``, ``continuous`` and the seed bear on it."""
    own = Settings(
        "log",
        "first",
        STRAIGHT_SIMS,
        STRAIGHT_P,
        seed=settings.seed,
        upper=settings.upper,
        continuous=settings.continuous,
    )
    trials, best = yield from select(data, replace(own, cutoffs=settings.cutoffs) if settings.named else own)
    if data.n < FEWEST or not trials:
        return Verdict(
            INCONCLUSIVE, [f"There is too little data: {data.n:,} values, {len(data.values):,} of them distinct."]
        )
    if best is None:
        return _nowhere(data, trials)
    if len(data.within(best.fit.a, best.fit.upper)[0]) < 3:
        return Verdict(
            INCONCLUSIVE, [f"The power law passes only from {number(best.fit.a)}, on fewer than three distinct values."]
        )
    wider = [Range(trial.fit.a, trial.fit.upper, data.support) for trial in trials]
    on = yield from weighing.widest_shouldered(data, wider)
    straight = yield from weighing.weigh(data, wider[-1])
    wide = straight if on == wider[-1] else (yield from weighing.weigh(data, on))
    verdict, reasons = yield from _decide(straight, wide, wider[0].a)
    return Verdict(verdict, reasons, (*straight.evidence(), *(wide.evidence() if wide is not straight else ())))
