"""The commands assess, fit, compare, uncertainty and show."""

import argparse
import sys
from contextlib import ExitStack, closing
from typing import Any

from .. import analyses
from ..batches import Analysis
from ..data.settings import Settings
from ..engine.run import Run
from ..errors import InputError
from ..readers.files import read
from ..readers.options import ReadOptions
from ..reports.writing import strict_json
from ..results import Assessment, codec
from ..results.base import Outcome
from ..sources.folders import grouped, sources
from . import batch, usage
from .main import say

_ROWS_ON_A_SCREEN = 7


def present(outcome: Outcome, arguments: argparse.Namespace) -> None:
    """Print the result and write its files. Whichever of them fails, the others are still done."""
    outcome = batch.with_sizes_asked_for(outcome, arguments)
    with ExitStack() as steps:  # they run last to first
        if arguments.plot:
            steps.callback(lambda: outcome._checked_design().write(arguments.plot, outcome.name))
        if getattr(arguments, "report", None):
            steps.callback(_report, outcome, arguments.report)
        if arguments.csv:
            steps.callback(outcome.to_csv, arguments.csv)
        if getattr(arguments, "output", None):
            steps.callback(batch.write_rows, outcome, arguments.output)
        if getattr(arguments, "save", None):
            steps.callback(outcome.save, arguments.save)
        print(strict_json(outcome._json_object()) if arguments.json else _text(outcome, arguments), flush=True)


def _text(outcome: Outcome, arguments: argparse.Namespace) -> str:
    """A terminal gets the rows near a*; a file or a pipe gets them all."""
    is_short = sys.stdout.isatty() and not arguments.all_rows
    text = outcome._summary(_ROWS_ON_A_SCREEN if is_short else None, "--all-rows shows all").text()
    if isinstance(outcome, Assessment) and not getattr(arguments, "report", None):
        text += "\n\n--report FILE.html adds the figures, the evidence and a methods paragraph."
    return text


def _report(outcome: Outcome, path: str) -> None:
    if not hasattr(outcome, "to_html"):
        raise InputError("--report needs a result of pljax assess or pljax exponents")
    outcome.to_html(path)


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    return {**usage.pick(arguments, Settings), **usage.pick(arguments, Run)}


def datasets_of(arguments: argparse.Namespace) -> dict[Any, Any]:
    """Those of a batch. The run's own outputs and its table of covariates are none."""
    others = [*usage.outputs(arguments).values(), arguments.checkpoint, getattr(arguments, "covariates", None)]
    others += [batch.partial_name(path) for path in (arguments.output, arguments.csv) if path]
    files = sources(arguments.files, ReadOptions(**usage.pick(arguments, ReadOptions)), filter(None, others))
    batch.protect_inputs(arguments)
    return files if arguments.by is None else grouped(files)


def _parts_in_outputs(arguments: argparse.Namespace) -> tuple[str, ...]:
    """Of an assessment. The page and the figure of a batch show neither its rivals nor its resamples."""
    output, pictured = (arguments.output or "").lower(), arguments.report or arguments.plot
    if (
        arguments.json
        or arguments.save
        or (output and not output.endswith(".csv"))
        or (pictured and not usage.is_batch(arguments))
    ):
        return "rivals", "intervals"
    return ("intervals",) if output else ()


def _analysis(arguments: argparse.Namespace) -> Analysis[Any]:
    options = options_of(arguments)
    if arguments.command == "assess":
        return analyses.assessing(options, arguments.n_resamples, arguments.level, _parts_in_outputs(arguments))
    if arguments.command == "uncertainty":
        return analyses.resampled(options, arguments.n_resamples, arguments.level, arguments.resampling)
    if arguments.command == "compare":
        return analyses.comparing(options, arguments.a, arguments.rivals)
    return analyses.fitting(options)


def execute(arguments: argparse.Namespace) -> int:
    if arguments.command == "show":
        present(codec.opened(arguments.file), arguments)
        return 0
    analysis = _analysis(arguments)
    if usage.is_batch(arguments):
        with closing(analysis.each(datasets_of(arguments))) as outcomes:
            return batch.present((outcome for _, outcome in outcomes), arguments)

    data = read(arguments.files[0], **usage.pick(arguments, ReadOptions))
    if arguments.json:
        say(f"{data.name}: read as {data.description}")
    try:
        outcome = analysis.one(data, None)
    except InputError as error:
        raise InputError(f"{data.name}: {error}; read as {data.reading}") from error
    present(outcome, arguments)
    return 0
