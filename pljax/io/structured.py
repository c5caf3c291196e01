"""Formats whose cells have types: JSON, .npy, Parquet and workbooks."""

import json
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..analysis.histogram import Histogram, whole_numbers
from ..errors import InputError, optional
from .cells import MISSING, is_number
from .delimited import SAMPLE_ROWS, Row
from .layout import Layout
from .options import ReadOptions
from .roles import assign_roles
from .saved import data_of_saved
from .streams import require_parsable_whole
from .table import finish, parse_column, read_rows


def _cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 must not pass for 1,234
    return "" if value is None else str(value)


def _numbered(rows: Iterable[Iterable[Any]]) -> Iterator[Row]:
    return ((number, [_cell(value) for value in row]) for number, row in enumerate(rows, 1))


def _numbers(column: Sequence[Any] | np.ndarray, what: str, options: ReadOptions) -> np.ndarray:
    """Checked whole numbers, with None as a missing cell."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return whole_numbers(column, what)
    items = column.tolist() if isinstance(column, np.ndarray) else column
    for position, item in enumerate(items):
        if isinstance(item, bool | list | dict):
            raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    absent = np.array([item is None for item in items], dtype=bool)
    if any(isinstance(item, str) for item in items):
        return parse_column(map(_cell, items), options)
    return np.where(absent, MISSING, whole_numbers([0 if item is None else item for item in items], what))


def _from_columns(columns: Mapping[str, Any], named: bool, options: ReadOptions, source: str) -> Histogram:
    """``columns`` are equally long lists or arrays."""
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("the columns differ in length")
    heads = [c[:SAMPLE_ROWS].tolist() if isinstance(c, np.ndarray) else c[:SAMPLE_ROWS] for c in columns.values()]
    sample = [cells for _, cells in _numbered(zip(*heads, strict=True))]
    if not sample:
        return finish(np.empty(0, np.int64), None, ["no data"])
    roles = assign_roles(Layout(list(columns) if named else None, sample, 0, 0), options)
    arrays = list(columns.values())
    if roles.value is None:
        return finish(np.concatenate([_numbers(array, "value", options) for array in arrays]), None, [roles.reading])
    counts = None if roles.count is None else _numbers(arrays[roles.count], "count", options)
    reading = roles.reading if named or len(arrays) > 1 else f"observations: {source}"
    return finish(_numbers(arrays[roles.value], "value", options), counts, [reading])


def _no_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the JSON key {key!r} occurs twice, so one of its values would be lost")
        found[key] = value
    return found


def parse_json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_no_repeated_keys)


def _from_mapping(document: dict[str, Any], options: ReadOptions) -> Histogram:
    keys, values = list(document), list(document.values())
    if options.as_ == "histogram":
        reading = "histogram: value = JSON key, count = its number"
        return finish(_numbers(keys, "key", options), _numbers(values, "count", options), [reading])
    if options.as_ is None and keys and all(map(is_number, keys)):
        raise InputError(
            "a JSON object with numbers as keys has two readings. If it maps each value to its count, give "
            "--as histogram. If the keys are only labels, give --as values"
        )
    return finish(_numbers(values, "count", options), None, ["observations: the counts of a JSON object"])


def read_json(document: Any, options: ReadOptions) -> Histogram:
    if isinstance(document, dict):
        if "pljax" in document and "format" in document and isinstance(document["pljax"], str):
            return data_of_saved(document)
        nested = {key: value for key, value in document.items() if isinstance(value, list | dict)}
        if not nested or len(document) > 2 * len(nested) + 8:
            return _from_mapping(document, options)
        if len(nested) == 1 and options.column is None:
            ((key, inner),) = nested.items()
            data = read_json(inner, options)
            return replace(data, reading=f"{data.reading}; under the key {key!r}")
        columns = {key: list(value.values()) if isinstance(value, dict) else value for key, value in nested.items()}
        return _from_columns(columns, True, options, "")
    if not isinstance(document, list):
        raise InputError("the JSON must be a list or an object")
    if document and all(isinstance(item, dict) for item in document):
        names = dict.fromkeys(key for item in document for key in item)
        return _from_columns({name: [item.get(name) for item in document] for name in names}, True, options, "")
    if document and all(isinstance(item, list) for item in document):
        return read_rows(_numbered(document), options, None)
    return _from_columns({"": document}, False, options, "a JSON list")


def read_npy(stream: IO[bytes], options: ReadOptions) -> Histogram:
    try:
        array = np.load(stream, allow_pickle=False)
    except (ValueError, MemoryError, EOFError, SyntaxError) as error:
        raise InputError(f"the .npy file is damaged, or holds Python objects ({error})") from error
    if array.dtype.names and array.ndim == 1:
        return _from_columns({name: array[name] for name in array.dtype.names}, True, options, "")
    if array.ndim == 2 and len(array) == 2 and array.shape[1] > 2:
        array = array.T  # a values row and a counts row, not a list broken in two
    if array.ndim not in (1, 2):
        raise InputError(f"the array has shape {array.shape}; it must have one or two dimensions")
    columns = [array.ravel()] if array.ndim == 1 or len(array) == 1 else list(array.T)
    if len(columns) > 2 and options == ReadOptions():
        raise InputError(f"the array has shape {array.shape}: give --column, or --as values for all its numbers")
    return _from_columns({str(i): column for i, column in enumerate(columns)}, False, options, "a NumPy array")


def read_parquet(stream: IO[bytes], options: ReadOptions) -> Histogram:
    arrow = optional("pyarrow", "parquet", "reading Parquet")
    try:
        file = optional("pyarrow.parquet", "parquet", "reading Parquet").ParquetFile(stream)
        header = file.schema_arrow.names
        batch = next(file.iter_batches(SAMPLE_ROWS), None)
        if batch is None:
            return finish(np.empty(0, np.int64), None, ["no data"])
        sample = [cells for _, cells in _numbered(zip(*(c.to_pylist() for c in batch.columns), strict=True))]
        roles = assign_roles(Layout(header, sample, 0, 0), options)

        def numbers(index: int, what: str) -> np.ndarray:
            column = file.read([header[index]]).column(0)
            if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
                return _numbers(column.to_pylist(), what, options)
            return np.where(
                column.is_null().to_numpy(), MISSING, _numbers(column.fill_null(0).to_numpy(), what, options)
            )

        counts = None if roles.count is None else numbers(roles.count, "count")
        return finish(numbers(roles.value or 0, "value"), counts, [roles.reading])
    except arrow.ArrowException as error:
        raise InputError(f"the Parquet file is damaged ({error})") from error


def _choose_sheet(workbook: Any, wanted: str | None) -> Any:
    sheets = workbook.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # the size that a workbook states for itself can be wrong
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    else:
        sizes = [
            sum(any(is_number(_cell(value)) for value in row) for row in sheet.iter_rows(max_row=200, values_only=True))
            if sheet.sheet_state == "visible"
            else 0
            for sheet in sheets
        ]
        # A cover sheet may hold a date or a version, but no table of numbers.
        found = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size >= min(2, max(sizes))]
    if len(found) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"choose one of the workbook's sheets with --sheet: {titles}")
    return found[0]


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    formulas.reset_dimensions()
    written, position = formulas.iter_rows(values_only=True), 0
    for number, row in enumerate(values.iter_rows(values_only=True), 1):
        if None in row:
            while position < number:
                source, position = next(written), position + 1
            if any(
                value is None and str(formula).startswith("=") and '""' not in formula
                for value, formula in zip(row, source, strict=False)
            ):
                raise InputError(
                    f"row {number} has a formula with no stored result; open the workbook and save it again"
                )
        yield number, [_cell(value) for value in row]


def read_workbook(stream: IO[bytes], options: ReadOptions) -> Histogram:
    try:
        with zipfile.ZipFile(stream) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this zip file is not an xlsx workbook; unpack it, or export it as CSV or text")
            require_parsable_whole(sum(item.file_size for item in archive.infolist()), "unpacked, the workbook")
        openpyxl = optional("openpyxl", "excel", "reading xlsx")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions that are not read
            workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheet = _choose_sheet(workbook, options.sheet)
            formulas = openpyxl.load_workbook(stream, read_only=True)[sheet.title]
            data = read_rows(_sheet_rows(sheet, formulas), options, None)
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError, TypeError) as error:
        raise InputError(f"the workbook is damaged ({error})") from error
    return replace(data, reading=f"{data.reading}; sheet {sheet.title!r}") if len(workbook.worksheets) > 1 else data
