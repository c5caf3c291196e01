"""The result of ``pljax.compare``."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from ..data.display import parameters_text
from ..data.histogram import Histogram
from ..data.laws import LAWS, NESTED_RIVALS, POWER_LAW, RIVALS, title_of
from ..data.rows import Ranked, Rival, limit_clause
from ..data.saving import Since
from ..reports.summary import Summary, labelled
from .base import Outcome, installed_versions

if TYPE_CHECKING:
    from ..plot.distributions import FittedLine
    from ..plot.figures import Design
    from ..plot.overview import Point


def _listed(rows: Sequence[Ranked]) -> str:
    *others, last = (f"the {title_of(row.law)}" for row in rows)
    return f"{', '.join(others)} and {last}" if others else last


@dataclass(frozen=True, repr=False)
class Comparison(Outcome, Mapping[str, Rival]):
    """The outcome of ``pljax.compare``: a ``ranking``, and a mapping from each rival to its test in a pair."""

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
    upper: Annotated[float | None, Since(2)] = None
    devices: Annotated[tuple[str, ...], Since(1)] = field(default=(), compare=False)
    ranking: Annotated[tuple[Ranked, ...], Since(5)] = ()
    """The power law and the rivals, best first by AIC. It is empty if it was saved before release 0.4.0."""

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
        """A row for each rival."""
        ranked = {row.law: row._asdict() for row in self.ranking}
        return [{"law": law, **ranked.get(law, {}), **row} for law, row in self._rivals_json().items()]

    def _batch_table(self) -> list[dict[str, Any]]:
        """A row for each law, the power law included, and a column for each parameter and for its error."""
        rows, pairwise = [], self._rivals_json()
        for rank, ranked in enumerate(self.ranking, 1):
            figures = {key: x for key, x in ranked._asdict().items() if key not in ("law", "parameters", "errors")}
            row = {"law": ranked.law, "a": self.a, "upper": self.upper, "n_tail": self.n_tail, "rank": rank, **figures}
            row |= {
                key: pairwise.get(ranked.law, {}).get(key) for key in ("log_ratio", "z", "p", "p_nested", "favours")
            }
            for name, value in ranked.parameters.items():
                column = f"parameter_{name}" if name in (*row, "name", "error", "fitted", "magnitude") else name
                row |= {column: value, f"{column}_error": ranked.errors and ranked.errors[name]}
            rows.append(row)
        return [{"name": self.name, **row, "error": self.error} for row in self._table(rows) or [{}]]

    def _fits(self, row: Ranked) -> bool:
        return row.p_fit is not None and row.p_fit > self.settings["p_threshold"]

    @property
    def _is_tested(self) -> bool:
        return any(row.p_fit is not None for row in self.ranking)

    def _finding(self) -> str:
        """Which laws fit and cannot be told apart, or that none fits."""
        best, fitting = self.ranking[0], [row for row in self.ranking if self._fits(row)]
        good, worse = ([row for row in fitting if row.tied == is_tied] for is_tied in (True, False))
        test = f"p > {self.settings['p_threshold']:g}"
        if not self._is_tested:
            return f"The {title_of(best.law)} has the best AIC. No law was tested for its fit; compare does that."
        if not fitting:
            return f"None of these laws fits: no test gives {test}. The {title_of(best.law)} has the best AIC."
        if not good:
            better = f"the {title_of(best.law)} is clearly more likely and does not pass"
            return f"The test ({test}) passes {_listed(worse)}, but {better}. No law describes the range well."
        found = f"fit ({test}), and the data cannot tell them apart" if good[1:] else f"fits ({test})"
        also = f" The test also passes {_listed(worse)}, but the {title_of(best.law)} is better." if worse else ""
        return f"T{_listed(good)[1:]} {found}.{also}"

    def _tallied(self) -> list[tuple[str, str]]:
        tested = [row for row in self.ranking if row.p_fit is not None]
        threshold = f"{self.settings['p_threshold']:g}"
        return [
            *(("best by AIC", row.law) for row in self.ranking[:1]),
            *((f"fits (p > {threshold})", row.law) for row in tested if self._fits(row)),
            *((f"rejected (p <= {threshold})", row.law) for row in tested if not self._fits(row)),
        ]

    def _chosen(self) -> tuple[float | None, float | None]:
        return self.a, self.beta

    def _ends_text(self) -> str:
        end = "" if self.upper is None else f", b = {self._support.upper_label(self.upper)}"
        return f"a = {self._support.label(self.a or 0)}{end}"

    def _own_summary(self) -> Summary:
        exponents = f"{self._support.words.exponent} = {self.beta:.4f}, alpha = {self.alpha:.4f}"
        facts = [("Power law", f"{self._ends_text()}, N_a = {self.n_tail:,}, {exponents}")]
        facts += [("Finding", self._finding())] if self.ranking else []
        facts += labelled("In pairs", [rival.verdict for rival in self.values()])
        limits = [row for row in self.ranking if row.limit not in (None, POWER_LAW)]
        facts += labelled("Limits", [f"The best {title_of(row.law)} {limit_clause(str(row.limit))}." for row in limits])
        notes = [
            "A positive log ratio favours the power law. Its p is Vuong's, or for a law that contains the power law,",
            "how often that gains as much on a true power law. The tests in pairs are at the 10% level.",
        ]
        header, rows = ["log ratio", "p"], [[title_of(law), *self._pair_cells(law)] for law in self]
        if not self.ranking:
            rows = [[*row, parameters_text(rival.parameters)] for row, rival in zip(rows, self.values(), strict=True)]
            return Summary(facts, ["law", *header, "parameters"], rows, None, notes, is_prose=True)
        tests = ["KS", "p of fit"] if self._is_tested else []
        notes.insert(
            0, "AIC is counted from the best. A law is tied unless the data clearly show it to be worse than that."
        )
        header = ["law", "AIC", "tied", *tests, *header, "parameters"]
        return Summary(facts, header, list(map(self._ranked_cells, self.ranking)), None, notes, is_prose=True)

    def _pair_cells(self, law: str) -> list[str]:
        if (rival := self.get(law)) is None:
            return ["", ""]
        return [f"{rival.log_ratio:.2f}", f"{rival.p if rival.p_nested is None else rival.p_nested:.2g}"]

    def _ranked_cells(self, row: Ranked) -> list[str]:
        p = "-" if row.p_fit is None else f"{row.p_fit:.3f}" if row.p_fit else f"< {1 / self.settings['n_sims']:.3g}"
        tests = ["-" if row.ks is None else f"{row.ks:.4f}", p] if self._is_tested else []
        shown = {name: x for name, x in row.parameters.items() if (row.law, name) != (POWER_LAW, "alpha")}
        estimates = parameters_text(shown, row.errors) + (" (limit)" if row.limit else "")
        lead = [title_of(row.law), f"{row.aic - self.ranking[0].aic:,.1f}", "yes" if row.tied else "no"]
        return [*lead, *tests, *self._pair_cells(row.law), estimates]

    def _own_lines(self) -> list[str]:
        better = ", ".join(law for law, rival in self.items() if rival.favours == law) or "none"
        worse = ", ".join(law for law, rival in self.items() if rival.favours == POWER_LAW) or "none"
        fitted = f"{self._ends_text()}, beta = {self.beta:.3f}, alpha = {self.alpha:.3f}"
        return [
            f"{fitted}; better than the power law: {better}; worse: {worse}",
            *([self._finding()] if self.ranking else []),
        ]

    def _rivals_json(self) -> dict[str, Any]:
        return {law: {key: x for key, x in vars(rival).items() if key != "log_pmf"} for law, rival in self.items()}

    def _range_columns(self) -> dict[str, Any]:
        return {"a": self.a, "n_tail": self.n_tail, "beta": self.beta, "alpha": self.alpha}

    def _own_json(self) -> dict[str, Any]:
        upper = {"upper": self.upper} if self.upper else {}
        return {
            **self._range_columns(),
            **upper,
            "comparison": self._rivals_json(),
            "ranking": [row._asdict() for row in self.ranking],
        }

    def _rival_columns(self, laws: Sequence[str], keys: Sequence[str]) -> dict[str, Any]:
        return {f"{law}_{key}": getattr(self.get(law), key, None) for law in laws for key in keys}

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        usual, keys = [law.name for law in RIVALS], ("log_ratio", "z", "p", "favours", "at_boundary")
        nested = self._rival_columns([law.name for law in NESTED_RIVALS], ["p_nested"])
        named = self.settings.get("rivals", ())
        others = [law for law in (LAWS if named == "all" else named) if law not in (*usual, POWER_LAW)]
        last = {
            "best_law": self.ranking[0].law if self.ranking else None,
            "laws_that_fit": " ".join(row.law for row in self.ranking if self._fits(row)),
            **self._rival_columns(others, (*keys, "p_nested")),
        }
        return {**self._range_columns(), **self._rival_columns(usual, keys)}, {"upper": self.upper, **nested}, last

    def _point(self) -> "Point":
        from ..plot.overview import Point

        fits = {row.law: self._fits(row) for row in self.ranking if row.p_fit is not None}
        return Point(self.n_tail, self.beta, fits=fits) if fits else super()._point()

    def _line(self) -> "FittedLine | None":
        from ..plot.distributions import power_law_line

        assert self.data is not None and self.a is not None and self.beta is not None
        return power_law_line(self.data, self.beta, self.a, self.upper)

    def _design(self) -> "Design":
        from ..plot import comparison_figure

        assert self.data is not None and self.a is not None and self.beta is not None
        return comparison_figure.design(self.data, self.a, self.upper, self.beta, self.rivals)
