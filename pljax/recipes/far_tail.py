"""The exponent of the far tail, with an interval that allows for what is left of the head.

A test of fit cannot see a bias of a standard error or two, so the widest range that passes is biased by about that
much, at every N. So two laws are fitted further out than their tests ask: the pure one, which is right behind a sharp
head, and the one with a shoulder, which is right behind a smooth one. The estimate is their mean, and their
disagreement is part of its error. No random numbers enter. ``experiments/studies/tails.py`` measures how well it holds.
"""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, as_ends, runs
from ..data.histogram import Histogram
from ..engine.calls import Recipe
from ..models.forecasts import STILL_RISING, Anchor, FarTail
from .candidates import under_own_uppers
from .ladder import FEWEST_DISTINCT, SHOULDERED, STRAIGHT, Ladder

# These constants were settled on simulated families.
PURE_SHARE, SHOULDERED_SHARE = 1 / 4, 1 / 3
"""Each law is fitted again on this top share of the widest range that it fits."""
ANCHOR_COUNT = 20
"""Chances are extrapolated from the size that about so many observations reach."""
FEWEST_TO_SETTLE, WIDEST_TO_SETTLE = 20, 3.0
"""A settled exponent rests on at least so many values, and its 95% interval spans at most this factor."""
_FEWEST_VALUES = 8
_MOST_ERRORS, _MOST_ERRORS_UNDER_A_CUTOFF = 3.0, 1.5
"""A shoulder that the data hardly determine gets less than half the weight, and adds at most so many pure errors."""


class FarExponent(NamedTuple):
    """A table with a row for each data set, or one such row. ``centre`` is NaN where nothing could be fitted.

    Without an upper cutoff beta is positive, and ``centre`` and the errors are those of its logarithm.
    """

    centre: Any
    sampling_error: Any
    disagreement: Any
    """The estimate less that of the pure law."""
    pure_error: Any
    pure_excess: Any
    """The sampling error of the pure law alone, and the share by which its beta is too large on average."""
    is_logarithm: Any
    start: Any
    later_start: Any
    """The lower and the higher of the cutoffs from which the two laws were fitted."""
    n_tail: Any
    slope: Any
    slope_error: Any
    """Those of the pure law on the ``n_tail`` values from ``start`` on."""
    flattest: Any
    """Under an upper cutoff a slope may be 0, so it counts as no less than this one, whose logs spread as evenly."""
    anchor: Any
    memory: Any
    """As in ``Anchor``."""
    memory_fits: Any

    def beta(self, errors: float = 0.0) -> Any:
        """So many errors from the centre."""
        place = self.centre + errors * np.hypot(self.sampling_error, self.disagreement)
        return np.where(self.is_logarithm, np.exp(np.minimum(place, 100.0)), place)[()]


def flattest_slope(block: Block, cutoffs: np.ndarray) -> np.ndarray:
    """For each data set, the beta whose logs spread as evenly as a flat law's between its two cutoffs, or 0."""
    return np.asarray(math.sqrt(12.0) / np.log(as_ends(block.uppers) / cutoffs))


def _information_from_each(block: Block) -> np.ndarray:
    """How much the range from each value says of an exponent, in any unit.

    That is its N times the variance of its logarithms. Only an upper cutoff makes that variance differ among ranges.
    """
    is_bounded = np.isfinite(as_ends(block.uppers))[block.owner]
    if not is_bounded.any():
        return block.weight_at_least
    largest, weights = block.values[block.stops - 1][block.owner], block.weights
    with np.errstate(divide="ignore", invalid="ignore"):  # past an upper cutoff, and in a bin that reaches down to 0
        logs = np.log1p((block.values - largest) / largest)
        spread = block.sums_from(weights * logs**2) - block.sums_from(weights * logs) ** 2 / block.weight_at_least
    return np.where(is_bounded, spread, block.weight_at_least)


def _top_part(block: Block, information: np.ndarray, a: np.ndarray, share: float) -> np.ndarray:
    """The lowest cutoff that leaves at most this share of the information, or else the highest that can be fitted."""
    first = block.first(block.everyone, a)
    says_more = information > (share * information[first] * (1 + 1e-9))[block.owner]
    place = first + block.count_where(says_more & (np.arange(len(says_more)) >= first[block.owner]))
    enough = block.bounds[:-1] + block.count_where(block.at_least >= _FEWEST_VALUES) - 1
    return np.asarray(
        block.values[np.maximum(np.minimum.reduce([place, enough, block.stops - FEWEST_DISTINCT]), first)]
    )


def _anchors(block: Block, start: np.ndarray, memory: np.ndarray) -> np.ndarray:
    place = block.bounds[:-1] + block.count_where(block.at_least > ANCHOR_COUNT * memory[block.owner])
    return np.asarray(block.values[np.minimum(np.maximum(place, block.first(block.everyone, start)), block.stops - 2)])


def far_exponents(ladder: Ladder) -> Recipe[FarExponent]:
    block, information = ladder.block, _information_from_each(ladder.block)
    starts = np.empty((len(block), 2), block.values.dtype)
    for law, share in ((STRAIGHT, PURE_SHARE), (SHOULDERED, SHOULDERED_SHARE)):
        widest, _ = yield from ladder.widest(law)
        starts[:, law] = _top_part(block, information, ladder.a[widest], share)
    owner, law_of_row = runs(np.full(len(block), 2))
    top = Ladder(block, under_own_uppers(block, owner, starts.ravel()), for_bend=False)
    yield from top.fit(np.arange(len(owner)), law_of_row)

    is_logarithm, pure = np.isinf(as_ends(block.uppers)), top.laws[STRAIGHT]
    with np.errstate(invalid="ignore", divide="ignore"):
        betas = np.array([pure.alpha[::2], top.laws[SHOULDERED].alpha[1::2]]) - 1.0
        errors = np.sqrt([pure.alpha_variance[::2], top.laws[SHOULDERED].alpha_variance[1::2]])
        (first, second), (error, other) = np.where(is_logarithm, [np.log(betas), errors / betas], [betas, errors])
        first, has_second = np.where(np.isfinite(first + error), first, np.nan), np.isfinite(second + other)
        second, other = np.where(has_second, second, first), np.where(has_second, other, 1e9 * error)
        weight = np.minimum(
            0.5, np.where(is_logarithm, _MOST_ERRORS, _MOST_ERRORS_UNDER_A_CUTOFF) * error / (error + other)
        )
        shift, joint_error = weight * (second - first), (1 - weight) * error + weight * other

    lower = 2 * block.everyone + starts.argmin(axis=1)
    worse = 2 * block.everyone + (top.design_effect[1::2] > top.design_effect[::2])
    memory = top.design_effect[worse] if block.settings.dependent else np.ones(len(block))
    return FarExponent(
        first + shift,
        joint_error,
        shift,
        error,
        # A single value at the cutoff is no sample from above it, and doubles the usual 1 / n.
        np.minimum(error**2 * (1 + 1 / block.counts[block.first(block.everyone, starts[:, STRAIGHT])]), 0.5),
        is_logarithm,
        start=top.a[lower],
        later_start=starts.max(axis=1),
        n_tail=top.sizes[lower],
        slope=pure.alpha[lower] - 1.0,
        slope_error=np.sqrt(np.abs(pure.alpha_variance[lower])),
        flattest=flattest_slope(block, top.a[lower]),
        anchor=_anchors(block, top.a[lower], memory),
        memory=memory,
        memory_fits=top.memory_fits[worse],
    )


def is_settled(far: FarExponent) -> Any:
    unit = np.maximum(np.abs(far.slope), far.flattest)
    relative_error = np.hypot(far.sampling_error, far.disagreement) / np.where(far.is_logarithm, 1.0, unit)
    is_narrow = 2 * 1.96 * relative_error <= math.log(WIDEST_TO_SETTLE)
    return (far.beta() - far.slope <= (STILL_RISING - 1) * unit) & is_narrow & (far.n_tail >= FEWEST_TO_SETTLE)


def far_tail(
    far: FarExponent, data: Histogram, upper: float | None, bend: float, level: float, is_refused: bool
) -> FarTail:
    """From one row. ``bend`` is the most that the exponent may steepen in a decade. A refused tail never settles."""
    z, beta = NormalDist().inv_cdf((1 + level) / 2), float(far.beta())
    lead = max(math.log(far.anchor / far.later_start) - 1 / max(beta, 1e-9), 0.0)
    return FarTail(
        beta,
        (float(far.beta(-z)), float(far.beta(z))),
        far.start,
        far.n_tail,
        level,
        upper,
        Anchor(far.anchor, lead, bend, far.memory),
        data.unordered(),
        settled=not is_refused and bool(is_settled(far)),
        slope=far.slope,
        slope_interval=(far.slope - z * far.slope_error, far.slope + z * far.slope_error),
    )
