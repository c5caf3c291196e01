"""The result of ``pljax.compare``."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from ..data.display import parameters_text
from ..data.histogram import Histogram
from ..data.laws import NESTED_RIVALS, POWER_LAW, RIVALS, title_of
from ..data.rows import Rival
from ..data.saving import Since
from ..reports.summary import Summary
from .base import Outcome, installed_versions

if TYPE_CHECKING:
    from ..plot.figures import Design


@dataclass(frozen=True, repr=False)
class Comparison(Outcome, Mapping[str, Rival]):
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
    upper: Annotated[float | None, Since(2)] = None
    devices: Annotated[tuple[str, ...], Since(1)] = field(default=(), compare=False)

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
        return [{"law": law, **row} for law, row in self._rivals_json().items()]

    def _chosen(self) -> tuple[float | None, float | None]:
        return self.a, self.beta

    def _ends_text(self) -> str:
        end = "" if self.upper is None else f", b = {self._support.upper_label(self.upper)}"
        return f"a = {self._support.label(self.a or 0)}{end}"

    def _own_summary(self) -> Summary:
        exponents = f"{self._support.words.exponent} = {self.beta:.4f}, alpha = {self.alpha:.4f}"
        facts = [("Power law", f"{self._ends_text()}, N_a = {self.n_tail:,}, {exponents}")]
        facts += [(law, rival.verdict) for law, rival in self.items()]
        rows = [
            [
                title_of(law),
                f"{rival.log_ratio:.3f}",
                f"{rival.z:.3f}",
                f"{rival.p:.3g}",
                "-" if rival.p_nested is None else f"{rival.p_nested:.3g}",
                parameters_text(rival.parameters),
            ]
            for law, rival in self.items()
        ]
        notes = [
            "A positive log ratio favours the power law. p is from Vuong's test, or for the cutoff law from "
            "chi-squared.",
            "A law that contains the power law is judged by its nested p: how often it gains as much on a true power "
            "law.",
        ]
        return Summary(facts, ["law", "log ratio", "z", "p", "nested p", "parameters"], rows, 0, notes)

    def _own_lines(self) -> list[str]:
        better = ", ".join(law for law, rival in self.items() if rival.favours == law) or "none"
        worse = ", ".join(law for law, rival in self.items() if rival.favours == POWER_LAW) or "none"
        fitted = f"{self._ends_text()}, beta = {self.beta:.3f}, alpha = {self.alpha:.3f}"
        return [f"{fitted}; better than the power law: {better}; worse: {worse}"]

    def _rivals_json(self) -> dict[str, Any]:
        return {law: {key: x for key, x in vars(rival).items() if key != "log_pmf"} for law, rival in self.items()}

    def _range_columns(self) -> dict[str, Any]:
        return {"a": self.a, "n_tail": self.n_tail, "beta": self.beta, "alpha": self.alpha}

    def _own_json(self) -> dict[str, Any]:
        upper = {"upper": self.upper} if self.upper else {}
        return {**self._range_columns(), **upper, "comparison": self._rivals_json()}

    def _rival_columns(self, laws: Sequence[str], keys: Sequence[str]) -> dict[str, Any]:
        return {f"{law}_{key}": getattr(self.get(law), key, None) for law in laws for key in keys}

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        usual, keys = [law.name for law in RIVALS], ("log_ratio", "z", "p", "favours", "at_boundary")
        nested = self._rival_columns([law.name for law in NESTED_RIVALS], ["p_nested"])
        return {**self._range_columns(), **self._rival_columns(usual, keys)}, {"upper": self.upper, **nested}, {}

    def _design(self) -> "Design":
        from ..plot import comparison_figure

        assert self.data is not None and self.a is not None and self.beta is not None
        return comparison_figure.design(self.data, self.a, self.upper, self.beta, self.rivals)
