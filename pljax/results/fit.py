"""The result of ``pljax.fit``."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from ..data.display import counted, parameters_text, percent
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW, as_law, title_of
from ..data.rows import Row
from ..data.saving import Since
from ..models.curves import power_law_of, refitted
from ..models.distribution import Distribution
from ..reports.summary import Fact, Summary
from .base import Outcome, installed_versions
from .later import on_demand

if TYPE_CHECKING:
    from ..plot.distributions import FittedLine
    from ..plot.figures import Design
    from ..plot.fit_figure import Scan


_COLUMNS = ("a", "n_tail", "beta", "alpha", "sigma", "sigma_fisher", "ks", "p", "p_error", "n_sims", "upper")


def p_text(row: Row) -> str:
    if row.p is None:
        return "-"
    return f"< {1 / row.n_sims:.3g}" if row.p == 0 else f"{row.p:.{max(3, len(str(row.n_sims - 1)))}f}"


def _p_clause(row: Row) -> str:
    return f"p = {p_text(row)}" if row.p else f"p {p_text(row)}"


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """The outcome of ``pljax.fit``."""

    kind: ClassVar[Literal["fit"]] = "fit"

    best: Row | None = on_demand()
    scan: tuple[Row, ...] = on_demand(())
    warnings: tuple[str, ...] = on_demand(())
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """``pljax.fit(result.data, **result.settings)`` gives the result again."""
    name: str | None = None
    error: str | None = None
    """In a batch, why this data set could not be analysed."""
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    devices: Annotated[tuple[str, ...], Since(1)] = field(default=(), compare=False)
    """Those that had done work when the result was ready, such as ("CPU", "Tesla T4")."""

    @property
    def share(self) -> float | None:
        """The part of the positive observations that the best fit covers."""
        return self.best.n_tail / self.data.n if self.best and self.data else None

    @property
    def decades(self) -> float | None:
        """log10 of the largest fitted value over a*."""
        return self.data.decades(self.best.a, self.best.upper) if self.best and self.data else None

    @property
    def _shown(self) -> Row | None:
        """The row at a*, or at the one cutoff that was named, even if that is rejected."""
        named = self.settings.get("cutoffs")
        return self.scan[0] if isinstance(named, list) and len(self.scan) == 1 else self.best

    @property
    def distribution(self) -> Distribution | None:
        """The law that was fitted at a*, or at the one cutoff that was named. None if there is no such row."""
        if (row := self._shown) is None or self.data is None:
            return None
        law, parameters = as_law(self.settings.get("law", POWER_LAW)), row.parameters
        if parameters is None or (law.nested and list(parameters) == ["alpha"]):  # the best member is its limit
            beta = row.beta if parameters is None else parameters["alpha"] - 1
            return Distribution(power_law_of(self.data, beta, row.a, row.upper), {"beta": beta, "alpha": beta + 1})
        law = LAWS.get(row.limit or "", law)
        return Distribution(refitted(self.data, law, row.a, row.upper), parameters)

    def records(self) -> list[dict[str, Any]]:
        return [row.as_dict() for row in self.scan]

    def _reopened(self) -> Self:
        def marked(row: Row) -> Row:
            share = round((row.p or 0.0) * row.n_sims) / max(self.settings["n_sims"], 1)
            return replace(row, accepted=share > self.settings["p_threshold"])

        return replace(self, best=self.best and marked(self.best), scan=tuple(map(marked, self.scan)))

    def _chosen(self) -> tuple[float | None, float | None]:
        return (self.best.a, self.best.beta) if self.best else (None, None)

    def _range_text(self, row: Row) -> str:
        end = "" if row.upper is None else f" to b = {self._support.upper_label(row.upper)}"
        return f"{self._support.words.cutoff if row == self.best else 'a'} = {self._support.label(row.a)}{end}"

    @property
    def _is_tested(self) -> bool:
        return bool(self.settings.get("n_sims"))

    def _finding(self) -> str:
        row, threshold = self._shown, self.settings["p_threshold"]
        law = "a power law" if self.law == POWER_LAW else f"the {title_of(self.law)}"
        if not self._is_tested:
            return f"none, since n_sims = 0: {law} was fitted at {counted(len(self.scan), 'cutoff')}, and not tested"
        if row is None:
            return f"no cutoff is accepted: none of {len(self.scan):,} has p > {threshold:g}"
        if self.settings["selection"] == "clauset":
            outcome = (
                f"the power law is {'not rejected' if row.accepted else 'rejected'} at the threshold {threshold:g}"
            )
            return f"least KS distance at {self._range_text(row)}; {outcome}"
        if not row.accepted:
            return f"no cutoff is accepted: {law} is rejected from {self._range_text(row)} (p <= {threshold:g})"
        return f"{law} is not rejected from {self._range_text(row)} (p > {threshold:g})"

    def _range_facts(self, row: Row) -> list[Fact]:
        assert self.data is not None
        share, decades = percent(row.n_tail / self.data.n), self.data.decades(row.a, row.upper)
        size = f"N_a = {row.n_tail:,}, {share} of the data, over {decades:.2f} decades"
        size += "" if row.n_effective is None else f"; effective N = {row.n_effective:,.0f}"
        if row.p is None:
            return [("Range", size), ("KS distance", f"{row.ks:.4g}")]
        p = _p_clause(row) + (f" ± {row.p_error:.2g}" if row.p else "")
        source = f"from {row.n_sims:,} replicates" if row.p_bound is None else "by proof"
        return [("Range", size), ("Test", f"KS distance {row.ks:.4g}, {p}, {source}")]

    def _facts(self) -> list[Fact]:
        """The exponent has no error here, since one that takes the cutoff as known is too small."""
        if (row := self._shown) is None:
            return [("Verdict", self._finding())]
        if row.parameters is not None:
            estimate = "Parameters", parameters_text(row.parameters, row.errors)
        else:
            exponents = f"{self._support.words.exponent} = {row.beta:.3f}, alpha = beta + 1 = {row.alpha:.3f}"
            estimate = "Exponent", f"{exponents}, from that cutoff on"
        return [("Verdict", self._finding()), estimate, *self._range_facts(row)]

    def _cells(self, row: Row) -> list[str]:
        is_power_law = row.parameters is None
        return [
            "*" if row == self.best else "",
            self._support.label(row.a),
            *([self._support.upper_label(row.upper)] if row.upper else []),
            f"{row.n_tail:,}",
            *([f"{row.n_effective:,.0f}"] if row.n_effective else []),
            *((f"{x:.4f}" for x in (row.beta, row.alpha, row.sigma)) if is_power_law else ()),
            *([parameters_text(row.parameters)] if row.parameters else []),
            f"{row.ks:.5f}",
            p_text(row),
            f"{row.n_sims:,}" if row.p_bound is None else "proof",
        ]

    def _notes(self) -> Iterator[str]:
        if not self._is_tested:
            yield "With n_sims = 0 there is no p, and so no a*."
        elif self.settings["selection"] == "clauset":
            yield "p is the semi-parametric p-value, which selects the cutoff again in every replicate."
        else:
            yield "p is the fixed-a p-value: it tests one cutoff, and does not allow for the search over cutoffs."
        if any(row.p == 0 for row in self.scan):
            yield "Where no replicate exceeds the data, p is below 1/n_sims and is shown as a bound."
        if any(row.p_bound is not None for row in self.scan):
            yield "A row marked proof is too far from the law for a replicate to exceed it, so none was drawn."
        if self.law == POWER_LAW:
            yield "sigma takes the cutoff as known and the law as exact there, so do not quote it as beta's error."
            weak = "Not rejected is weak evidence. " * self._is_tested
            yield f"{weak}For a verdict, and an exponent with its interval, use pljax assess."

    def _own_summary(self) -> Summary:
        ends = ["a"] if self.settings["upper"] is None else ["a", "b"]
        sizes = ["N_a", "effective"] if any(row.n_effective for row in self.scan) else ["N_a"]
        estimates = [self._support.words.exponent, "alpha", "sigma"] if self.law == POWER_LAW else ["parameters"]
        header = ["", *ends, *sizes, *estimates, "KS", "p", "replicates"]
        focus = self.scan.index(self.best) if self.best in self.scan else 0
        return Summary(self._facts(), header, list(map(self._cells, self.scan)), focus, list(self._notes()))

    def _own_lines(self) -> list[str]:
        if (row := self._shown) is None:
            return [
                "no cutoff accepted"
                if self._is_tested
                else f"fitted at {counted(len(self.scan), 'cutoff')}, not tested"
            ]
        if row.parameters:
            estimate = parameters_text(row.parameters)
        else:
            estimate = f"{self._support.words.exponent} = {row.beta:.3f}, alpha = {row.alpha:.3f}"
        where = self._range_text(row).replace(" to b", ", b")
        test = "not tested" if row.p is None else _p_clause(row) + ("" if row.accepted else ", rejected")
        return [f"{where}, N_a = {row.n_tail:,}, {estimate}, {test}"]

    def _best_json(self) -> dict[str, Any] | None:
        return self.best.as_dict() if self.best else None

    def _own_json(self) -> dict[str, Any]:
        return {"best": self._best_json(), "scan": self.records()}

    def _best_columns(self) -> dict[str, Any]:
        columns = {name: getattr(self.best, name, None) for name in _COLUMNS}
        return {**columns, "share": self.share, "decades": self.decades}

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        best = self.best
        return (
            self._best_columns(),
            {"parameters": best and best.parameters},
            {key: getattr(best, key, None) for key in ("n_effective", "errors", "log_likelihood", "limit")},
        )

    def _as_scan(self) -> "Scan":
        from ..plot.fit_figure import Scan

        assert self.data is not None
        return Scan(self.data, self.scan, self._shown, self.settings)

    def _line(self) -> "FittedLine | None":
        from ..plot.fit_figure import line_of

        return line_of(self._as_scan())

    def _design(self) -> "Design":
        from ..plot import fit_figure

        return fit_figure.design(self._as_scan())
