"""The output of many data sets, written as each one finishes."""

import argparse
import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from tqdm import tqdm

from ..data.display import printable
from ..errors import InputError
from ..reports.writing import atomically, csv_line, is_special, move_into_place, strict_json, writing
from ..results import Assessment, Result
from ..results.assessment_batch import BatchPage
from ..results.base import JSON_FORMAT, Outcome
from .main import say

_OWN_ROWS = (
    b"name,a,n_tail,",
    b"name,law,",
    b"name,resample,",
    b"name,verdict,",
    b"name,error",
    b"name,n,a,",
    b"name,n,verdict,",
    b"name,a_star,",
    b'{"format": 1, "name"',
)


def partial_name(path: str) -> str:
    return f"{path}.partial"


def protect_inputs(arguments: argparse.Namespace) -> None:
    """An output inside an input folder may replace an earlier output, but never a data file."""
    folders = tuple(os.path.join(os.path.realpath(folder), "") for folder in arguments.files)
    for flag, path in (("--output", arguments.output), ("--csv", arguments.csv)):
        if path and os.path.isfile(path) and os.path.getsize(path):
            with open(path, "rb") as stream:
                if os.path.realpath(path).startswith(folders) and not stream.read(32).startswith(_OWN_ROWS):
                    raise InputError(f"{flag} {path} would overwrite an input")


def with_sizes_asked_for(outcome: Outcome, arguments: argparse.Namespace) -> Outcome:
    """Those of --beyond."""
    if not (sizes := getattr(arguments, "beyond", ())):
        return outcome
    if not isinstance(outcome, Assessment):
        raise InputError("--beyond needs a result of pljax assess")
    return outcome._with(_beyond=sizes)


@contextmanager
def _row_writer(path: str) -> Iterator[Callable[[Outcome], None]]:
    """Rows go to PATH.partial, which becomes PATH once all are there."""
    target = path if is_special(path) else partial_name(path)
    rows = 0

    def write(outcome: Outcome) -> None:
        nonlocal rows
        row = outcome._flat_row()
        if path.lower().endswith(".csv"):
            line = (b"" if rows else csv_line(row)) + csv_line(row.values())
        else:
            # The flat row's keys, and the nested ones of --json, so that either kind of reader works.
            nested = outcome._json_object()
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


@contextmanager
def _table_writer(path: str) -> Iterator[Callable[[Outcome], None]]:
    """The tables of all data sets as one. Its columns are known only at the end, so the rows wait in a scratch file."""
    columns: dict[str, None] = {}
    sizes: list[int] = []

    def write(outcome: Outcome) -> None:
        rows = outcome._batch_table()
        columns.update(dict.fromkeys(key for row in rows for key in row))
        pickle.dump(rows, waiting)
        sizes.append(len(rows))

    def finish(target: str) -> None:
        waiting.seek(0)
        header = sorted(columns, key=lambda key: key == "error")
        with atomically(target) as stream:
            stream.write(csv_line(header))
            stream.writelines(csv_line(map(row.get, header)) for _ in sizes for row in pickle.load(waiting))

    with tempfile.TemporaryFile() as waiting:
        try:
            yield write
        except BaseException:
            if sizes and not is_special(path):
                finish(partial_name(path))
                say(f"the {sum(sizes):,} finished rows are in {partial_name(path)}")
            raise
        finish(path)


def write_rows(outcome: Outcome, path: str) -> None:
    if outcome._is_one_data_set:
        with _row_writer(path) as write:
            write(outcome)
    elif path.lower().endswith(".csv"):
        outcome.to_csv(path)
    else:
        with atomically(path) as stream:
            stream.writelines(strict_json({"format": JSON_FORMAT, **row}).encode() + b"\n" for row in outcome._table())


def _saved_name(name: str) -> str:
    """Files of one name in different folders get different results, under names that Windows allows."""
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", os.path.basename(name)[:50])
    stem = re.sub(r"(?i)^(?=(?:CON|PRN|AUX|NUL|CON(?:IN|OUT)\$|(?:COM|LPT)[0-9¹²³]) *(?:\.|$))", "_", stem)
    return f"{stem}.{hashlib.sha256(os.fsencode(name)).hexdigest()[:8]}.json"


def _show(outcome: Outcome, arguments: argparse.Namespace) -> None:
    with tqdm.external_write_mode():
        if arguments.json or not arguments.output:
            print(strict_json(outcome._json_object()) if arguments.json else outcome._batch_entry(), flush=True)
        if outcome.error is not None and (arguments.json or arguments.output or not sys.stdout.isatty()):
            say(f"{outcome.name}: {outcome.error}")


def _show_tallies(tallies: Counter[tuple[str, str]], arguments: argparse.Namespace) -> None:
    for heading in dict.fromkeys(heading for heading, _ in tallies):
        counts = ", ".join(f"{entry} {count:,}" for (own, entry), count in tallies.most_common() if own == heading)
        print(printable(f"{heading}: {counts}"), file=sys.stderr if arguments.json else sys.stdout)


def present(outcomes: Iterable[Any], arguments: argparse.Namespace) -> int:
    report, page = getattr(arguments, "report", None), BatchPage()
    if arguments.save:
        with writing(arguments.save):
            os.makedirs(arguments.save, exist_ok=True)
    points, tallies, analysed, failed, without_row = [], Counter[tuple[str, str]](), 0, 0, 0
    with ExitStack() as files:
        writers = [files.enter_context(_row_writer(arguments.output))] if arguments.output else []
        writers += [files.enter_context(_table_writer(arguments.csv))] if arguments.csv else []
        for outcome in (with_sizes_asked_for(each, arguments) for each in outcomes):
            for write in writers:
                write(outcome)
            if arguments.save and outcome.error is None:
                outcome.save(os.path.join(arguments.save, _saved_name(str(outcome.name))))
            if arguments.plot or report:
                points.append(outcome._point())
            if report and isinstance(outcome, Assessment):
                page.add(outcome)
            _show(outcome, arguments)
            analysed, failed = analysed + (outcome.error is None), failed + (outcome.error is not None)
            without_row += isinstance(outcome, Result) and outcome.best is None and bool(outcome.scan)
            tallies.update(outcome._tallied() if outcome.error is None else ())
    if points:
        from ..plot.overview import design
    if report:
        with atomically(report) as stream:
            stream.write(page.html(design(points).png()).encode())
    if arguments.plot:
        design(points).write(arguments.plot)
    _show_tallies(tallies, arguments)
    if without_row and arguments.output and not arguments.csv:
        say(f"{without_row:,} have no a*, so their rows have no fit; --csv FILE has the fit at every cutoff")
    say(f"{analysed:,} analysed, {failed:,} failed" + (f"; rows in {arguments.output}" if arguments.output else ""))
    return 1 if failed else 0
