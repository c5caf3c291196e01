"""The results of the analyses of one data set."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np

from ..data.histogram import Histogram
from ..data.rows import Bend, Evidence, Rival, Row, Selected
from ..reports.pages import assessment_page
from ..reports.writing import atomically
from .base import Presentable, installed_versions


@dataclass(frozen=True, repr=False)
class Result(Presentable):
    """The outcome of ``pljax.fit``."""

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
class Comparison(Presentable, Mapping[str, Rival]):
    """The outcome of ``pljax.compare``: a mapping from the name of a law to its row."""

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
class Uncertainty(Presentable):
    """The outcome of ``pljax.uncertainty``."""

    kind: ClassVar[Literal["uncertainty"]] = "uncertainty"

    fit: Result | None = None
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
        if self.beta_margin is None or self.fit is None or self.fit.best is None:
            return self._interval(self.beta)
        return self.fit.best.beta - self.beta_margin, self.fit.best.beta + self.beta_margin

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
class Assessment(Presentable):
    """The outcome of ``pljax.assess``."""

    kind: ClassVar[Literal["assessment"]] = "assessment"

    verdict: Literal["supported", "inconclusive", "not_supported"] | None = None
    """None only with an ``error``."""
    reasons: tuple[str, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    """The likelihoods that the verdict rests on."""
    fit: Result | None = None
    rivals: Comparison | None = None
    intervals: Uncertainty | None = None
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

    def records(self) -> list[dict[str, Any]]:
        bend = self.bend._asdict() if self.bend else {}
        bounds = {f"bend_{name}": bend[name] for name in ("estimate", "low", "high") if bend}
        return [{"verdict": self.verdict, **row._asdict(), **bounds} for row in self.evidence]

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page, with the figures."""
        from ..plot.figures import as_png

        with atomically(path) as stream:
            stream.write(assessment_page(self, as_png(self)).encode())


Outcome = Result | Comparison | Uncertainty | Assessment
