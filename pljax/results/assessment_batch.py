"""The page of a batch of assessments. It keeps one row of each, so that a batch of any size fits in memory."""

from collections import Counter
from collections.abc import Iterator
from decimal import ROUND_CEILING
from typing import Any

from ..data.display import rounded
from ..release import __version__
from ..reports.pages import Cell, number_cell, page, picture, sortable
from ..reports.summary import escaped
from .assessment import COLOURS, Assessment
from .base import installed_versions

_HEADER = [
    "data set",
    "verdict",
    "cause",
    "beta",
    "interval",
    "N",
    "a*",
    "N from a*",
    "beta*",
    "p",
    "bend up to",
    "warnings",
]
_NOTE = (
    "Click a verdict for its reasons. beta is the exponent of the far tail, or of a power law that ends. Where none is "
    "settled, it is only a slope, in brackets. beta* is the recipe's, from a* on. The bend is how much the exponent "
    "steepens per decade."
)
_MEANINGS = {
    "light_tail": "a light tail",
    "bend": "an exponent that steepens",
    "cutoff": "missing large values",
    "few_values": "too few values",
    "short_range": "too short a range",
    "poor_fit": "a poor fit of every law tried",
    "rounding": "rounded or capped values",
    "dependence": "dependent values",
}
_CAUTION = "<p>Each exponent has its own cutoff. To compare them, use <code>pljax exponents</code>.</p>"


def _tail_cells(found: Assessment) -> list[Cell]:
    if found._to_report is None:
        return [Cell("")] * 2
    value, (low, high) = found._to_report
    is_a_slope = not found.scaling and (found._has_only_a_slope or found.slope_below_end)
    text = f"({value:.3f})" if is_a_slope else f"{value:.3f}"
    return [Cell(text, value), Cell(f"{low:.3f} to {high:.3f}", low)]


def _cells(found: Assessment) -> list[Cell]:
    best = found.fit.best
    why = [*found._ending_sentences(), *found.reasons, f"Read as {found.data.description}."] if found.data else []
    return [
        Cell(str(found.name)),
        Cell((found.verdict or "error").replace("_", " "), details=[found.error] if found.error else why),
        Cell((found.cause or "") + "; a power law that ends" * bool(found.scaling)),
        *_tail_cells(found),
        number_cell(found.data and found.data.n, ","),
        Cell(found._support.label(best.a), best.a) if best else Cell(""),
        number_cell(best and best.n_tail, ","),
        number_cell(best and best.beta),
        number_cell(best and best.p),
        Cell(rounded(found.bend.high, ROUND_CEILING), found.bend.high) if found.bend else Cell(""),
        Cell(str(len(found.warnings)), details=found.warnings) if found.warnings else Cell(""),
    ]


class BatchPage:
    def __init__(self) -> None:
        self._rows: list[list[Cell]] = []
        self._verdicts = Counter[str]()
        self._causes = Counter[tuple[str, str]]()
        self._ends = 0
        self._settings: dict[str, Any] = {}

    def add(self, found: Assessment) -> None:
        self._rows.append(_cells(found))
        self._verdicts[found.verdict or "error"] += 1
        self._ends += found.scaling is not None
        if found.verdict and found.cause:
            self._causes[found.verdict, found.cause] += 1
            self._settings = found.settings

    def _tally_row(self, label: str, count: int) -> str:
        numbers = "".join(
            f'<td style="text-align:right">{x}</td>' for x in (f"{count:,}", f"{count / len(self._rows):.0%}")
        )
        return f"<tr><td>{label}</td>{numbers}</tr>"

    def _tally(self) -> Iterator[str]:
        if self._ends:
            yield self._tally_row("<strong>a power law that ends</strong>, also counted below", self._ends)
        for verdict in (*COLOURS, *(["error"] if "error" in self._verdicts else [])):
            label = f'<strong style="color:{COLOURS.get(verdict, "#555")}">{verdict.replace("_", " ")}</strong>'
            yield self._tally_row(label, self._verdicts[verdict])
            for (own, cause), count in self._causes.most_common():
                if own == verdict != "supported":
                    yield self._tally_row(f"&emsp;{cause}: {_MEANINGS[cause]}", count)

    def _methods(self) -> str:
        settings, counts = self._settings, self._verdicts
        if not settings:
            return ""
        options = [f"{name} = {settings[name]}" for name in ("upper", "dependent", "rounded") if settings.get(name)]
        options += ["named cutoffs"] if isinstance(settings["cutoffs"], list) else []
        causes = "; ".join(f"{_MEANINGS[c]}, {n:,}" for (own, c), n in self._causes.most_common() if own != "supported")
        sentences = [
            f"We assessed {counts.total() - counts['error']:,} data sets, each on its own, with pljax {__version__} "
            f"(seed {', '.join([str(settings['seed']), *options])}).",
            "To each we fitted a power law with a shoulder and a bend by maximum likelihood, bounded the bend by its "
            "profile likelihood (one-sided 95%), and tested for a light tail with a generalised Pareto law.",
            f"By pljax's rule, a power-law tail was supported in {counts['supported']:,}, not supported in "
            f"{counts['not_supported']:,}, and the evidence was inconclusive in {counts['inconclusive']:,}.",
            f"Where it was not supported or inconclusive, the causes were: {causes}." if causes else "",
            f"In {self._ends:,}, a power law was shown to hold below the end of the data." if self._ends else "",
            f"Another {counts['error']:,} could not be analysed." if counts["error"] else "",
            "The verdicts are not corrected for the number of data sets.",
        ]
        return f"<p>{escaped(' '.join(filter(None, sentences)))}</p>"

    def html(self, overview: bytes) -> str:
        sections = {
            "Overview": picture(overview, "The slope of each data set's far tail, marked by its verdict") + _CAUTION,
            "Methods": self._methods(),
            "Data sets": sortable(_HEADER, self._rows, _NOTE),
        }
        title = f"Is there a power law in these {len(self._rows):,} data sets?"
        return page(title, f"<table>{''.join(self._tally())}</table>", sections, installed_versions(), sorts=True)
