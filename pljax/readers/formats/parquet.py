"""Parquet tables."""

from typing import Any

import numpy as np

from ...errors import InputError, optional
from ..document import Contents, Document
from ..options import ReadOptions
from ..tables.columns import Columns, sample_of
from ..tables.header import Layout
from ..tables.numbers import Cells
from ..tables.splitting import SAMPLE_ROWS


def _range_index(schema: Any, rows: int, options: ReadOptions) -> dict[str, np.ndarray]:
    """pandas keeps an evenly spaced index in the metadata alone. It may hold the values of a histogram."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("kind") == "range":
            values = range(index["start"], index["stop"], index["step"])
            is_needed = options.as_ == "histogram" and len(schema) == 1
            telling = is_needed or index["name"] is not None or values != range(rows)
            if telling and len(values) == rows and index["name"] not in schema.names:
                return {str(index["name"] or ""): np.arange(values.start, values.stop, values.step)}
    return {}


def _as_list(column: Any) -> list[Any]:
    """Dates and times that Python cannot hold are given as text."""
    try:
        return list(column.to_pylist())
    except (OverflowError, ValueError):
        return [None if cell is None else str(cell) for cell in map(_as_python, column)]


def _as_python(cell: Any) -> Any:
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        return f"{cell.type} {getattr(cell, 'value', '')}"


def read(file: Document, options: ReadOptions) -> Contents | None:
    if not file.matches(b"PAR1\x15"):
        return None
    stream = file.binary(options)
    arrow = optional("pyarrow", "parquet", "reading Parquet")

    def cells(position: int) -> Cells:
        """A column is read only when it is wanted."""
        if header[position] in index:
            return index[header[position]]
        try:
            name = header[position]
            column = table.read([name] if header.count(name) == 1 else None)  # a name that repeats cannot select
            column = column.column(name if header.count(name) == 1 else position)
        except arrow.ArrowException as error:
            raise InputError(f"the Parquet file is damaged ({error})") from error
        if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
            return _as_list(column)
        numbers: np.ndarray = column.fill_null(0).to_numpy()
        return np.ma.array(numbers, mask=column.is_null().to_numpy()) if column.null_count else numbers

    try:
        table = optional("pyarrow.parquet", "parquet", "reading Parquet").ParquetFile(stream)
        if (batch := next(table.iter_batches(SAMPLE_ROWS), None)) is None:
            return Columns.of_arrays({"": []}, options, "no data")
        index = _range_index(table.schema_arrow, table.metadata.num_rows, options)
        heads: list[Cells] = [*map(_as_list, batch.columns), *(c[: len(batch)] for c in index.values())]
    except arrow.ArrowException as error:
        raise InputError(f"the Parquet file is damaged ({error})") from error
    header: list[str] = [*table.schema_arrow.names, *index]
    return Columns.of(Layout(header, sample_of(heads)), cells, options)
