"""The result of ``pljax.assess``."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from ..data.display import parameters_text, places_for
from ..data.histogram import Histogram
from ..data.laws import title_of
from ..data.rows import Bend, Cause, Evidence, Scaling, bend_clause
from ..data.saving import Since
from ..errors import InputError
from ..models.forecasts import TESTED_REACH, FarTail
from ..reports.pages import page, picture
from ..reports.summary import Fact, Summary, escaped, labelled
from ..reports.writing import Path, atomically
from . import ending
from .base import ROWS_IN_A_NOTEBOOK, Outcome, installed_versions
from .comparison import Comparison
from .fit import Result
from .later import Later, on_demand
from .uncertainty import Uncertainty

if TYPE_CHECKING:
    from ..plot.distributions import FittedLine
    from ..plot.figures import Design
    from ..plot.overview import Point


COLOURS = {"supported": "#00654a", "inconclusive": "#8a5a00", "not_supported": "#a63400"}
_LAST_FEW = 50
"""The slope of fewer values than this at the end of a tail that is no power law means nothing, and is not shown."""
_FEWEST_DECADES_TO_COMPARE = 0.6
"""A shorter range has three points or fewer in the figure of the rivals."""
_ON_THE_RECIPE = (
    "The recipe of Corral, Deluca and Ferrer-i-Cancho finds the lowest cutoff, a*, from which a pure power law passes "
    "a test of fit. Its exponent still feels the head of the data, so it is not the one to report."
)
_ON_THE_RIVALS = (
    "These tests ask only whether another law beats the pure power law from a* on. A shoulder, or a bend too "
    "slight to matter, is enough for that. The verdict allows for both, so it does not rest on these tests."
)


def _exponent_text(tail: FarTail) -> str:
    """To the place at which the width of the interval has two digits, and to two decimals at least."""
    (value, (low, high)), word = tail._to_report, tail.data.support.words.exponent
    places = max(2, places_for((low, high)))
    beta, alpha, start, end = (f"{x:.{places}f}" for x in (value, value + 1, low, high))
    return f"{word} = {beta}, {100 * tail.level:g}% interval {start} to {end}; alpha = beta + 1 = {alpha}"


@dataclass(frozen=True, repr=False)
class Assessment(Outcome):
    """The outcome of ``pljax.assess``."""

    kind: ClassVar[Literal["assessment"]] = "assessment"
    _first_format: ClassVar[int] = 2
    _beyond: ClassVar[Sequence[float]] = ()
    """The sizes whose chances the outputs are to give. The command line sets them on a copy."""

    verdict: Literal["supported", "inconclusive", "not_supported"] | None = None
    """None only with an ``error``."""
    reasons: tuple[str, ...] = on_demand(())
    evidence: tuple[Evidence, ...] = on_demand(())
    """The likelihoods that the verdict rests on."""
    fit: Result = field(default_factory=Result)
    """With an ``error``, it is empty."""
    rivals: Comparison | None = on_demand()
    intervals: Uncertainty | None = on_demand()
    """Both are worked out when they are first read, unless the run was asked for them. One that cannot be is None."""
    methods: str = on_demand("")
    """A paragraph for a paper."""
    warnings: tuple[str, ...] = on_demand(())
    data: Histogram | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    error: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    bend: Annotated[Bend | None, Since(3)] = on_demand()
    """None where nothing can be fitted, and in an assessment that was saved before release 0.2.0."""
    devices: Annotated[tuple[str, ...], Since(1)] = field(default=(), compare=False)
    tail: Annotated[FarTail | None, Since(4)] = on_demand()
    """None where too little can be fitted, and in an assessment that was saved before release 0.3.0."""
    cause: Annotated[Cause | None, Since(5)] = None
    """The chief reason for the verdict, in one word. None in an assessment that was saved before release 0.4.0."""
    scaling: Annotated[Scaling | None, Since(6)] = on_demand()
    """Where the data end, and are shown to follow a power law below that end."""
    slope_below_end: Annotated[Scaling | None, Since(6)] = on_demand()
    """Where they end, and no power law is shown. Both are None in an assessment that was saved before release 0.5.0."""

    def records(self) -> list[dict[str, Any]]:
        bend = self.bend._asdict() if self.bend else {}
        bounds = {f"bend_{name}": bend[name] for name in ("estimate", "low", "high") if bend}
        return [{"verdict": self.verdict, **row._asdict(), **bounds, "cause": self.cause} for row in self.evidence]

    def to_html(self, path: Path) -> None:
        """Write one self-contained page, with the figures."""
        text = self._page(self._checked_design().png())
        with atomically(path) as stream:
            stream.write(text.encode())

    def _receive(self, name: str, value: Any) -> None:
        """A part may be the error that kept it from being worked out. It is then None, with a warning."""
        if isinstance(value, Exception):
            vars(self)["warnings"], value = (*self.warnings, f"The {name} could not be worked out: {value}."), None
        super()._receive(name, value)

    def _work_out_both(self) -> None:
        """Side by side, so that a first run compiles their kernels on two cores."""
        if all(isinstance(vars(self)[name], Later) for name in ("rivals", "intervals")):
            with ThreadPoolExecutor(1) as pool:
                pool.submit(vars(self)["rivals"].result)
                vars(self)["intervals"].result()

    def save(self, path: Path) -> None:
        """Write versioned JSON, atomically, for ``pljax.load``."""
        self._work_out_both()
        super().save(path)

    def _at_hand(self, part: Literal["rivals", "intervals"]) -> Any:
        """That part, unless it would have to be worked out first."""
        return None if isinstance(value := vars(self)[part], Later) else value

    def _reopened(self) -> Self:
        tail = self.tail and self.data and replace(self.tail, data=self.data.unordered())
        return self._with(fit=self.fit or Result(), tail=tail)

    @property
    def _all_warnings(self) -> list[str]:
        parts = [part for part in (self._at_hand("rivals"), self._at_hand("intervals")) if part is not None]
        return list(dict.fromkeys([*self.warnings, *(warning for part in parts for warning in part.warnings)]))

    @property
    def _verdict_text(self) -> str:
        return str(self.verdict).replace("_", " ")

    def _chosen(self) -> tuple[float | None, float | None]:
        return self.fit._chosen()

    @property
    def _has_only_a_slope(self) -> bool:
        return self.verdict == "not_supported" or (self.tail is not None and self.tail.settled is False)

    @property
    def _ending(self) -> Scaling | None:
        return self.scaling or self.slope_below_end

    @property
    def _shown_tail(self) -> FarTail | None:
        """The far tail, unless something else says more of these data."""
        if self.tail is None or self.data is None or self._ending:
            return None
        is_the_last_few = self.tail.n_tail < min(_LAST_FEW, self.data.n / 10)
        return None if is_the_last_few and self.verdict == "not_supported" else self.tail

    @property
    def _to_report(self) -> tuple[float, tuple[float, float]] | None:
        """The beta that the outputs lead with, and its interval."""
        if self._ending:
            return self._ending.beta, self._ending.beta_interval
        return self._shown_tail._to_report if self._shown_tail else None

    @property
    def _why_no_exponent(self) -> str:
        if self.verdict == "not_supported" or self.tail is None:
            return "the tail is no power law"
        is_searched = self.settings.get("upper") == "scan"
        return "the range that the search chose does not settle it" if is_searched else self.tail._why_unsettled

    def _tallied(self) -> list[tuple[str, str]]:
        causes = [("causes", self.cause)] if self.cause else []
        ends = [("data that end", "after a power law" if self.scaling else "with only a slope")] if self._ending else []
        return [("verdicts", self._verdict_text), *causes, *ends]

    def _ending_sentences(self) -> list[str]:
        return ending.sentences(self._ending, self.scaling is not None, self._support) if self._ending else []

    def _tail_facts(self) -> list[Fact]:
        if (tail := self._shown_tail) is None:
            return []
        values = f"the {tail.n_tail:,} values from {self._support.show(tail.start)} on"
        if not self._has_only_a_slope:
            return labelled(
                "Exponent", [_exponent_text(tail), f"That is the exponent of the far tail. It rests on {values}."]
            )
        caveat = f"That is only the local slope of {values}, and no exponent: {self._why_no_exponent}."
        return labelled("Slope", [_exponent_text(tail), caveat])

    def _next_step_facts(self) -> list[Fact]:
        if self.verdict == "supported" or self.bend is None or self.settings.get("dependent") or self.data is None:
            return []
        if self.scaling:
            return []
        advice = 'To see which law does fit, run pljax compare --a widest, or pljax.compare(data, a="widest").'
        return [] if self.data.is_weighted else [("Next", advice)]

    def _recipe_facts(self) -> list[Fact]:
        facts = []
        if best := self.fit.best:
            finding = "a power law is not rejected" if best.accepted else "the closest power law is rejected"
            there = f"{self._support.words.exponent} = {best.beta:.3f}"
            where = self.fit._range_text(best) + (" on" if best.upper is None else "")
            facts = [("Recipe", f"{finding} from {where}, with {there}")]
            facts += self.fit._range_facts(best)
        if (resampled := self._at_hand("intervals")) is not None:
            facts += [("Resamples", f"{label} of the recipe: {text}") for label, text in resampled._interval_facts()]
        return facts

    def _forecast_facts(self, size: float) -> list[Fact]:
        """What ``--beyond`` prints."""
        if self.tail is None or self.data is None:
            return [("Beyond", "there is no fitted tail to give a chance")]
        tail, n = self.tail, self.data.n
        try:
            one, any_of = tail.survival(size), tail.chance(size, n)
        except InputError as error:
            return [("Beyond", str(error))]
        sentences = [
            "a chance of {:.2g} ({:.2g} to {:.2g}) for one observation,".format(*one),
            "and of {:.2g} ({:.2g} to {:.2g}) for one or more of {n:,} independent ones.".format(*any_of, n=n),
        ]
        if tail.upper is None:
            estimate, low, high = (f"{float(f'{x:.3g}'):,.10g}" for x in tail.size(1 / (TESTED_REACH * n)))
            sentences.append(f"One in {TESTED_REACH * n:,} reaches {estimate} ({low} to {high}).")
        if self.verdict == "not_supported":
            sentences.append("The tail is no power law, so the estimates are likely to be too high.")
        elif self._has_only_a_slope:
            sentences.append("The slope is not settled, and the estimates guess at where it will settle.")
        return labelled(f"{size:,.10g} or more", [*sentences, one.caution] if one.caution else sentences)

    def _all_forecast_facts(self) -> list[Fact]:
        return [fact for size in self._beyond for fact in self._forecast_facts(size)]

    def _own_summary(self) -> Summary:
        verdict = self._verdict_text + ", as a tail without end" * bool(self.scaling)
        facts = [*labelled("Finding", self._ending_sentences()), ("Verdict", verdict)]
        facts += [*labelled("Because", self.reasons), *self._tail_facts()]
        return Summary(
            [*facts, *self._recipe_facts(), *self._all_forecast_facts(), *self._next_step_facts()], is_prose=True
        )

    def _own_lines(self) -> list[str]:
        lead, resampled = self._verdict_text, self._at_hand("intervals")
        lead += f" ({self.cause})" if self.cause and self.verdict != "supported" else ""
        if self._ending:
            lead = f"{' '.join(self._ending_sentences()[: 1 if self.scaling else 2])} As a tail: {lead}"
        elif self._shown_tail is not None:
            what = "only a local slope" if self._has_only_a_slope else "far tail"
            lead += f"; {what}: {_exponent_text(self._shown_tail)}"
        lines = [lead, f"recipe: {self.fit._own_lines()[0]}{resampled._interval_clause() if resampled else ''}"]
        lines += [bend_clause(self.bend, self._support)] if self.bend else []
        for size in self._beyond:
            labels, texts = zip(*self._forecast_facts(size), strict=True)
            lines.append(f"{labels[0]}: {' '.join(texts)}")
        return lines

    def _forecasts(self, size: float) -> dict[str, Any]:
        """Both are None without a tail, and past an upper cutoff."""
        with suppress(InputError):
            if self.tail and self.data:
                one, any_of = self.tail.survival(size), self.tail.chance(size, self.data.n)
                return {"size": size, "survival": vars(one), "chance": vars(any_of)}
        return {"size": size, "survival": None, "chance": None}

    def _in_seismic_words(self) -> dict[str, Any]:
        return {**super()._in_seismic_words(), "tail_b_value": self.tail and self.tail.beta}

    def _own_json(self) -> dict[str, Any]:
        self._work_out_both()
        return {
            "verdict": self.verdict,
            "cause": self.cause,
            "scaling": self.scaling and self.scaling.as_dict(),
            "slope_below_end": self.slope_below_end and self.slope_below_end.as_dict(),
            "reasons": list(self.reasons),
            "tail": self.tail and self.tail.as_dict(),
            "best": self.fit._best_json(),
            **({"beyond": list(map(self._forecasts, self._beyond))} if self._beyond else {}),
            **(self.intervals or Uncertainty())._intervals_json(),
            "comparison": None if self.rivals is None else self.rivals._rivals_json(),
            "methods": self.methods,
            "evidence": [row._asdict() for row in self.evidence],
            "bend": self.bend and self.bend._asdict(),
        }

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        resampled, tail, best = self.intervals or Uncertainty(), self.tail, self.fit.best
        first = {"verdict": self.verdict, **self.fit._best_columns(), **resampled._interval_columns()}
        bend = {f"bend_{name}": getattr(self.bend, name, None) for name in Bend._fields}
        figures = (tail.beta, *tail.beta_interval, tail.start, tail.n_tail) if tail else [None] * 5
        names = ["tail_beta", "tail_beta_low", "tail_beta_high", "tail_start", "tail_n"]
        last: dict[str, Any] = dict(zip(names, figures, strict=True))
        for size in self._beyond:
            survival = self._forecasts(size)["survival"] or {}
            last.update({f"survival_{size:g}_{end}": survival.get(end) for end in ("estimate", "low", "high")})
        last["n_effective"] = best and best.n_effective
        last |= {"cause": self.cause, "tail_settled": tail and tail.settled, "tail_slope": tail and tail.slope}
        last |= {**ending.columns("scaling", self.scaling), **ending.columns("below_end", self.slope_below_end)}
        return {**first, "reasons": " ".join(self.reasons)}, bend, last

    def _point(self) -> "Point":
        from ..plot.overview import Point

        beta = self._to_report[0] if self._to_report else self.tail._to_report[0] if self.tail else None
        return Point(self.data.n if self.data else None, beta, "ends" if self.scaling else self.verdict or "error")

    def _line(self) -> "FittedLine | None":
        from ..plot.distributions import power_law_line

        assert self.data is not None
        if self._ending:
            return power_law_line(self.data, self._ending.beta, self._ending.start, self._ending.end)
        tail = self._shown_tail
        return power_law_line(self.data, tail._to_report[0], tail.start, tail.upper) if tail else None

    def _design(self) -> "Design":
        from ..plot import assessment_figure

        def panel_of(part: Literal["rivals", "intervals"], name: str) -> Callable[[], Any]:
            is_too_short = part == "rivals" and (self.fit.decades or 0) < _FEWEST_DECADES_TO_COMPARE
            return lambda: (
                None if is_too_short or (found := getattr(self, part)) is None else found._design().filled(name)
            )

        weighed = assessment_figure.Weighed(
            self.fit._as_scan(),
            self.tail,
            self.bend,
            self.evidence,
            self._shown_tail is not None,
            self._ending,
            bool(self.scaling),
        )
        extras = {"laws": panel_of("rivals", "laws"), "joint": panel_of("intervals", "joint")}
        finding = "a power law that ends" if self.scaling else f"power law {self._verdict_text}"
        return assessment_figure.design(weighed, extras, self._work_out_both, finding)

    def _lead_html(self) -> str:
        """What to report: the verdict and its reasons, the exponent, and what bears on them."""
        style = f"color:#fff;background:{COLOURS[str(self.verdict)]};padding:.3em .8em;border-radius:.3em"
        badge = f'<p><strong style="{style}">Power law: {self._verdict_text}</strong></p>'
        reasons = "".join(f"<li>{escaped(reason)}</li>" for reason in self.reasons)
        facts = [
            *self._tail_facts(),
            *self._all_forecast_facts(),
            *self._next_step_facts(),
            *self._source_facts(),
            *self._closing_facts(),
        ]
        if self._ending:
            first, second = map(escaped, self._ending_sentences())
            badge = (
                f"<p><strong>{first}</strong> {second}</p>{badge.replace('Power law:', 'Power-law tail without end:')}"
            )
        return f"{badge}<ul>{reasons}</ul><div>{Summary(facts).facts_html()}</div>"

    def _recipe_html(self) -> str:
        facts = self._recipe_facts() or [("Recipe", self.fit._finding())]
        return f"<p>{_ON_THE_RECIPE}</p><div>{Summary(facts).facts_html()}</div>"

    def _repr_html_(self) -> str:
        if self.error is not None:
            return super()._repr_html_()
        folded = {"The recipe's cutoff and test": self._recipe_html(), "Methods paragraph": escaped(self.methods)}
        details = "".join(f"<details><summary>{title}</summary>{body}</details>" for title, body in folded.items())
        return f"<div>{self._lead_html()}{details}</div>"

    def _evidence_table(self) -> Summary:
        label = self._support.label
        rows = [
            [label(row.a), f"{row.n_tail:,}", title_of(row.law), f"{row.gain:.2f}", parameters_text(row.parameters)]
            for row in self.evidence
        ]
        notes = ["The gain is the law's log-likelihood less the power law's, on the same values."]
        return Summary([], ["from", "values", "law", "gain", "parameters"], rows, 0, notes)

    def _page(self, figure: bytes) -> str:
        near = self.fit._summary(ROWS_IN_A_NOTEBOOK, "a saved result holds all")._replace(notes=())
        rivals = "" if self.rivals is None else f"<p>{_ON_THE_RIVALS}</p>{self.rivals._summary(None).table_html()}"
        sections = {
            "Figures": picture(figure, "The data with the fitted laws"),
            "Methods": f"<p>{escaped(self.methods)}</p>",
            "The evidence": self._evidence_table().table_html(),
            "The recipe's cutoff and test": self._recipe_html() + near.table_html(),
            "Rivals at a*": rivals,
        }
        return page(f"Is there a power law in {self.name or 'the data'}?", self._lead_html(), sections, self.versions)
