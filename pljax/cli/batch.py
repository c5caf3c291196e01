"""The output of many data sets, written as each one finishes."""

import argparse
import hashlib
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from tqdm import tqdm

from ..data.outcomes import Outcome, installed_versions
from ..errors import InputError
from ..reports import exports
from ..reports.pages import batch_page, batch_row
from ..reports.text import as_batch_entry
from ..reports.writing import atomically, csv_line, is_special, move_into_place, strict_json, writing
from ..results import Exponents
from .main import say

_OWN_ROWS = (b"name,n,a,", b"name,n,verdict,", b"name,a_star,", b'{"format": 1, "name"')


def partial_name(path: str) -> str:
    return f"{path}.partial"


def protect_inputs(arguments: argparse.Namespace) -> None:
    """An output inside an input folder may replace an earlier output, but never a data file."""
    path = arguments.output
    if path and os.path.isfile(path) and os.path.getsize(path):
        folders = (os.path.join(os.path.realpath(folder), "") for folder in arguments.files)
        with open(path, "rb") as stream:
            if os.path.realpath(path).startswith(tuple(folders)) and not stream.read(32).startswith(_OWN_ROWS):
                raise InputError(f"--output {path} would overwrite an input")


@contextmanager
def _row_writer(path: str, beyond: Sequence[float]) -> Iterator[Callable[[Outcome], None]]:
    """Rows go to PATH.partial, which becomes PATH once all are there."""
    target = path if is_special(path) else partial_name(path)
    rows = 0

    def write(outcome: Outcome) -> None:
        nonlocal rows
        row = exports.flat_row(outcome, beyond)
        if path.lower().endswith(".csv"):
            line = (b"" if rows else csv_line(row)) + csv_line(row.values())
        else:
            # The flat row's keys, and the nested ones of --json, so that either kind of reader works.
            nested = exports.json_object(outcome, beyond)
            line = strict_json({**nested, **row, "warnings": nested["warnings"]}).encode() + b"\n"
        with writing(target):
            stream.write(line)
            stream.flush()
        rows += 1

    with writing(target):
        stream = open(target, "wb")  # noqa: SIM115 (closing it can fail too)
    try:
        try:
            yield write
        finally:
            with suppress(OSError):  # Windows neither deletes nor renames an open file
                stream.close()
    except BaseException:
        if rows:
            say(f"the {rows:,} finished rows are in {target}")
        elif target != path:
            os.unlink(target)
        raise
    if target != path:
        with writing(path):
            move_into_place(target, os.path.realpath(path))


def write_rows(outcome: Outcome | Exponents, path: str, beyond: Sequence[float]) -> None:
    if outcome.kind != "exponents":
        with _row_writer(path, beyond) as write:
            write(outcome)
    elif path.lower().endswith(".csv"):
        outcome.to_csv(path)
    else:
        with atomically(path) as stream:
            stream.writelines(
                strict_json({"format": exports.FORMAT, **row}).encode() + b"\n" for row in exports.table(outcome)
            )


def _saved_name(name: str) -> str:
    """Files of one name in different folders get different results, under names that Windows allows."""
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", os.path.basename(name)[:50])
    stem = re.sub(r"(?i)^(?=(?:CON|PRN|AUX|NUL|CON(?:IN|OUT)\$|(?:COM|LPT)[0-9¹²³]) *(?:\.|$))", "_", stem)
    return f"{stem}.{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}.json"


def present(outcomes: Iterable[Any], arguments: argparse.Namespace) -> int:
    report, beyond, table_rows = getattr(arguments, "report", None), getattr(arguments, "beyond", ()), []
    if arguments.plot or report:
        from ..plot.figures import overview_png, point_of, write_overview
    if arguments.save:
        with writing(arguments.save):
            os.makedirs(arguments.save, exist_ok=True)
    points, tally = [], Counter[bool]()
    with _row_writer(arguments.output, beyond) if arguments.output else nullcontext(None) as write:
        for outcome in outcomes:
            tally[outcome.error is None] += 1
            if write is not None:
                write(outcome)
            if arguments.save and outcome.error is None:
                outcome.save(os.path.join(arguments.save, _saved_name(str(outcome.name))))
            if arguments.plot or report:
                points.append(point_of(outcome))
            if report:
                table_rows.append(batch_row(outcome))
            with tqdm.external_write_mode():
                if arguments.json or not arguments.output:
                    print(
                        strict_json(exports.json_object(outcome, beyond))
                        if arguments.json
                        else as_batch_entry(outcome, beyond)
                    )
                    sys.stdout.flush()
                if outcome.error is not None and (arguments.json or arguments.output or not sys.stdout.isatty()):
                    say(f"{outcome.name}: {outcome.error}")
    if report:
        with atomically(report) as stream:
            stream.write(batch_page(table_rows, overview_png(points), installed_versions()).encode())
    if arguments.plot:
        write_overview(points, arguments.plot)
    say(
        f"{tally[True]:,} analysed, {tally[False]:,} failed"
        + (f"; rows in {arguments.output}" if arguments.output else "")
    )
    return 1 if tally[False] else 0
