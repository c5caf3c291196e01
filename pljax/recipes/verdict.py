"""Whether the data support a power-law tail, from a bound on how much the exponent steepens.

A power law is a limit of lognormals, so no test can tell it from all of them. What data can show is how
little the tail bends. ``docs/reporting.md`` states this rule in words, and ``experiments/verdicts.py``
measures its error rates. It uses no random numbers.
"""

import math
from decimal import ROUND_FLOOR
from typing import Literal, NamedTuple

import numpy as np

from ..data.display import rounded
from ..data.laws import POWER_LAW
from ..data.rows import Bend, Cause, Evidence, bend_clause
from ..engine.calls import Recipe, together
from ..kernels.bend import BendFits
from ..models import bend as family
from ..models.bend import Shouldered
from .ranges import FITS, Ranges

Word = Literal["supported", "inconclusive", "not_supported"]

# These, ``ranges.FITS`` and ``models.bend.SHARPEST_SHOULDER`` were settled on simulated families.
TOLERANCE = 0.16
"""Times beta squared. A lognormal bends as little only 3.8 standard deviations above its median."""
MATTERS = 0.5
"""A bend that is shown to be above this share of the tolerance counts against a power law."""
SPAN = 30
"""The least factor that the straight part must span."""
MISSING = 5.0
"""So many values expected above the largest show a cutoff: the chance of none is 0.7%."""

_OUT_OF_REACH = 1000
"""Nobody is advised to gather so many times more data."""
_USUAL_POWER = 0.84
"""The normal quantile for a chance of 80%, with which more data would decide."""


class Verdict(NamedTuple):
    verdict: Word
    cause: Cause
    reasons: list[str]
    bend: Bend | None = None
    evidence: tuple[Evidence, ...] = ()


TOO_LITTLE = Verdict(
    "inconclusive",
    "few_values",
    ["There is too little data: a bend can be measured only on three distinct values or more."],
)


class _ChosenRanges(NamedTuple):
    """The ranges that the rule looks at."""

    main: int
    fits: bool
    """False if the bent law fits no range. The main one is then where it comes closest."""
    check: int | None
    """A narrower range, on which a bend or a cutoff must show again, since it may come from the end of the head."""
    straight: int | None
    """The widest range that the pure power law fits."""


def _first(wanted: np.ndarray) -> int | None:
    return int(wanted.argmax()) if wanted.any() else None


def _choose(scan: Shouldered, bent: BendFits) -> _ChosenRanges:
    straight, distance = scan.scaled_distance(scan.straight) < FITS, scan.scaled_distance(bent)
    fits = straight | (distance < FITS)
    main = int(fits.argmax() if fits.any() else distance.argmin())
    reaches_the_largest = scan.expected_from_largest(bent) > -math.log(family.LEVEL)
    narrower = np.arange(len(fits)) >= min(main + 1, len(fits) - 1)
    return _ChosenRanges(main, bool(fits.any()), _first(narrower & fits & reaches_the_largest), _first(straight))


def _slope(scan: Shouldered, lanes: _ChosenRanges, upper: float | None) -> float:
    """beta of the straight part. Under an upper cutoff it counts as no less than one whose logs spread as evenly."""
    lane = -1 if lanes.straight is None else lanes.straight
    flattest = 0.0 if upper is None else math.sqrt(12.0) / math.log(upper / scan.a[lane])
    return max(abs(float(scan.straight.alpha[lane]) - 1.0), flattest, 1e-6)


def _bounds(scan: Shouldered, bent: BendFits, lanes: _ChosenRanges) -> Recipe[tuple[float, float]]:
    checked = [] if lanes.check is None else [lanes.main, lanes.check]
    searches = [family.upper_bound(scan, bent, lanes.main), *(family.lower_bound(scan, bent, x) for x in checked)]
    high, *low = yield from together(searches)
    return min(low, default=0.0), high


def _evidence(scan: Shouldered, bent: BendFits, lane: int, n_tail: int) -> tuple[Evidence, ...]:
    a, laws = scan.a[lane].item(), {POWER_LAW: scan.straight, "zipf_mandelbrot": scan.shouldered, "lognormal": bent}
    gains = {law: float(scan.straight.deviance[lane] - fits.deviance[lane]) / 2 for law, fits in laws.items()}
    return tuple(Evidence(a, n_tail, law, gains[law], family.parameters(laws[law], lane, a)) for law in laws)


def _what_is_lacking(bend: Bend, span: float, beta: float, can_widen: bool) -> tuple[Cause, list[str]]:
    """The bound narrows with the root of N, and the largest value grows with N to the power 1 / beta."""
    error = max(bend.high - bend.estimate, bend.estimate - bend.low) / family.Z  # the likelihood can be lopsided
    for_bound = ((family.Z + _USUAL_POWER) * error / bend.tolerance) ** 2
    for_span = math.exp(min(beta * math.log(SPAN / span), 100.0)) if can_widen else math.inf
    cause: Cause = "short_range" if span < SPAN and for_span > for_bound else "few_values"
    if (factor := max(for_bound, for_span, 2.0)) >= _OUT_OF_REACH:
        return cause, []
    amount = rounded(factor, digits=1)
    return cause, [f"If the tail is a power law, it would take roughly {amount} times as much data to show it."]


def _decide(
    ranges: Ranges, bend: Bend, lanes: _ChosenRanges, missing: float, start: float | None, beta: float
) -> Verdict:
    """``start`` is that of the straight part."""
    data, span = ranges.data, 1.0 if start is None else max(_reach(ranges) / start, 1.0)
    clause, tolerance = bend_clause(bend, data.support), rounded(bend.tolerance)
    lognormal = (
        f"; a lognormal would need sigma above {rounded(bend.least_sigma, ROUND_FLOOR)}" if bend.low == 0 else ""
    )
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
        cause: Cause = "bend" if bend.low > MATTERS * bend.tolerance else "cutoff"
        return Verdict("not_supported", cause, [measured, *against])
    doubts = []
    if not lanes.fits:
        doubts.append("But that law describes the data only roughly, so that figure is rough too.")
    if bend.high >= bend.tolerance:
        doubts.append(f"That does not show the bend to be under the {tolerance} that a power-law tail is allowed.")
    if span < SPAN:
        doubts.append(
            "No straight part is long enough to measure."
            if lanes.straight is None
            else f"The straight part spans only a factor of {rounded(span, ROUND_FLOOR)}. Under {SPAN}, "
            "many laws look straight."
        )
    if not lanes.fits:
        return Verdict("inconclusive", "poor_fit", [measured, *doubts])
    if doubts:
        can_widen = ranges.upper is None or ranges.upper >= SPAN * (start or bend.start)
        cause, advice = _what_is_lacking(bend, span, beta, can_widen)
        return Verdict("inconclusive", cause, [measured, *doubts, *advice])
    allowed = f"That is under the {tolerance} that a power-law tail with this exponent is allowed."
    return Verdict("supported", "straight", [measured, allowed])


def _reach(ranges: Ranges) -> float:
    """The size that a share of 1 / N reaches: without weights, the largest value.

    A weighted sample can go much further out, where even a lognormal is as straight as the tolerance asks.
    """
    values, from_here = ranges.weight_from_each()
    n = ranges.sizes(values[0])
    return float(values[from_here >= from_here[0] / n * (1 - 1e-9)][-1])


def judge(ranges: Ranges, scan: Shouldered) -> Recipe[Verdict]:
    bent = yield from family.fit_bent(scan)
    lanes, largest = _choose(scan, bent), ranges.data.within(0, ranges.upper)[0][-1].item()
    beta, main, n_tail = _slope(scan, lanes, ranges.upper), lanes.main, int(ranges.sizes(scan.a[lanes.main]))
    low, high = yield from _bounds(scan, bent, lanes)
    estimate = family.PER_DECADE * float(bent.c[main])
    bend = Bend(estimate, low, high, scan.a[main].item(), largest, n_tail, TOLERANCE * beta**2)
    beyond = scan.n * scan.shouldered.chances[-1] * (scan.cells.counts[-1] == 0)
    missing = float(min(beyond[main], beyond[-1 if lanes.check is None else lanes.check]))
    start = None if lanes.straight is None else float(scan.a[lanes.straight])
    decided = _decide(ranges, bend, lanes, missing, start, beta)
    return decided._replace(bend=bend, evidence=_evidence(scan, bent, main, n_tail))
