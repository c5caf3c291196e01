"""The commands assess, fit, compare, uncertainty and show."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from .. import analyses
from ..batches import Analysis
from ..data.settings import Settings
from ..engine.run import Run
from ..errors import InputError
from ..readers.files import read
from ..readers.folders import grouped, sources
from ..readers.options import ReadOptions
from ..reports import exports
from ..reports.text import as_text
from ..reports.writing import strict_json
from ..results import load
from . import batch, usage
from .main import say

_ROWS_ON_A_SCREEN = 7
_ANALYSES: dict[str, tuple[Callable[..., Analysis[Any]], tuple[str, ...]]] = {
    "fit": (analyses.fitting, ()),
    "compare": (analyses.comparing, ("a",)),
    "uncertainty": (analyses.resampled, ("n_resamples", "level", "resampling")),
    "assess": (analyses.assessing, ("n_resamples", "level")),
}
"""Each command's analysis, and the flags that only it has."""


def _present(outcome: Any, arguments: argparse.Namespace) -> None:
    """Print the result and write its files. Whichever of them fails, the others are still done."""
    with ExitStack() as steps:  # they run last to first
        if arguments.plot:
            steps.callback(_plot, outcome, arguments.plot)
        if getattr(arguments, "report", None):
            steps.callback(_report, outcome, arguments.report)
        if arguments.csv:
            steps.callback(outcome.to_csv, arguments.csv)
        if getattr(arguments, "output", None):
            steps.callback(batch.write_one_row, outcome, arguments.output)
        if getattr(arguments, "save", None):
            steps.callback(outcome.save, arguments.save)
        print(strict_json(exports.json_object(outcome)) if arguments.json else _text(outcome, arguments), flush=True)


def _text(outcome: Any, arguments: argparse.Namespace) -> str:
    """A terminal gets the rows near a*; a file or a pipe gets them all."""
    short = sys.stdout.isatty() and not arguments.all_rows
    text = as_text(outcome, _ROWS_ON_A_SCREEN if short else None, for_all="--all-rows shows all")
    if outcome.kind == "assessment" and not getattr(arguments, "report", None):
        text += "\n\n--report FILE.html adds the figures, the evidence and a methods paragraph."
    return text


def _report(outcome: Any, path: str) -> None:
    if outcome.kind != "assessment":
        raise InputError("--report needs a result of pljax assess")
    outcome.to_html(path)


def _plot(outcome: Any, path: str) -> None:
    from ..plot.figures import write_figure

    write_figure(outcome, path)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.command == "show":
        _present(load(arguments.file), arguments)
        return 0
    make, own = _ANALYSES[arguments.command]
    options = {**usage.pick(arguments, Settings), **usage.pick(arguments, Run)}
    analysis = make(options, *(getattr(arguments, name) for name in own))
    reading = usage.pick(arguments, ReadOptions)
    if usage.is_batch(arguments):
        written = [*usage.outputs(arguments).values(), arguments.checkpoint, batch.partial_name(arguments.output or "")]
        files = sources(arguments.files, ReadOptions(**reading), filter(None, written))
        batch.protect_inputs(arguments)
        with closing(analysis.each(files if arguments.by is None else grouped(files))) as outcomes:
            return batch.present((outcome for _, outcome in outcomes), arguments)

    data = read(arguments.files[0], **reading)
    if arguments.json:
        say(f"{data.name}: read as {data.description}")
    try:
        outcome = analysis.one(data, None)
    except InputError as error:
        raise InputError(f"{data.name}: {error}; read as {data.reading}") from error
    _present(outcome, arguments)
    return 0
