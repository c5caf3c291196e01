"""Whether the data support a power-law tail. ``experiments/verdicts.py`` measures the rule's error rates.

The tail that the paper's rule accepts is too small to expose an impostor, so the evidence is
taken from two ranges on a logarithmic grid of cutoffs: the *straight* one, the widest on which
the power law passes, and the *wide* one, the widest that a power law with a shoulder
(Zipf-Mandelbrot) fits. *Curved* laws are the lognormal, stretched exponential and cutoff law.

1. Not supported if the power law passes nowhere, an exponential fits the wide range as well as
   Zipf-Mandelbrot, or the largest values are missing.
2. If a curved law leads Zipf-Mandelbrot by ``LEAD`` on the wide range: not supported, or
   inconclusive where the straight range shows no trace of that bend.
3. Supported if Zipf-Mandelbrot leads every curved law by ``LEAD`` on the wide range.
4. Supported if both ranges are large, and no curved law gains ``LEAD`` on the straight one.
5. Otherwise, or if the supporting range spans less than a factor of ``SPAN``, inconclusive.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.display import number
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW
from ..data.rows import Evidence
from ..data.settings import Settings
from ..engine.pieces import Recipe
from ..engine.work.laws import Answer, Range, Survival
from .corral import select
from .fitting import fit_laws, is_at_limit

SUPPORTED, INCONCLUSIVE, NOT_SUPPORTED = "supported", "inconclusive", "not_supported"

SHOULDERED, EXPONENTIAL = "zipf_mandelbrot", "exponential"
CURVED = ("lognormal", "stretched_exponential", "cutoff_power_law")

LEAD, TRACE = 2.5, 0.5
"""In log-likelihood."""
SPAN = 20
STRAIGHT_P, STRAIGHT_SIMS = 0.05, 200
WIDE_DISTANCE = 1.0
"""The most sqrt(N) times the KS distance at which Zipf-Mandelbrot fits."""
LARGE_STRAIGHT, LARGE_WIDE = 400, 1500
"""Values above the straight range's cutoff, and values in the wide range."""
MISSING = 5.0
"""So many values are expected above the largest; the chance of none is 0.7%."""
FEWEST, FEWEST_EXPONENTIAL = 100, 300


class Verdict(NamedTuple):
    verdict: str
    reasons: list[str]
    evidence: tuple[Evidence, ...] = ()


class _Weighed(NamedTuple):
    """Every law on one range."""

    fits: dict[str, Answer]
    values: np.ndarray
    counts: np.ndarray

    @property
    def a(self) -> float:
        return self.fits[POWER_LAW].fitted.on.a

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    @property
    def span(self) -> float:
        return float(self.values[-1] / self.a)

    @property
    def text(self) -> str:
        return f"the {self.n:,} values from {number(self.a)}"

    @property
    def best_curved(self) -> str:
        return max(CURVED, key=self.gain)

    def gain(self, law: str) -> float:
        fit, power_law = self.fits[law], self.fits[POWER_LAW]
        return 0.0 if is_at_limit(fit, power_law) else fit.log_likelihood - power_law.log_likelihood

    def evidence(self) -> list[Evidence]:
        shown = {law: self.fits[law if self.gain(law) or law == EXPONENTIAL else POWER_LAW] for law in self.fits}
        return [Evidence(self.a, self.n, law, self.gain(law), fit.fitted.parameters()) for law, fit in shown.items()]


def _weigh(data: Histogram, on: Range) -> Recipe[_Weighed]:
    laws = (POWER_LAW, SHOULDERED, *CURVED, EXPONENTIAL)
    fits = yield from fit_laws(data, [(law, on) for law in laws])
    return _Weighed(dict(zip(laws, fits, strict=True)), *data.within(on.a, on.b))


def _widest_shouldered(data: Histogram, ranges: list[Range]) -> Recipe[Range]:
    """``ranges`` narrow to the straight one. Wide fits are dear, so the search stops where they fail badly."""

    def distances(some: list[Range]) -> Recipe[list[float]]:
        fits = yield from fit_laws(data, [(SHOULDERED, on) for on in some], with_distance=True)
        return [fit.rest[0] * math.sqrt(fit.fitted.tail.n) for fit in fits]

    if len(ranges) == 1 or (yield from distances(ranges[:1]))[0] < WIDE_DISTANCE:
        return ranges[0]
    widest, outward = ranges[-1], ranges[-2:0:-1]
    for start in range(0, len(outward), 4):
        group = outward[start : start + 4]
        found = yield from distances(group)
        widest = [widest, *(on for on, distance in zip(group, found, strict=True) if distance < WIDE_DISTANCE)][-1]
        if found[-1] > 3 * WIDE_DISTANCE:
            break
    return widest


def _against(wide: _Weighed, beyond: float) -> list[str]:
    """Line 1 of the rule."""
    reasons, exponential = [], wide.gain(EXPONENTIAL)
    if wide.n >= FEWEST_EXPONENTIAL and exponential >= max(wide.gain(SHOULDERED) - 1.0, 2 * LEAD):
        reasons.append(f"On {wide.text}, a plain exponential fits as well as any law with a power-law tail.")
    if beyond >= MISSING:
        reasons.append(
            f"The largest values are missing: a power-law tail would have about {beyond:.0f} "
            f"above {number(wide.values[-1].item())}, and there are none."
        )
    return reasons


def _decide(straight: _Weighed, wide: _Weighed, beyond: float) -> tuple[str, list[str]]:
    lead, gain = wide.gain(SHOULDERED) - wide.gain(wide.best_curved), straight.gain(straight.best_curved)
    passes = f"The power law passes the test on {straight.text}, over {math.log10(straight.span):.1f} decades."
    against = _against(wide, beyond)
    if lead <= -LEAD:
        bends = (
            f"On {wide.text}, the {LAWS[wide.best_curved].title} fits better than a power law, even one with a "
            f"shoulder: it leads by {-lead:.1f} in log-likelihood."
        )
        if gain < TRACE and not against:
            return INCONCLUSIVE, [
                passes,
                bends,
                "The tail itself shows no such bend, so the lead may come from the head.",
            ]
        against.insert(0, bends)
    if against:
        return NOT_SUPPORTED, against
    if lead >= LEAD and wide.span >= SPAN:
        return SUPPORTED, [
            passes,
            f"On {wide.text}, a power law with a shoulder (Zipf-Mandelbrot) fits, and leads the lognormal, the "
            f"stretched exponential and the cutoff law by {lead:.1f} or more in log-likelihood.",
        ]
    doubts, above = [], int(straight.counts[straight.values > straight.a].sum())
    if gain >= LEAD:
        doubts.append(
            f"There the {LAWS[straight.best_curved].title} gains {gain:.1f} in log-likelihood, which hints at a bend."
        )
    if straight.span < SPAN:
        doubts.append(f"That range is short: over less than a factor of {SPAN}, many laws look straight.")
    if above < LARGE_STRAIGHT or wide.n < LARGE_WIDE:
        doubts.append(
            f"There is too little data to rule out a lognormal: that takes {LARGE_STRAIGHT} values above the cutoff "
            f"(there are {above:,}) and {LARGE_WIDE:,} that a power law with a shoulder fits (there are {wide.n:,})."
        )
    if doubts:
        return INCONCLUSIVE, [passes, *doubts]
    return SUPPORTED, [
        passes,
        "That is enough data to show the bend of a lognormal, a stretched exponential or a cutoff, and none shows: "
        f"the best of them gains only {gain:.1f} in log-likelihood.",
    ]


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
        return Verdict(
            NOT_SUPPORTED, [f"The power law fails the test (p <= {STRAIGHT_P}) at each of {len(trials):,} cutoffs."]
        )
    if len(data.within(best.a, best.upper)[0]) < 3:
        return Verdict(
            INCONCLUSIVE, [f"The power law passes only from {number(best.a)}, on fewer than three distinct values."]
        )
    wider = [Range(trial.a, trial.upper, settings.continuous) for trial in trials]
    on = yield from _widest_shouldered(data, wider)
    straight = yield from _weigh(data, wider[-1])
    wide = straight if on == wider[-1] else (yield from _weigh(data, on))
    past_largest = wide.values[-1] + (not settings.continuous)
    (share,) = yield [Survival(wide.fits[SHOULDERED].fitted, float(past_largest))]
    verdict, reasons = _decide(straight, wide, wide.n * float(share[0]))
    return Verdict(verdict, reasons, (*straight.evidence(), *(wide.evidence() if wide is not straight else ())))
