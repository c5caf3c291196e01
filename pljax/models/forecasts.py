"""The law of the far tail, and the chance that it gives to an event of any size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..data.checks import fraction, real
from ..data.display import rounded
from ..data.histogram import Histogram, suffix_sums
from ..data.saving import UNSAVED, Since
from ..errors import InputError

TESTED_REACH = 10
"""The ranges were measured out to the size that one value in this many times N reaches."""
STILL_RISING = 1.5
"""An exponent that is so many times the slope of the values that it rests on is the shoulder's, and not the data's."""
_BEND_QUANTILE = NormalDist().inv_cdf(0.95)
"""That of ``Bend.high``."""
_LARGEST = 1e300


@dataclass(frozen=True)
class Forecast:
    """A chance or a size, with its range at the tail's ``level``. It unpacks as those three numbers."""

    estimate: float
    low: float
    high: float
    caution: str | None = None
    """How far it extrapolates, where that is further than the range was tested."""

    def __iter__(self) -> Iterator[float]:
        return iter((self.estimate, self.low, self.high))


class Anchor(NamedTuple):
    """Up to ``size``, chances are the data's own shares. From there the exponent takes over."""

    size: float
    lead: float
    """How far that lies past the values that gave the exponent, as a natural logarithm."""
    bend: float
    """The most that the exponent may steepen in a decade."""
    memory: float
    """For a series, the factor on the variance of a share."""


@dataclass(frozen=True)
class FarTail:
    """The exponent that the data approach at large sizes. ``docs/error-rates.md`` says how well its interval holds."""

    beta: float
    beta_interval: tuple[float, float]
    start: float
    n_tail: int
    """It rests on the ``n_tail`` values from ``start`` on."""
    level: float
    upper: float | None
    anchor: Anchor = field(repr=False)
    data: Annotated[Histogram, UNSAVED] = field(repr=False, compare=False)
    settled: Annotated[bool | None, Since(5)] = None
    """False where the slope is still rising, or too few values fix it. ``beta`` is then a guess: report ``slope``."""
    slope: Annotated[float | None, Since(5)] = None
    slope_interval: Annotated[tuple[float, float] | None, Since(5)] = None
    """The beta of a pure power law on those values. These three are None if it was saved before release 0.4.0."""

    @property
    def alpha(self) -> float:
        return self.beta + 1.0

    @property
    def alpha_interval(self) -> tuple[float, float]:
        return self.beta_interval[0] + 1.0, self.beta_interval[1] + 1.0

    @property
    def _to_report(self) -> tuple[float, tuple[float, float]]:
        """The exponent if it is settled and otherwise the slope, with its interval."""
        if self.settled or self.slope is None or self.slope_interval is None:
            return self.beta, self.beta_interval
        return self.slope, self.slope_interval

    @property
    def _why_unsettled(self) -> str:
        is_rising = self.slope is not None and self.beta > STILL_RISING * abs(self.slope)
        return "it is still rising where the data end" if is_rising else "the values are too few to settle it"

    def survival(self, size: float) -> Forecast:
        """The chance that one observation of the whole data set is at least that large.

        For magnitudes, sizes are given and returned as magnitudes.
        """
        least = self.data.support.least_size(real(size, "the size"))
        if self.upper is not None and least > self.upper:
            end = self.data.support.upper_label(self.upper)
            raise InputError(f"the law was fitted up to upper = {end}, so it says nothing of {size:g}")
        estimate, low, high = self.curves(least)
        return Forecast(estimate, low, high, self._caution(least, estimate))

    def chance(self, size: float, n: float) -> Forecast:
        """The chance that one or more of n independent observations are at least that large."""
        if not real(n, "n") > 0:
            raise InputError(f"n must be a positive number of observations, not {n!r}")
        one = self.survival(size)
        estimate, low, high = (-math.expm1(n * math.log1p(-p)) if p < 1 else 1.0 for p in one)
        return Forecast(estimate, low, high, one.caution)

    def size(self, chance: float) -> Forecast:
        """The size that one observation reaches with that chance: the inverse of ``survival``."""
        chance = fraction(chance, "the chance")
        if self.upper is not None and chance < self._share(self._end)[0]:
            raise InputError(f"a size with a chance of {chance:g} lies past the upper cutoff, where no law was fitted")
        sizes = [self._inverse(curve, chance) for curve in range(3)]
        estimate, low, high = map(self.data.support.named_size, sizes)
        return Forecast(estimate, low, high, self._caution(sizes[0], chance))

    def as_dict(self) -> dict[str, Any]:
        names = ("beta", "beta_interval", "alpha", "alpha_interval", "start", "n_tail", "level")
        return {name: getattr(self, name) for name in (*names, "settled", "slope", "slope_interval")}

    def _caution(self, size: float, chance: float) -> str | None:
        if self.upper is not None or chance * TESTED_REACH * self.data.n >= 1 - 1e-9:
            return None
        decades = math.log10(size / self.data.values[-1])
        where = f"{rounded(decades)} decades past the largest value" if decades > 0 else "far past the bulk of the tail"
        return (
            f"This extrapolates {where}, to a chance under one in {TESTED_REACH} times the data. "
            "The range was not tested so far out, and the law may change there."
        )

    def _inverse(self, curve: int, chance: float) -> float:
        """The largest size at which one of the three ``curves`` is at least that chance."""
        low, high = float(self.data.smallest), float(self.upper or _LARGEST)
        for _ in range(64):
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if self.curves(middle)[curve] >= chance else (low, middle)
        observed = self.data.values[np.searchsorted(self.data.values[:-1], low * (1 - 1e-8))]
        return float(observed) if math.isclose(observed, low, rel_tol=1e-8) else low

    @cached_property
    def _sums_from(self) -> list[np.ndarray]:
        """Of the weights and of their squares, from each value on."""
        return [np.append(suffix_sums(self.data.weight_sums(power)), 0) for power in (1, 2)]

    @property
    def _end(self) -> float:
        """The least size that lies past the upper cutoff."""
        assert self.upper is not None
        is_an_edge = self.data.bins and self.data.bins.continuous
        return self.upper if is_an_edge else float(self.data.support.past(self.upper))

    def _share(self, size: float) -> tuple[float, float]:
        """Of the data from that size on, and the margin of its logarithm."""
        (mass, squares), place = self._sums_from, np.searchsorted(self.data.values, size)
        share = float(mass[place] / mass[0])
        variance = (squares[place] * (1 - 2 * share) + squares[0] * share**2) / max(mass[place], 1e-150) ** 2
        return share, self._z * math.sqrt(self.anchor.memory * max(variance, 0.0))

    @property
    def _z(self) -> float:
        return NormalDist().inv_cdf((1 + self.level) / 2)

    def _log_ratio(self, size: float, of: float) -> float:
        """A whole number stands for all from half a step below it."""
        half = self.data.support.step / 2
        return math.log(size - half) - math.log(of - half)

    def _log_survival(self, u: float, beta: float) -> float:
        """Of the power law from the anchor on, at u = ln(size / anchor)."""
        if self.upper is None:
            return -beta * u
        width, rate = self._log_ratio(self._end, self.anchor.size), max(abs(beta), 1e-9)
        left = math.expm1(-rate * (width - u)) / math.expm1(-rate * width)
        return -max(beta, 0.0) * u + math.log(max(left, 1e-300))

    def _observed(self, size: float) -> tuple[float, float, float]:
        """Inside a bin, the share lies between those of its edges."""
        bins, edges = self.data.bins, [size * (1 - 1e-12)] * 2
        if bins is not None:
            edges = (bins.edge(bins.index(size) + np.arange(2)) * (1 - 1e-12)).tolist()
        (most, above), (least, below) = map(self._share, edges)
        way = max(size - edges[0], 0) / (edges[1] - edges[0]) if edges[1] > edges[0] else 0.0
        least, below = (most, above) if way < 1e-6 else (least, below)
        return most ** (1 - way) * least**way, least * math.exp(-below), min(most * math.exp(above), 1.0)

    def curves(self, size: float) -> tuple[float, float, float]:
        """The estimate, ``low`` and ``high`` of the survival function, at a size as the data's ``values`` hold it."""
        if size <= self.anchor.size:
            return self._observed(size) if size > self.data.values[0] else (1.0, 1.0, 1.0)
        u, (share, margin) = self._log_ratio(size, self.anchor.size), self._share(self.anchor.size)
        centre, flattest, steepest = (self._log_survival(u, beta) for beta in (self.beta, *self.beta_interval))
        # A bend has steepened the exponent by the time of the anchor, and goes on doing so.
        bent = self.anchor.bend / (2 * math.log(10)) * u * (u + 2 * self.anchor.lead) * self._z / _BEND_QUANTILE
        logs = (
            centre,
            centre - math.hypot(margin, centre - steepest, bent),
            centre + math.hypot(margin, flattest - centre),
        )
        past = 0.0 if self.upper is None else self._share(self._end)[0]
        estimate, low, high = (min(past + (share - past) * math.exp(min(log, margin)), 1.0) for log in logs)
        return estimate, low, high
