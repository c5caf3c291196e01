"""Parquet tables."""

from typing import Any

import numpy as np

from ...errors import InputError, optional
from ..contents import Contents
from ..document import Document
from ..options import ReadOptions
from ..tables.cells import MISSING
from ..tables.collecting import finish
from ..tables.columns import Columns, column_numbers, numbered_rows
from ..tables.header import Layout
from ..tables.splitting import SAMPLE_ROWS


def recognises(file: Document, options: ReadOptions) -> bool:
    return file.starts_with(b"PAR1\x15")


def _range_index(schema: Any, rows: int, options: ReadOptions) -> dict[str, np.ndarray]:
    """pandas keeps an evenly spaced index in the metadata alone. It may hold the values of a histogram."""
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("kind") == "range":
            values = range(index["start"], index["stop"], index["step"])
            telling = (
                index["name"] is not None or values != range(rows) or (options.as_ == "histogram" and len(schema) == 1)
            )
            if telling and len(values) == rows and index["name"] not in schema.names:
                return {str(index["name"] or ""): np.arange(values.start, values.stop, values.step)}
    return {}


def read(file: Document, options: ReadOptions) -> Contents:
    stream = file.binary(options)
    arrow = optional("pyarrow", "parquet", "reading Parquet")
    try:
        table = optional("pyarrow.parquet", "parquet", "reading Parquet").ParquetFile(stream)
        batch = next(table.iter_batches(SAMPLE_ROWS), None)
        if batch is None:
            return finish(np.empty(0, np.int64), None, "no data")
        index = _range_index(table.schema_arrow, table.metadata.num_rows, options)
        header = [*table.schema_arrow.names, *index]
        heads = [*(c.to_pylist() for c in batch.columns), *(c[: len(batch)].tolist() for c in index.values())]

        def stored(position: int) -> Any:
            name = header[position]
            try:
                return arrow.chunked_array([index[name]]) if name in index else table.read([name]).column(0)
            except arrow.ArrowException as error:
                raise InputError(f"the Parquet file is damaged ({error})") from error

        def as_it_is(position: int) -> Any:
            column = stored(position)
            return (
                column.to_numpy()
                if arrow.types.is_integer(column.type) and not column.null_count
                else column.to_pylist()
            )

        def numbers(position: int, what: str) -> np.ndarray:
            column = stored(position)
            if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
                return column_numbers(column.to_pylist(), what, options)
            present = column_numbers(column.fill_null(0).to_numpy(), what, options)
            return np.where(column.is_null().to_numpy(), MISSING, present)

        layout = Layout(header, [cells for _, cells in numbered_rows(zip(*heads, strict=True))], 0, 0)
        return Columns(layout, as_it_is, numbers)
    except arrow.ArrowException as error:
        raise InputError(f"the Parquet file is damaged ({error})") from error
