"""The result of ``pljax.uncertainty``."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np

from ..data.histogram import Histogram
from ..data.rows import Selected
from ..data.saving import Since
from ..reports.summary import Fact, Summary
from .base import Outcome, installed_versions
from .fit import Result

if TYPE_CHECKING:
    from ..plot.distributions import FittedLine
    from ..plot.figures import Design


@dataclass(frozen=True, repr=False)
class Uncertainty(Outcome):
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
    beta_margin: Annotated[float | None, Since(3)] = None
    """Half the width of the studentised interval. Where it is None, the interval is made of percentiles."""
    devices: Annotated[tuple[str, ...], Since(1)] = field(default=(), compare=False)
    beta_centre: Annotated[float | None, Since(4)] = None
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

    @property
    def _fit(self) -> Result:
        return self.fit or Result()

    def _chosen(self) -> tuple[float | None, float | None]:
        return self._fit._chosen()

    def _interval_facts(self) -> list[Fact]:
        if not (self.a_interval and self.beta_interval):
            return []
        (a_low, a_high), (low, high) = map(self._support.label, self.a_interval), self.beta_interval
        text = f"a* {a_low} to {a_high}, beta {low:.4f} to {high:.4f}, alpha {low + 1:.4f} to {high + 1:.4f}"
        return [(f"{100 * self.settings['level']:g}% intervals", text)]

    def _own_summary(self) -> Summary:
        accepted = "Resamples", f"{len(self.a):,} of {len(self.resamples):,} accept a cutoff"
        rows = [
            [
                self._support.label(row["a"]),
                f"{row['share']:.1%}",
                f"{row['beta_mean']:.4f}",
                "-" if row["beta_sd"] is None else f"{row['beta_sd']:.4f}",
            ]
            for row in self.joint
        ]
        facts = [*self._fit._facts(), accepted, *self._interval_facts()]
        return Summary(facts, ["a*", "share", "mean beta", "sd of beta"], rows)

    def _interval_clause(self) -> str:
        if not (self.a_interval and self.beta_interval):
            return ""
        (a_low, a_high), (low, high) = map(self._support.label, self.a_interval), self.beta_interval
        return f"; a* in {a_low} to {a_high}, beta in {low:.3f} to {high:.3f}"

    def _own_lines(self) -> list[str]:
        return [self._fit._own_lines()[0] + self._interval_clause()]

    def _intervals_json(self) -> dict[str, Any]:
        return {f"{name}_interval": getattr(self, f"{name}_interval") for name in ("a", "beta", "alpha")}

    def _own_json(self) -> dict[str, Any]:
        return {
            "best": self._fit._best_json(),
            **self._intervals_json(),
            "joint": self.joint,
            "resamples": self.records(),
        }

    def _interval_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for name in ("a", "beta", "alpha"):
            columns[f"{name}_low"], columns[f"{name}_high"] = getattr(self, f"{name}_interval") or (None, None)
        return {**columns, "resamples_accepted": len(self.a) if self.settings else None}

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        return {**self._fit._best_columns(), **self._interval_columns()}, {}, {}

    def _line(self) -> "FittedLine | None":
        return self._fit._line()

    def _design(self) -> "Design":
        from ..plot import uncertainty_figure

        ends = self.a_interval and self.beta_interval and (self.a_interval, self.beta_interval)
        resampled = uncertainty_figure.Resampled(self.a, self.beta, ends, self.settings["level"])
        return uncertainty_figure.design(resampled, self._fit._as_scan())
