"""The page of a batch of assessments. It keeps one row of each, so that a batch of any size fits in memory."""

from collections import Counter
from collections.abc import Iterator
from decimal import ROUND_CEILING

from ..data.display import rounded
from ..reports.pages import Cell, number_cell, page, picture, sortable
from .assessment import COLOURS, Assessment
from .base import installed_versions

_HEADER = ["data set", "verdict", "beta", "interval", "N", "a*", "N from a*", "beta*", "p", "bend up to", "warnings"]
_NOTE = (
    "Click a verdict for its reasons. beta is the exponent of the far tail, and where the verdict is not supported, "
    "only a local slope. beta* is the recipe's, from a* on. The bend is how much the exponent steepens per decade."
)
_CAUTION = "<p>Each exponent has its own cutoff. To compare them, use <code>pljax exponents</code>.</p>"


def _cells(found: Assessment) -> list[Cell]:
    best, tail = found.fit.best, found.tail
    why = [*found.reasons, f"Read as {found.data.description}."] if found.data else []
    return [
        Cell(str(found.name)),
        Cell((found.verdict or "error").replace("_", " "), details=[found.error] if found.error else why),
        number_cell(tail and tail.beta),
        Cell("{:.3f} to {:.3f}".format(*tail.beta_interval), tail.beta_interval[0]) if tail else Cell(""),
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

    def add(self, found: Assessment) -> None:
        self._rows.append(_cells(found))
        self._verdicts[found.verdict or "error"] += 1

    def _tally_row(self, label: str, count: int) -> str:
        numbers = "".join(
            f'<td style="text-align:right">{x}</td>' for x in (f"{count:,}", f"{count / len(self._rows):.0%}")
        )
        return f"<tr><td>{label}</td>{numbers}</tr>"

    def _tally(self) -> Iterator[str]:
        for verdict in (*COLOURS, *(["error"] if "error" in self._verdicts else [])):
            label = f'<strong style="color:{COLOURS.get(verdict, "#555")}">{verdict.replace("_", " ")}</strong>'
            yield self._tally_row(label, self._verdicts[verdict])

    def html(self, overview: bytes) -> str:
        sections = {
            "Overview": picture(overview, "The slope of each data set's far tail, marked by its verdict") + _CAUTION,
            "Data sets": sortable(_HEADER, self._rows, _NOTE),
        }
        title = f"Is there a power law in these {len(self._rows):,} data sets?"
        return page(title, f"<table>{''.join(self._tally())}</table>", sections, installed_versions(), sorts=True)
