"""The evidence for a verdict: the likelihoods of every law on one range."""

import math
from typing import NamedTuple

import numpy as np

from ..data.display import number
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW
from ..data.rows import Evidence
from ..data.support import Range
from ..engine.pieces import Recipe, ask
from ..models.any_law.fitting import FitLaws, LawFit, Survival

SHOULDERED = MANDELBROT, YULE_SIMON = "zipf_mandelbrot", "yule_simon"
CURVED = ("lognormal", "stretched_exponential", "cutoff_power_law")
EXPONENTIAL = "exponential"

WIDE_DISTANCE = 1.0
"""The most sqrt(N) times the KS distance at which Zipf-Mandelbrot fits."""


class Weighed(NamedTuple):
    """Every law on one range."""

    fits: dict[str, LawFit]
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

    @property
    def best_shouldered(self) -> str:
        return max((law for law in SHOULDERED if law in self.fits), key=self.gain)

    def lead(self, law: str) -> float:
        """Over the best curved law."""
        return self.gain(law) - self.gain(self.best_curved) if law in self.fits else -math.inf

    def gain(self, law: str) -> float:
        fit, power_law = self.fits[law], self.fits[POWER_LAW]
        return 0.0 if fit.is_at_limit(power_law) else fit.log_likelihood - power_law.log_likelihood

    def evidence(self) -> list[Evidence]:
        shown = {law: self.fits[law if self.gain(law) or not LAWS[law].nested else POWER_LAW] for law in self.fits}
        return [Evidence(self.a, self.n, law, self.gain(law), fit.fitted.parameters()) for law, fit in shown.items()]


def weigh(data: Histogram, on: Range) -> Recipe[Weighed]:
    laws = [
        law
        for law in (POWER_LAW, *SHOULDERED, *CURVED, EXPONENTIAL)
        if LAWS[law].continuous or not on.support.continuous
    ]
    (fits,) = yield [FitLaws(tuple(laws), on, *data.within(on.a, on.b))]
    return Weighed(dict(zip(laws, fits, strict=True)), *data.within(on.a, on.b))


def widest_shouldered(data: Histogram, ranges: list[Range]) -> Recipe[Range]:
    """``ranges`` narrow to the straight one. Wide fits are dear, so the search stops where they fail badly."""

    def distances(some: list[Range]) -> Recipe[list[float]]:
        fits = yield from ask(FitLaws((MANDELBROT,), on, *data.within(on.a, on.b), True) for on in some)
        return [fit.ks * math.sqrt(fit.fitted.tail.n) for (fit,) in fits]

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


def expected_beyond(wide: Weighed) -> Recipe[float]:
    """How many values Zipf-Mandelbrot puts above the largest."""
    law = wide.fits[MANDELBROT].fitted
    (share,) = yield [Survival(law, float(wide.values[-1] + (not law.on.support.continuous)))]
    return wide.n * float(share)


def lognormal_with_shoulder(wide: Weighed) -> Recipe[float]:
    """The lead of a lognormal in n + shift over the shouldered laws. Its bend takes over a part of their shift."""
    law = wide.fits[MANDELBROT].fitted
    (a, b, support), shifts = law.on, law.parameters()["shift"] * np.array([0.5, 0.75, 0.9])
    pieces = [
        FitLaws(("lognormal",), Range(a + s, None if b is None else b + s, support), wide.values + s, wide.counts)
        for s in shifts.tolist()
    ]
    fits = [fit for (fit,) in (yield from ask(pieces))]
    # A density is that of value / cutoff.
    best = max(fit.log_likelihood - support.continuous * wide.n * math.log(fit.fitted.on.a / a) for fit in fits)
    return best - wide.fits[wide.best_shouldered].log_likelihood
