"""Whether the data support a power-law tail, from a bound on how much the exponent steepens.

A power law is a limit of lognormals, so no test can tell it from all of them. What data can show is how
little the tail bends. ``docs/reporting.md`` states this rule in words, and ``experiments/verdicts.py``
measures its error rates. It uses no random numbers.
"""

import math
from decimal import ROUND_FLOOR
from typing import Literal, NamedTuple

import numpy as np

from ..data.display import bend_clause, rounded
from ..data.histogram import Histogram
from ..data.laws import POWER_LAW
from ..data.rows import Bend, Evidence
from ..data.settings import Settings
from ..engine.pieces import Recipe, together
from ..models import bend as family
from ..models.bend import Nested
from .candidates import candidates

Word = Literal["supported", "inconclusive", "not_supported"]

# The rule's constants; the sixth is ``models.bend.SHARPEST_SHOULDER``. All were settled on simulated families.
TOLERANCE = 0.16
"""Times beta squared. A lognormal bends as little only 3.8 standard deviations above its median."""
MATTERS = 0.5
"""A bend that is shown to be above this share of the tolerance counts against a power law."""
FITS = 0.8
"""A law fits a range if sqrt(N) times its KS distance is under this."""
SPAN = 30
"""The least factor that the straight part must span."""
MISSING = 5.0
"""So many values expected above the largest show a cutoff: the chance of none is 0.7%."""

_SAME_RANGE = 0.97
"""A cutoff that keeps this share of the values of the one before is skipped, to save time."""
_USUAL_POWER = 0.84
"""The normal quantile for a chance of 80%, with which more data would decide."""


class Verdict(NamedTuple):
    verdict: Word
    reasons: list[str]
    bend: Bend | None = None
    evidence: tuple[Evidence, ...] = ()


class _Ranges(NamedTuple):
    """Lanes of ``Nested``."""

    main: int
    fits: bool
    """False if the bent law fits no range. The main one is then where it comes closest."""
    check: int | None
    """A narrower range, on which a bend or a cutoff must show again, since it may come from the end of the head."""
    straight: int | None
    """The widest range that the pure power law fits."""


def _cutoffs(data: Histogram, settings: Settings) -> np.ndarray:
    """Ten a decade, or those named. Each leaves three distinct values, which a shoulder and a bend need."""
    own = Settings(settings.cutoffs if settings.named else "log", upper=settings.upper, continuous=settings.continuous)
    values, counts = data.within(0, own.upper if not isinstance(own.upper, str) else None)
    cutoffs = next((found.lower for found in candidates(data, own)), values[values > 0][:1])
    first = np.searchsorted(values, cutoffs)
    cutoffs, sizes = cutoffs[len(values) - first >= 3], np.append(np.cumsum(counts[::-1])[::-1], 0)[first]
    kept = [0][: len(cutoffs)]
    for place in range(1, len(cutoffs)):
        kept += [place] * bool(sizes[place] < _SAME_RANGE * sizes[kept[-1]])
    return cutoffs[kept]


def _first(wanted: np.ndarray) -> int | None:
    return int(wanted.argmax()) if wanted.any() else None


def _choose(nested: Nested) -> _Ranges:
    straight, distance = nested.scaled_distance(nested.straight) < FITS, nested.scaled_distance(nested.bent)
    fits = straight | (distance < FITS)
    main = int(fits.argmax() if fits.any() else distance.argmin())
    reaches_the_largest = nested.expected_from_largest(nested.bent) > -math.log(family.LEVEL)
    narrower = np.arange(len(fits)) >= min(main + 1, len(fits) - 1)
    return _Ranges(main, bool(fits.any()), _first(narrower & fits & reaches_the_largest), _first(straight))


def _slope(nested: Nested, ranges: _Ranges, upper: float | None) -> float:
    """beta of the straight part. Under an upper cutoff it counts as no less than one whose logs spread as evenly."""
    lane = -1 if ranges.straight is None else ranges.straight
    flattest = 0.0 if upper is None else math.sqrt(12.0) / math.log(upper / nested.a[lane])
    return max(abs(float(nested.straight.alpha[lane]) - 1.0), flattest, 1e-6)


def _bend(nested: Nested, ranges: _Ranges, largest: float, beta: float) -> Recipe[Bend]:
    main, check = ranges.main, ranges.check
    lows = [] if check is None else [family.lower_bound(nested, lane) for lane in (main, check)]
    high, *low = yield from together([family.upper_bound(nested, main), *lows])
    return Bend(
        estimate=family.PER_DECADE * float(nested.bent.c[main]),
        low=min(low, default=0.0),
        high=high,
        start=nested.a[main].item(),
        end=largest,
        n_tail=int(nested.n[main]),
        tolerance=TOLERANCE * beta**2,
    )


def _evidence(nested: Nested, lane: int) -> tuple[Evidence, ...]:
    a, laws = (
        nested.a[lane].item(),
        {POWER_LAW: nested.straight, "zipf_mandelbrot": nested.shouldered, "lognormal": nested.bent},
    )
    gains = {law: float(nested.straight.deviance[lane] - fits.deviance[lane]) / 2 for law, fits in laws.items()}
    return tuple(
        Evidence(a, int(nested.n[lane]), law, gains[law], family.parameters(laws[law], lane, a)) for law in laws
    )


def _more_data(bend: Bend, span: float, beta: float) -> str:
    """The bound narrows with the root of N, and the largest value grows with N to the power 1 / beta."""
    error = (bend.high - bend.estimate) / family.Z
    for_bound = ((family.Z + _USUAL_POWER) * error / bend.tolerance) ** 2
    factor = max(for_bound, math.exp(min(beta * math.log(SPAN / span), 100.0)), 2.0)
    amount = f"roughly {rounded(factor, digits=1)}" if factor < 1000 else "over 1,000"
    return f"If the tail is a power law, it would take {amount} times as much data to show it."


def _decide(
    data: Histogram, bend: Bend, ranges: _Ranges, missing: float, span: float, beta: float
) -> tuple[Word, list[str]]:
    clause, tolerance = bend_clause(bend, data.support), rounded(bend.tolerance)
    lognormal = f"; a lognormal would need sigma above {rounded(bend.least_sigma, ROUND_FLOOR)}" * (bend.low == 0)
    measured = f"Allowing for a shoulder, {clause}{lognormal}."
    against = []
    if bend.low > MATTERS * bend.tolerance:
        against.append(
            f"That bend matters: it is surely more than half of the {tolerance} that a power-law tail is allowed."
        )
    if missing >= MISSING:
        against.append(
            f"The largest values are missing: a power-law tail would have {missing:,.0f} or more above "
            f"{data.support.show(bend.end)}, and there are none."
        )
    if against:
        return "not_supported", [measured, *against]
    doubts = []
    if not ranges.fits:
        doubts.append("But no smooth law fits any range of the data well, so that figure is rough.")
    if bend.high >= bend.tolerance:
        doubts.append(f"That does not show the bend to be under the {tolerance} that a power-law tail is allowed.")
    if span < SPAN:
        doubts.append(
            "A pure power law fits no range of the data."
            if ranges.straight is None
            else f"The straight part spans only a factor of {rounded(span, ROUND_FLOOR)}. Under {SPAN}, "
            "many laws look straight."
        )
    if doubts:
        return "inconclusive", [measured, *doubts, _more_data(bend, span, beta)]
    return "supported", [
        measured,
        f"That is under the {tolerance} that a power-law tail with this exponent is allowed.",
    ]


def judge(data: Histogram, settings: Settings) -> Recipe[Verdict]:
    """Of the settings, only named cutoffs and a fixed ``upper`` bear on it."""
    cutoffs, upper = _cutoffs(data, settings), settings.upper
    assert not isinstance(upper, str)
    if not len(cutoffs):
        return Verdict(
            "inconclusive", ["There is too little data: a bend can be measured only on three distinct values or more."]
        )
    nested = yield from family.fit_nested(data, cutoffs, upper)
    ranges, largest = _choose(nested), data.within(0, upper)[0][-1].item()
    beta = _slope(nested, ranges, upper)
    bend = yield from _bend(nested, ranges, largest, beta)
    beyond = nested.n * nested.shouldered.chances[-1] * (nested.cells.counts[-1] == 0)
    missing = float(min(beyond[ranges.main], beyond[-1 if ranges.check is None else ranges.check]))
    span = 1.0 if ranges.straight is None else largest / float(nested.a[ranges.straight])
    return Verdict(*_decide(data, bend, ranges, missing, span, beta), bend, _evidence(nested, ranges.main))
