"""The result of ``pljax.compare_exponents``, with its conclusion, its cautions and its methods paragraph."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from ..data.covariates import Covariates, listed
from ..data.display import places_for, printable
from ..data.laws import POWER_LAW, full_title
from ..data.rows import Conclusion, Effect, Exponent
from ..data.saving import Since
from ..data.settings import LARGEST, SMALLEST
from ..data.support import REAL, WHOLE, Support
from ..reports.pages import Cell, number_cell, page, picture, sortable
from ..reports.summary import Fact, Summary, escaped, labelled
from ..reports.writing import Path, atomically
from .base import Outcome, installed_versions

if TYPE_CHECKING:
    from ..plot.figures import Design


LEVEL = 0.05
_MOST_CATEGORIES = 6
"""A covariate with more is shown as one line. ``effects`` still has each category."""
_CLEAR = 0.005
"""A finding at one of several cutoffs counts as clear below this p."""


@dataclass(frozen=True, repr=False)
class Exponents(Outcome):
    """The outcome of ``pljax.compare_exponents``."""

    kind: ClassVar[Literal["exponents"]] = "exponents"
    _first_format: ClassVar[int] = 3
    _is_one_data_set: ClassVar[bool] = False
    data = None
    """The data sets are not kept, since there may be very many."""
    error = None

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
    far_beta: Annotated[float | None, Since(4)] = None
    far_beta_interval: Annotated[tuple[float, float] | None, Since(4)] = None
    """The mean of the exponents of the far tails, each found as ``pljax.assess`` finds it."""
    ends: Annotated[dict[str, float] | None, Since(6)] = None
    """With upper="scaling", where the power law of each data set ends."""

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

    def _shown_effects(self, effects: dict[str, Effect]) -> dict[str, Effect]:
        many = tuple(f"{name}=" for name, own in self.covariates.items() if len(set(own)) > _MOST_CATEGORIES)
        return {
            name: effect for name, effect in effects.items() if name in self.covariates or not name.startswith(many)
        }

    def records(self) -> list[dict[str, Any]]:
        ends = {"end": [self.ends.get(row.name) for row in self.rows]} if self.ends else {}
        columns: dict[str, Any] = ends | {
            f"{name}_covariate" if name in (*Exponent._fields, *ends) else name: own
            for name, own in self.covariates.items()
        }
        return [{**row._asdict(), **{name: own[i] for name, own in columns.items()}} for i, row in enumerate(self.rows)]

    @property
    def sentences(self) -> tuple[str, ...]:
        """The conclusion in words."""
        return tuple(sentences(self))

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return methods(self)

    def to_html(self, path: Path) -> None:
        """Write one self-contained page, with the figures."""
        text = _page(self, self._design().png())
        with atomically(path) as stream:
            stream.write(text.encode())

    @property
    def _support(self) -> Support:
        return self.support

    def _reopened(self) -> Self:
        return replace(self, support=self.support or (REAL if self.continuous else WHOLE))

    def _use_facts(self) -> tuple[list[Fact], list[Fact]]:
        """Those before the conclusion, and those after it."""
        after = [("Intervals", f"{100 * self.settings['level']:g}%, in brackets")]
        if failing := [row.name for row in self.rows if row.used and row.flag]:
            after.append(("Flagged", f"{listed(failing)}: kept, though the test fails at the cutoff"))
        return [("Data sets", f"{self.chosen.n_datasets:,} of {len(self.rows):,} used")], after

    def _own_summary(self) -> Summary:
        before, after = self._use_facts()
        notes = ["The table repeats the comparison at other cutoffs; > marks the one used."]
        notes += ["A star marks an effect with p < 0.05."] if self.effects else []
        notes += ["--csv FILE and to_pandas() give the row of each data set."]
        facts = [*before, *labelled("Conclusion", self.sentences), *after]
        if self.ends:
            return Summary(facts, notes=notes[-1:], is_prose=True)
        return Summary(facts, *cutoff_table(self), None, notes, is_prose=True)

    def _own_json(self) -> dict[str, Any]:
        return {
            **_conclusion_json(self.chosen),
            "a": self.a,
            **({"ends": self.ends} if self.ends else {}),
            "far_beta": self.far_beta,
            "far_beta_interval": self.far_beta_interval,
            "rows": self._table(),
            "by_cutoff": list(map(_conclusion_json, self.by_cutoff)),
            "sentences": self.sentences,
            "methods": self.methods,
        }

    def _design(self) -> "Design":
        from ..plot.exponents_figure import Compared, design

        is_own = isinstance(self.a, dict)
        chosen, by_cutoff = (
            self.chosen._replace(effects=self._shown_effects(self.effects)),
            () if self.ends else self.by_cutoff,
        )
        return design(Compared(self.rows, self.covariates, self.support, by_cutoff, chosen, is_own))


def _conclusion_json(conclusion: Conclusion) -> dict[str, Any]:
    return {**conclusion._asdict(), "effects": {name: effect._asdict() for name, effect in conclusion.effects.items()}}


def p_clause(p: float) -> str:
    return "p < 1e-12" if p < 1e-12 else f"p = {p:.2g}"


def with_interval(estimate: float, interval: tuple[float, float], sign: str = "") -> str:
    return "{:{sign}.{n}f} ({:{sign}.{n}f} to {:{sign}.{n}f})".format(
        estimate, *interval, n=places_for(interval), sign=sign
    )


def cutoff_text(result: Exponents, a: float) -> str:
    if isinstance(result.a, dict):
        return "their own cutoffs" if a == 1 else f"{a:g} times their own cutoffs"
    shown = result.support.show(a)
    return shown if shown.startswith("magnitude") else f"a = {shown}"


def rung_label(result: Exponents, a: float) -> str:
    return f"{a:g} x own" if isinstance(result.a, dict) else result.support.label(a)


def _effect_sentence(effect: Effect, exponent: str) -> str:
    found = effect.p < LEVEL
    if effect.estimate is None or effect.interval is None:
        verdict = "differs" if found else "is not shown to differ"
        return f"The {exponent} {verdict} {effect.meaning} ({p_clause(effect.p)})."
    change, p = with_interval(effect.estimate, effect.interval, "+"), p_clause(effect.p)
    if found:
        return f"The {exponent} changes by {change} {effect.meaning}, {p}."
    return f"No change is shown {effect.meaning}: {change}, {p}."


def sentences(result: Exponents) -> list[str]:
    exponent = result.support.words.exponent.replace("beta", "exponent")
    where = f"At {cutoff_text(result, result.chosen.a)}, the {result.chosen.n_datasets:,} {exponent}s"
    verdict = "differ" if result.p_equal < LEVEL else "are not shown to differ"
    between = "that the covariates leave" if result.effects else "between data sets"
    start, word = "those cutoffs" if isinstance(result.a, dict) else "that cutoff", result.support.words.exponent
    if result.ends:
        where = f"Each on its own range below its end, the {result.chosen.n_datasets:,} {exponent}s"
    found = [
        f"{where} {verdict} ({p_clause(result.p_equal)}).",
        f"From {start} on, their mean is {word} = {with_interval(result.beta, result.beta_interval)}, and the "
        f"standard deviation {between} is {with_interval(result.spread, result.spread_interval)}.",
    ]
    if result.ends:
        low, high = result.beta_interval
        found[1] = found[1].replace(f"From {start} on, their", "Their")
        found.append(f"That mean is alpha = beta + 1 = {with_interval(result.beta + 1, (low + 1, high + 1))}.")
    if result.far_beta is not None and result.far_beta_interval is not None:
        found.append(
            f"In the far tails, their mean is {word} = {with_interval(result.far_beta, result.far_beta_interval)}."
        )
    return [*found, *(_effect_sentence(effect, exponent) for effect in result._shown_effects(result.effects).values())]


def _disagree(one: Effect | None, other: Effect | None) -> bool:
    """Whether one effect is clear, and the other rules out its size and is doubtful, halved or reversed."""
    if one is None or other is None or one.estimate is None or other.estimate is None or other.interval is None:
        return False
    ruled_out = not other.interval[0] <= one.estimate <= other.interval[1]
    return one.p < _CLEAR and ruled_out and (other.p > LEVEL or other.estimate / one.estimate < 0.5)


def _changes(one: Conclusion, other: Conclusion) -> list[str]:
    """Higher cutoffs leave less data, so a finding that merely fades is no change."""
    (low, high), (other_low, other_high) = one.beta_interval, other.beta_interval
    changed = ["the mean exponent"] if other.a > one.a and (high < other_low or other_high < low) else []
    for first, second in ((one, other), (other, one)):
        if first.p_equal < _CLEAR and second.p_equal > LEVEL and first.spread > second.spread_interval[1]:
            changed.append("whether the exponents differ")
        changed += [
            f"the effect of {name}"
            for name, effect in first.effects.items()
            if _disagree(effect, second.effects.get(name))
        ]
    return list(dict.fromkeys(changed))


def cautions(result: Exponents) -> list[str]:
    found = []
    if unused := [row.name for row in result.rows if not row.used]:
        why = (
            "without a power law that ends, or unreadable"
            if result.ends
            else "too small at the cutoff, unreadable or not fitted"
        )
        found.append(f"Left out, as {why}: {listed(unused)}.")
    used, sims = result.chosen.n_datasets, result.settings["n_sims"]
    failing = [row for row in result.rows if row.used and row.flag]
    share = result.settings["p_threshold"]
    if len(failing) > share * used + 2.5 * math.sqrt(used * share * (1 - share)):
        found.append(
            f"{len(failing):,} of {used:,} data sets fail the test at the cutoff, where chance would fail {share:.0%}. "
            "So the power law is only approximate there, and a difference may lie in the shape and not in the exponent."
        )
    elif gross := [row.name for row in failing if row.p == 0 and sims > 5 * used]:
        found.append(f"The power law clearly fails at the cutoff for {listed(gross)}, which may cause a difference.")
    changed: dict[str, list[str]] = {}
    chosen, *others = (
        own._replace(effects=result._shown_effects(own.effects)) for own in (result.chosen, *result.by_cutoff)
    )
    for each in others:
        for what in _changes(chosen, each):
            changed.setdefault(what, []).append(rung_label(result, each.a))
    if changed:
        parts = "; ".join(f"{what} at {', '.join(cutoffs)}" for what, cutoffs in changed.items())
        found.append(f"The conclusion changes with the cutoff. These come out otherwise: {parts}.")
    return found


def _upper_clause(result: Exponents) -> str:
    upper = result.settings["upper"]
    if upper == LARGEST:
        return " up to the largest value"
    if isinstance(upper, dict):
        return " up to an upper cutoff of its own"
    return "" if upper is None else f" up to {upper:g}"


def _gathering_sentences(result: Exponents) -> list[str]:
    if result.settings.get("dependent"):
        return ["Errors and tests allowed for the dependence between neighbouring values of each series."]
    is_weighted = any(row.n_effective for row in result.rows)
    return ["The likelihood was weighted, and errors and tests allowed for the weights."] if is_weighted else []


def _methods_of_scaling(result: Exponents) -> str:
    against = f" and linear in {', '.join(result.covariates)}" if result.covariates else ""
    return " ".join(
        [
            f"With pljax {result.versions['pljax']}, we looked in each of {len(result.rows):,} data sets for the "
            "widest range below its end that a power law with small corrections for its head and its end fits, and "
            f"that is shown to be straight. It was found in {result.chosen.n_datasets:,}. The error of each exponent "
            "includes how far it moves when the top or the bottom of its range is left out.",
            *_gathering_sentences(result),
            "Equality of the exponents was tested by Cochran's Q. They were modelled as normally distributed"
            f"{against}, with the standard deviation of Paule and Mandel (1982). Intervals are "
            f"{100 * result.settings['level']:g}% intervals.",
            *sentences(result),
            *cautions(result),
        ]
    )


def methods(result: Exponents) -> str:
    if result.ends:
        return _methods_of_scaling(result)
    settings, support = result.settings, result.support
    if settings["a"] is None:
        choice = (
            "We chose one common cutoff: the larger of the median of the data sets' own cutoffs and the 95th "
            "percentile of their first cutoffs that were not decisively rejected. Each of these was raised by half "
            "unless it was the lowest of its data set, and at least half of the data sets had to keep a tail."
        )
    elif settings["a"] == SMALLEST:
        choice = "Each data set was fitted from its smallest value."
    else:
        choice = (
            "The cutoffs were fixed beforehand." if isinstance(result.a, dict) else "The cutoff was fixed beforehand."
        )
    is_gathered = any(row.n_effective for row in result.rows)
    replicates = "multiplier-bootstrap replicates" if is_gathered else "simulated samples"
    likelihood = (
        "the likelihood of each data set, scaled to its effective size"
        if is_gathered
        else "the exact likelihood of each data set"
    )
    against = f" and linear in {', '.join(result.covariates)}" if result.covariates else ""
    failing = sum(bool(row.used and row.flag) for row in result.rows)
    return " ".join(
        [
            f"We fitted a {full_title(POWER_LAW, support.continuous, support.is_binned)}{_upper_clause(result)} "
            "to each of "
            f"{result.chosen.n_datasets:,} data sets by maximum likelihood with pljax {result.versions['pljax']} (seed "
            f"{settings['seed']}), and tested it by the Kolmogorov-Smirnov distance with {settings['n_sims']:,} "
            f"{replicates} ({support.source}).",
            *_gathering_sentences(result),
            choice,
            f"Of {len(result.rows):,} data sets, those had enough values there, and {failing:,} of them had p <= "
            f"{settings['p_threshold']:g} and were kept.",
            "Equality of the exponents was tested by the likelihood ratio with Bartlett's correction. The exponents "
            f"were modelled as normally distributed{against}, and the model was fitted by restricted maximum "
            f"likelihood, using {likelihood}. Intervals are {100 * settings['level']:g}% "
            "intervals, by the method of Knapp and Hartung (2003) and, for the standard deviation, by the Q profile "
            "(Viechtbauer 2007).",
            *sentences(result),
            *cautions(result),
        ]
    )


def _effect_cell(effect: Effect | None, places: int) -> str:
    if effect is None or effect.estimate is None:
        return "-"
    return f"{'*' if effect.p < LEVEL else ''}{effect.estimate:+.{places}f}"


def cutoff_table(result: Exponents) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. Effects have a star where p < 0.05."""
    places = {
        name: places_for(effect.interval)
        for name, effect in result._shown_effects(result.effects).items()
        if effect.interval
    }
    rows = [
        [
            ">" if each is result.chosen else "",
            rung_label(result, each.a),
            f"{each.n_datasets:,}",
            p_clause(each.p_equal).removeprefix("p ").removeprefix("= "),
            f"{each.beta:.3f}",
            f"{each.spread:.3f}",
            *(_effect_cell(each.effects.get(name), places[name]) for name in places),
        ]
        for each in result.by_cutoff
    ]
    return ["", "a", "data sets", "p_equal", result.support.words.exponent, "spread", *places], rows


def _cells(result: Exponents, place: int) -> list[Cell]:
    row, known = result.rows[place], [own[place] for own in result.covariates.values()]
    flag = Cell("fails test") if row.used else Cell("not used", details=[str(row.flag)])
    return [
        Cell(row.name),
        *(Cell(result.support.label(a), a) if a else Cell("") for a in (row.a_star, row.a)),
        number_cell(row.n_tail, ","),
        *map(number_cell, (row.beta, row.sigma, row.p)),
        *(Cell(x) if isinstance(x, str) else number_cell(x, ".6g") for x in known),
        flag if row.flag else Cell(""),
    ]


def _page(result: Exponents, figure: bytes) -> str:
    summary, (before, after) = result._own_summary(), result._use_facts()
    lead = "<ul>" + "".join(f"<li>{escaped(printable(sentence))}</li>" for sentence in result.sentences) + "</ul>"
    facts = Summary([*result._source_facts(), *before, *after, *result._closing_facts()]).facts_html()
    header = ["data set", "own a*", "a", "N in tail", result.support.words.exponent, "error", "p", *result.covariates]
    rows = [_cells(result, place) for place in range(len(result.rows))]
    sections = {
        "Figures": picture(figure, "The exponent of each data set, against a covariate, and against the cutoff"),
        "At other cutoffs": f'<div class="small">{summary._replace(notes=summary.notes[:-1]).table_html()}</div>',
        "Methods": f"<p>{escaped(printable(result.methods))}</p>",
        "Data sets": sortable([*header, "flag"], rows, "All but the first two columns are taken at the cutoff used."),
    }
    if result.ends:
        del sections["At other cutoffs"]
    return page("Do the exponents differ?", f"{lead}<div>{facts}</div>", sections, result.versions, sorts=True)
