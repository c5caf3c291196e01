"""The figures that each analysis finds, as plain data. ``pljax.results`` adds what shows and stores them."""

from __future__ import annotations

import copy
import functools
import importlib.metadata
import math
import platform
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

import numpy as np

from ..release import __version__
from .covariates import Covariates
from .far_tail import FarTail
from .histogram import Histogram
from .laws import POWER_LAW
from .rows import Bend, Conclusion, Effect, Evidence, Exponent, Rival, Row, Selected
from .support import WHOLE, Support


@functools.cache
def _installed() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("jax", "jaxlib", "numpy")}
    return {"pljax": __version__, **libraries, "python": platform.python_version()}


def installed_versions() -> dict[str, str]:
    return dict(_installed())


T = TypeVar("T")


def changed(outcome: T, **fields: Any) -> T:
    """As ``dataclasses.replace``, which would read every field, and so start the work that was put off."""
    other = copy.copy(outcome)
    vars(other).update(fields)
    return other


class Later(NamedTuple):
    """Work that is put off until its result is read."""

    work: Callable[[], Any]


class _OnDemand:
    """A field that may be given as ``Later``, and is then worked out when it is first read."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, outcome: object, _: type) -> Any:
        if outcome is None:
            return None  # the field's default
        if isinstance(value := vars(outcome)[self._name], Later):
            value = vars(outcome)[self._name] = value.work()
        return value

    def __set__(self, outcome: object, value: Any) -> None:
        vars(outcome)[self._name] = value


def on_demand() -> Any:
    return _OnDemand()


class Figures:
    """What all outcomes share."""

    settings: dict[str, Any]

    @property
    def law(self) -> str:
        """The name of the law that was fitted."""
        return str(self.settings.get("law", POWER_LAW))

    @property
    def continuous(self) -> bool:
        """Whether it was fitted as a density of real values."""
        return bool(self.settings.get("continuous", False))


@dataclass(frozen=True, repr=False)
class PlainResult(Figures):
    """The figures of ``pljax.fit``."""

    kind: ClassVar[Literal["fit"]] = "fit"

    best: Row | None = None
    scan: tuple[Row, ...] = ()
    warnings: tuple[str, ...] = ()
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """``pljax.fit(result.data, **result.settings)`` gives the result again."""
    name: str | None = None
    error: str | None = None
    """In a batch, why this data set could not be analysed."""
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    devices: tuple[str, ...] = field(default=(), compare=False)
    """Those that had done work when the result was ready, such as ("CPU", "Tesla T4")."""

    @property
    def share(self) -> float | None:
        """The part of the positive observations that the best fit covers."""
        return self.best.n_tail / self.data.n if self.best and self.data else None

    @property
    def decades(self) -> float | None:
        """log10 of the largest fitted value over a*."""
        return self.data.decades(self.best.a, self.best.upper) if self.best and self.data else None

    def records(self) -> list[dict[str, Any]]:
        return [row.as_dict() for row in self.scan]


@dataclass(frozen=True, repr=False)
class PlainComparison(Figures, Mapping[str, Rival]):
    """The figures of ``pljax.compare``: a mapping from the name of a law to its row."""

    kind: ClassVar[Literal["comparison"]] = "comparison"

    rivals: dict[str, Rival] = field(default_factory=dict)
    a: float | None = None
    n_tail: int | None = None
    beta: float | None = None
    warnings: tuple[str, ...] = ()
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    error: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    upper: float | None = None
    devices: tuple[str, ...] = field(default=(), compare=False)

    @property
    def alpha(self) -> float | None:
        return None if self.beta is None else self.beta + 1.0

    def __getitem__(self, law: str) -> Rival:
        return self.rivals[law]

    def __iter__(self) -> Iterator[str]:
        return iter(self.rivals)

    def __len__(self) -> int:
        return len(self.rivals)

    def records(self) -> list[dict[str, Any]]:
        return [
            {"law": law, **{key: value for key, value in vars(rival).items() if key != "log_pmf"}}
            for law, rival in self.rivals.items()
        ]


@dataclass(frozen=True, repr=False)
class PlainUncertainty(Figures):
    """The figures of ``pljax.uncertainty``."""

    kind: ClassVar[Literal["uncertainty"]] = "uncertainty"

    fit: PlainResult | None = None
    """The fit of the data itself."""
    resamples: tuple[Selected | None, ...] = ()
    """None where a resample accepts no cutoff."""
    warnings: tuple[str, ...] = ()
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    error: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    beta_margin: float | None = None
    """Half the width of the studentised interval. Where it is None, the interval is made of percentiles."""
    devices: tuple[str, ...] = field(default=(), compare=False)
    beta_centre: float | None = None
    """The middle of that interval. Where it is None, that is the fit's own beta."""

    @property
    def a(self) -> np.ndarray:
        """a* of each resample that has one; it pairs with ``beta``."""
        return np.array([s.a for s in self.resamples if s], dtype=np.float64 if self.continuous else np.int64)

    @property
    def beta(self) -> np.ndarray:
        return np.array([s.beta for s in self.resamples if s], dtype=np.float64)

    def _interval(self, draws: np.ndarray) -> tuple[float, float] | None:
        """Percentiles, rounded outward to values that occurred."""
        if len(draws) == 0:
            return None
        outside = math.floor((1.0 - self.settings["level"]) / 2.0 * (len(draws) + 1) + 1e-9)
        ordered = np.sort(draws).tolist()
        return ordered[max(outside - 1, 0)], ordered[-max(outside, 1)]

    @property
    def a_interval(self) -> tuple[float, float] | None:
        return self._interval(self.a)

    @property
    def beta_interval(self) -> tuple[float, float] | None:
        best = self.fit.best if self.fit else None
        centre = best.beta if best and self.beta_centre is None else self.beta_centre
        if self.beta_margin is None or centre is None:
            return self._interval(self.beta)
        return centre - self.beta_margin, centre + self.beta_margin

    @property
    def alpha_interval(self) -> tuple[float, float] | None:
        interval = self.beta_interval
        return None if interval is None else (interval[0] + 1.0, interval[1] + 1.0)

    @property
    def joint(self) -> list[dict[str, Any]]:
        """For each a* that occurred: its share of the resamples, and the mean and spread of beta*."""
        a, beta = self.a, self.beta
        return [
            {
                "a": cutoff,
                "share": count / len(self.resamples),
                "beta_mean": float(beta[a == cutoff].mean()),
                "beta_sd": float(beta[a == cutoff].std(ddof=1)) if count > 1 else None,
            }
            for cutoff, count in sorted(Counter(a.tolist()).items())
        ]

    def records(self) -> list[dict[str, Any]]:
        empty = dict.fromkeys([*Selected._fields, "alpha"])
        return [
            {"resample": index, **({**s._asdict(), "alpha": s.beta + 1.0} if s else empty)}
            for index, s in enumerate(self.resamples)
        ]


@dataclass(frozen=True, repr=False)
class PlainAssessment(Figures):
    """The figures of ``pljax.assess``."""

    kind: ClassVar[Literal["assessment"]] = "assessment"

    verdict: Literal["supported", "inconclusive", "not_supported"] | None = None
    """None only with an ``error``."""
    reasons: tuple[str, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    """The likelihoods that the verdict rests on."""
    fit: PlainResult = field(default_factory=PlainResult)
    """With an ``error``, it is empty."""
    rivals: PlainComparison | None = on_demand()
    intervals: PlainUncertainty | None = on_demand()
    """Both are worked out when they are first read, unless the run was asked for them."""
    methods: str = ""
    """A paragraph for a paper."""
    warnings: tuple[str, ...] = ()
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    error: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    bend: Bend | None = None
    """None where nothing can be fitted, and in an assessment that was saved before release 0.2.0."""
    devices: tuple[str, ...] = field(default=(), compare=False)
    tail: FarTail | None = None
    """None where too little can be fitted, and in an assessment that was saved before release 0.3.0."""

    def records(self) -> list[dict[str, Any]]:
        bend = self.bend._asdict() if self.bend else {}
        bounds = {f"bend_{name}": bend[name] for name in ("estimate", "low", "high") if bend}
        return [{"verdict": self.verdict, **row._asdict(), **bounds} for row in self.evidence]


@dataclass(frozen=True, repr=False)
class PlainExponents(Figures):
    """The figures of ``pljax.compare_exponents``."""

    kind: ClassVar[Literal["exponents"]] = "exponents"
    data: ClassVar[None] = None
    """The data sets are not kept, since there may be very many."""
    error: ClassVar[None] = None

    a: float | dict[str, float]
    """The common cutoff, or that of each data set by its name."""
    rows: tuple[Exponent, ...]
    """One for each data set, in the order given."""
    by_cutoff: tuple[Conclusion, ...]
    """The comparison at ``a``, and again at lower and higher cutoffs."""
    covariates: Covariates = field(default_factory=dict)
    """Their values, in the order of ``rows``."""
    support: Support = WHOLE
    """Of the first data set. It says how to write a cutoff."""
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    devices: tuple[str, ...] = field(default=(), compare=False)
    far_beta: float | None = None
    far_beta_interval: tuple[float, float] | None = None
    """The mean of the exponents of the far tails, each found as ``pljax.assess`` finds it."""

    @property
    def chosen(self) -> Conclusion:
        """The member of ``by_cutoff`` that the other fields repeat."""
        return next(each for each in self.by_cutoff if each.a == (1 if isinstance(self.a, dict) else self.a))

    @property
    def p_equal(self) -> float:
        """Of the hypothesis that all data sets have one exponent."""
        return self.chosen.p_equal

    @property
    def beta(self) -> float:
        """The mean exponent from the cutoff on."""
        return self.chosen.beta

    @property
    def beta_interval(self) -> tuple[float, float]:
        return self.chosen.beta_interval

    @property
    def spread(self) -> float:
        """The standard deviation of the true exponents that the covariates leave."""
        return self.chosen.spread

    @property
    def spread_interval(self) -> tuple[float, float]:
        return self.chosen.spread_interval

    @property
    def effects(self) -> dict[str, Effect]:
        """By the name of the covariate, and for three or more categories also by "name=category"."""
        return self.chosen.effects

    def records(self) -> list[dict[str, Any]]:
        columns = {
            f"{name}_covariate" if name in Exponent._fields else name: own for name, own in self.covariates.items()
        }
        return [{**row._asdict(), **{name: own[i] for name, own in columns.items()}} for i, row in enumerate(self.rows)]


Outcome = PlainResult | PlainComparison | PlainUncertainty | PlainAssessment
"""Of one data set."""


def at_hand(outcome: PlainAssessment, part: Literal["rivals", "intervals"]) -> Any:
    """That part, unless it would have to be worked out first."""
    return None if isinstance(value := vars(outcome)[part], Later) else value


def all_warnings(outcome: Outcome | PlainExponents) -> list[str]:
    """An assessment's own, and those of the parts that are at hand."""
    parts = [at_hand(outcome, "rivals"), at_hand(outcome, "intervals")] if outcome.kind == "assessment" else []
    more = [warning for part in parts if part is not None for warning in part.warnings]
    return [*outcome.warnings, *(warning for warning in more if warning not in outcome.warnings)]
