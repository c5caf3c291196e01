"""The rows of the results' tables."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR
from statistics import NormalDist
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from .display import rounded
from .laws import POWER_LAW, title_of
from .saving import MAY_BE_NONE, UNSAVED, Since
from .support import Support

SIGNIFICANCE = 0.10
"""The level at which a comparison favours one of two laws."""

_OPTIONAL = ("upper", "parameters", "p_bound", "n_effective", "limit")
EDGE = "edge"
"""The ``limit`` of a fit that runs off to an end of its parameters' range at which it is no law that has a name."""


@dataclass(frozen=True, slots=True)
class Row:
    """The fit and the test at one cutoff."""

    a: float
    n_tail: int
    beta: Annotated[float, MAY_BE_NONE]
    """The paper's exponent: f(n) ~ n**-(beta + 1). For another law, this and the next three are None."""
    alpha: Annotated[float, MAY_BE_NONE]
    """beta + 1, the exponent that other tools print."""
    sigma: Annotated[float, MAY_BE_NONE]
    """The error if the cutoff were known: beta / sqrt(n_tail), or else Fisher's for ``n_effective`` values."""
    sigma_fisher: Annotated[float, MAY_BE_NONE]
    """From the Fisher information of ``n_tail`` independent values."""
    ks: float
    p: float | None
    """0 means below 1 / n_sims. None with n_sims = 0, and on the rows that Clauset's selection passes over."""
    p_error: float | None
    n_sims: int
    """The replicates behind this row's p, or those that a proof stands in for."""
    upper: Annotated[float | None, Since(1)] = None
    parameters: Annotated[dict[str, float] | None, Since(2)] = field(default=None, hash=False)
    """Of a law that is not the power law."""
    p_bound: Annotated[float | None, Since(2)] = None
    """Marks a row that was rejected by proof, and not simulated: its true p is below this."""
    n_effective: Annotated[float | None, Since(4)] = None
    """For a series or weighted data: so many independent values of equal weight would give the same ``sigma``."""
    accepted: Annotated[bool, UNSAVED] = False
    """Whether p is above the threshold."""
    errors: Annotated[dict[str, float] | None, Since(5)] = field(default=None, compare=False)
    """The standard error of each parameter if the cutoff were known. None at the limit "edge"."""
    log_likelihood: Annotated[float | None, Since(5)] = field(default=None, compare=False)
    """Of the ``n_tail`` values. This and ``errors`` are None in a result that was saved before release 0.4.0."""
    limit: Annotated[str | None, Since(5)] = field(default=None, compare=False)
    """Where the best fit is a limit of its law: "power_law" or "exponential", whose parameters it has, or "edge"."""

    def as_dict(self) -> dict[str, Any]:
        """The fields by name; those that do not apply to this fit are left out."""
        return {
            name: getattr(self, name)
            for name in self.__slots__
            if name not in _OPTIONAL or getattr(self, name) is not None
        }


class Ensemble(NamedTuple):
    """The fitted exponent and the KS distance of each replicate."""

    beta: np.ndarray
    ks: np.ndarray


@dataclass(frozen=True)
class Rival:
    """Another law fitted to the same tail, against the power law."""

    log_ratio: float
    """The power law's log-likelihood less this law's: positive favours the power law."""
    z: float
    p: float
    parameters: dict[str, float]
    verdict: str
    favours: str | None
    """``"power_law"``, this law's name, or None if the test cannot decide."""
    at_boundary: bool
    """The best member of the family is its power-law limit."""
    converged: bool
    log_pmf: tuple[float, ...] = field(repr=False)
    """ln f at each distinct value of the tail."""
    p_nested: Annotated[float | None, Since(2)] = None
    """For a law that contains the power law: the share of true power laws on which it gains as much."""


class Ranked(NamedTuple):
    """One law in the ranking of a comparison."""

    law: str
    parameters: dict[str, float]
    errors: dict[str, float] | None
    log_likelihood: float
    aic: float
    ks: float | None
    p_fit: float | None
    """The recipe's test of this law on this range. Both are None where it was not tested."""
    tied: bool
    """Whether the data fail to show that it is worse than the best."""
    limit: str | None
    """As in ``Row``."""


def limit_clause(limit: str) -> str:
    """What follows "the best lognormal"."""
    if limit == EDGE:
        return "runs off to a limit of its parameters, so those that are given only stand for it, and have no errors"
    return f"is its limit, the {'pure ' * (limit == POWER_LAW)}{title_of(limit)}, whose parameter is given"


class Selected(NamedTuple):
    """What one resample selects."""

    a: float
    beta: float
    n_tail: int
    upper: float | None


class Evidence(NamedTuple):
    """One law on one range of the data."""

    a: float
    n_tail: int
    law: str
    gain: float
    """Its log-likelihood less the power law's."""
    parameters: dict[str, float]


class Bend(NamedTuple):
    """How much the exponent steepens per decade, once a shoulder is allowed for. It is 0 for a power-law tail."""

    estimate: float
    low: float
    high: float
    """``low`` and ``high`` are each a one-sided 95% bound."""
    start: float
    end: float
    """The range of the data on which they hold."""
    n_tail: int
    tolerance: float
    """The bend under which the verdict counts this tail as a power law."""

    @property
    def least_sigma(self) -> float:
        """A lognormal bends by ln(10) / sigma**2, so ``high`` rules out any with a smaller sigma."""
        return math.sqrt(math.log(10.0) / self.high)


@dataclass(frozen=True)
class Scaling:
    """A power law below the end of the data. ``docs/finite-systems.md`` says how it is found, and how well."""

    start: float
    end: float
    n_tail: int
    """It holds for the ``n_tail`` values from ``start`` to ``end``."""
    beta: float
    beta_interval: tuple[float, float]
    """It allows for the choice of the range, and for the pull of the head and of the end."""
    level: float

    @property
    def alpha(self) -> float:
        return self.beta + 1.0

    @property
    def alpha_interval(self) -> tuple[float, float]:
        return self.beta_interval[0] + 1.0, self.beta_interval[1] + 1.0

    @property
    def _error(self) -> float:
        return (self.beta_interval[1] - self.beta) / NormalDist().inv_cdf((1 + self.level) / 2)

    def as_dict(self) -> dict[str, Any]:
        return {**vars(self), "alpha": self.alpha, "alpha_interval": self.alpha_interval}


class Exponent(NamedTuple):
    """One data set in a comparison of exponents."""

    name: str
    a_star: float | None = None
    """Its own a*."""
    a: float | None = None
    """The cutoff used. The next five are taken there."""
    n_tail: int | None = None
    beta: float | None = None
    sigma: float | None = None
    """The standard error from the Fisher information of ``n_tail``, or of ``n_effective``, values."""
    p: float | None = None
    used: bool = False
    """Whether it is part of the comparison. One that fails the test is, and one that is too small is not."""
    flag: str | None = None
    """What is wrong with it, if anything."""
    far_beta: Annotated[float | None, Since(4)] = None
    """The exponent of its far tail."""
    n_effective: Annotated[float | None, Since(4)] = None
    """Only for a series or weighted data."""


class Effect(NamedTuple):
    """How beta changes with a covariate, when the others are held fixed."""

    estimate: float | None
    interval: tuple[float, float] | None
    """Both are None for three or more categories. ``p`` then tests them all, and "name=category" has each."""
    p: float
    meaning: str
    """Such as "per unit of year", or "for eng against deu"."""


class Conclusion(NamedTuple):
    """A comparison of exponents at one cutoff."""

    a: float
    """Where each data set has a cutoff of its own, the factor by which those were multiplied."""
    n_datasets: int
    p_equal: float
    beta: float
    beta_interval: tuple[float, float]
    spread: float
    spread_interval: tuple[float, float]
    effects: dict[str, Effect]


def bend_clause(bend: Bend, support: Support) -> str:
    """What the data rule out, as a part of a sentence."""
    low, high = rounded(bend.low, ROUND_FLOOR), rounded(bend.high, ROUND_CEILING)
    amount = f"{low} to {high}" if bend.low > 0 else f"at most {high}"
    return f"from {support.show(bend.start)} to {support.show(bend.end)} the exponent steepens by {amount} a decade"


Cause = Literal[
    "straight", "light_tail", "bend", "cutoff", "few_values", "short_range", "poor_fit", "rounding", "dependence"
]
"""The chief reason for a verdict. ``docs/reporting.md`` says what each word means."""
