"""Excel workbooks."""

import zipfile
from collections.abc import Iterator
from typing import Any

from ...errors import InputError, optional
from ..containers import ZIP, require_parsable_whole
from ..document import Contents, Document
from ..options import ReadOptions
from ..refusals import listing, quoted
from ..tables.cells import as_cell, is_number
from ..tables.sheet import Sheet
from ..tables.splitting import NumberedRow


def _rows_with_numbers(sheet: Any) -> int:
    rows = sheet.iter_rows(max_row=200, values_only=True) if sheet.sheet_state == "visible" else ()
    return sum(any(is_number(as_cell(value)) for value in row) for row in rows)


def _choose_sheet(workbook: Any, wanted: str | None) -> Any:
    sheets = workbook.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # the size that a workbook states for itself can be wrong
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    else:
        sizes = list(map(_rows_with_numbers, sheets))
        # A cover sheet may hold a date or a version, but no table of numbers.
        found = [sheet for sheet, size in zip(sheets, sizes, strict=True) if size >= min(2, max(sizes))]
    if len(found) != 1:
        problem = "the workbook has several tables" if wanted is None else f"the workbook has no sheet {wanted!r}"
        raise InputError(problem + listing("Its sheets", [[f"--sheet {quoted(s.title)}"] for s in found or sheets]))
    return found[0]


def _sheet_rows(values: Any, formulas: Any) -> Iterator[NumberedRow]:
    formulas.reset_dimensions()
    written, position = formulas.iter_rows(values_only=True), 0
    for number, row in enumerate(values.iter_rows(values_only=True), 1):
        if None in row:
            while position < number:
                source, position = next(written), position + 1
            empty = (formula for value, formula in zip(row, source, strict=False) if value is None)
            if any(str(formula).startswith("=") and '""' not in formula for formula in empty):
                raise InputError(f"row {number} has a formula with no stored result; open the file and save it again")
        yield number, [as_cell(value) for value in row]


def read(file: Document, options: ReadOptions) -> Contents | None:
    if not file.matches(ZIP):
        return None
    stream = file.binary(options)
    try:
        with zipfile.ZipFile(stream) as archive:
            require_parsable_whole(sum(item.file_size for item in archive.infolist()), "unpacked, the workbook")
        openpyxl = optional("openpyxl", "excel", "reading xlsx")
        workbook = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        sheet = _choose_sheet(workbook, options.sheet)
        formulas = openpyxl.load_workbook(stream, read_only=True)[sheet.title]
        rows = list(_sheet_rows(sheet, formulas))
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError, TypeError) as error:
        raise InputError(f"the workbook is damaged ({error})") from error
    return Sheet(lambda: iter(rows), notes=[f"sheet {sheet.title!r}"] if len(workbook.worksheets) > 1 else [])
