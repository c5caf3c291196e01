"""The exponent of the far tail, with an interval that allows for what is left of the head.

A test of fit cannot see a bias of a standard error or two, so the widest range that passes is biased by about that
much, at every N. So two laws are fitted further out than their tests ask: the pure one, which is right behind a sharp
head, and the one with a shoulder, which is right behind a smooth one. The estimate is their mean, and their
disagreement is part of its error. No random numbers enter. ``experiments/tails.py`` measures how well it holds.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..data.histogram import suffix_sums
from ..engine.calls import Recipe
from ..models.bend import Shouldered
from ..models.design_effects import Precision
from ..models.forecasts import Anchor, FarTail
from .ranges import FEWEST_DISTINCT, FITS, Ranges

# These constants were settled on simulated families.
PURE_SHARE, SHOULDERED_SHARE = 1 / 4, 1 / 3
"""Each law is fitted again on this top share of the widest range that it fits."""
ANCHOR_COUNT = 20
"""Chances are extrapolated from the size that about so many observations reach."""
STILL_RISING = 1.5
"""An exponent that is so many times the slope of the values that it rests on is the shoulder's, and not the data's."""
_FEWEST_VALUES = 8
_MOST_ERRORS, _MOST_ERRORS_UNDER_A_CUTOFF = 3.0, 1.5
"""A shoulder that the data hardly determine gets less than half the weight, and adds at most so many pure errors."""


class FarExponent(NamedTuple):
    """Without an upper cutoff beta is positive, and ``centre`` and the errors are those of its logarithm."""

    centre: float
    sampling_error: float
    disagreement: float
    """The estimate less that of the pure law."""
    is_logarithm: bool
    starts: np.ndarray
    """Of the pure fit and of the shouldered one."""
    precision: Precision
    slope: float
    slope_error: float
    """Those of the pure law from the lower of the starts."""

    def beta(self, errors: float = 0.0) -> float:
        """So many errors from the centre."""
        place = self.centre + errors * math.hypot(self.sampling_error, self.disagreement)
        return math.exp(min(place, 100.0)) if self.is_logarithm else place


def _information_from_each(ranges: Ranges, a: float) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values from a on, and how much the range from each says of an exponent, in any unit.

    That is its N times the variance of its logarithms. Only an upper cutoff makes that variance differ among ranges.
    """
    values, from_here = ranges.weight_from_each(a)
    if ranges.upper is None:
        return values, from_here
    weights, logs = -np.diff(from_here, append=0), np.log1p((values - values[-1]) / values[-1])
    return values, suffix_sums(weights * logs**2) - suffix_sums(weights * logs) ** 2 / from_here


def _top_part(ranges: Ranges, a: float, share: float) -> float:
    """The lowest cutoff that leaves at most this share of the information, or else the highest that can be fitted."""
    values, from_here = _information_from_each(ranges, a)
    enough = int((ranges.sizes(values) >= _FEWEST_VALUES).sum()) - 1
    place = int((from_here > share * from_here[0] * (1 + 1e-9)).sum())
    return values[max(min(place, enough, len(values) - FEWEST_DISTINCT), 0)].item()


def _widest(fits: np.ndarray, distance: np.ndarray) -> int:
    """Where no range is fitted, the one that comes closest."""
    return int(fits.argmax() if fits.any() else distance.argmin())


def far_exponent(ranges: Ranges, scan: Shouldered) -> Recipe[FarExponent | None]:
    pure, shouldered = scan.scaled_distance(scan.straight), scan.scaled_distance(scan.shouldered)
    lanes = _widest(pure < FITS, pure), _widest((pure < FITS) | (shouldered < FITS), shouldered)
    shares = PURE_SHARE, SHOULDERED_SHARE
    starts = np.array([_top_part(ranges, scan.a[lane], share) for lane, share in zip(lanes, shares, strict=True)])
    top, precisions = yield from ranges.fit(starts, for_bend=False)
    betas = np.array([top.straight.alpha[0], top.shouldered.alpha[1]]) - 1.0
    with np.errstate(invalid="ignore", divide="ignore"):
        errors = np.sqrt([top.straight.alpha_variance[0], top.shouldered.alpha_variance[1]])
        if is_logarithm := ranges.upper is None:
            betas, errors = np.log(betas), errors / betas
    (first, second), (error, other) = betas.tolist(), errors.tolist()
    if not math.isfinite(first + error):
        return None
    if not math.isfinite(second + other):
        second, other = first, 1e9 * error
    most_errors = _MOST_ERRORS if ranges.upper is None else _MOST_ERRORS_UNDER_A_CUTOFF
    weight = min(0.5, most_errors * error / (error + other))
    shift, error = weight * (second - first), (1 - weight) * error + weight * other
    lower = starts.argmin()
    slope, slope_error = float(top.straight.alpha[lower]) - 1.0, math.sqrt(abs(top.straight.alpha_variance[lower]))
    return FarExponent(first + shift, error, shift, is_logarithm, starts, max(precisions), slope, slope_error)


def _is_settled(exponent: FarExponent, upper: float | None) -> bool:
    """Under an upper cutoff a slope may be 0, so it counts as no less than one whose logs spread as evenly."""
    flattest = 0.0 if upper is None else math.sqrt(12.0) / math.log(upper / exponent.starts.min())
    return exponent.beta() - exponent.slope <= (STILL_RISING - 1) * max(abs(exponent.slope), flattest)


def far_tail(ranges: Ranges, exponent: FarExponent, bend: float, level: float, is_refused: bool) -> FarTail:
    """``bend`` is the most that the exponent may steepen in a decade. A tail that is no power law never settles."""
    z, beta, start = NormalDist().inv_cdf((1 + level) / 2), exponent.beta(), exponent.starts.min()
    memory = exponent.precision.design_effect if ranges.in_time else 1.0
    values = ranges.data.within(start, ranges.upper)[0]
    size = values[min(int((ranges.sizes(values) > ANCHOR_COUNT * memory).sum()), len(values) - 2)].item()
    lead = max(math.log(size / exponent.starts.max()) - 1 / max(beta, 1e-9), 0.0)
    return FarTail(
        beta,
        (exponent.beta(-z), exponent.beta(z)),
        start.item(),
        int(ranges.sizes(start)),
        level,
        ranges.upper,
        Anchor(size, lead, bend, memory),
        ranges.data.unordered(),
        settled=not is_refused and _is_settled(exponent, ranges.upper),
        slope=exponent.slope,
        slope_interval=(exponent.slope - z * exponent.slope_error, exponent.slope + z * exponent.slope_error),
    )
