"""Parquet tables."""

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError, optional
from ..document import Document
from ..options import ReadOptions
from ..tables.cells import MISSING
from ..tables.column_choice import assign_roles
from ..tables.header import Layout
from ..tables.splitting import SAMPLE_ROWS
from ..tables.text_rows import finish
from ..tables.typed_columns import column_numbers, numbered_rows


def recognises(file: Document, options: ReadOptions) -> bool:
    return file.starts_with(b"PAR1\x15")


def read(file: Document, options: ReadOptions) -> Histogram:
    stream = file.binary(options)
    arrow = optional("pyarrow", "parquet", "reading Parquet")
    try:
        table = optional("pyarrow.parquet", "parquet", "reading Parquet").ParquetFile(stream)
        header = table.schema_arrow.names
        batch = next(table.iter_batches(SAMPLE_ROWS), None)
        if batch is None:
            return finish(np.empty(0, np.int64), None, ["no data"])
        sample = [cells for _, cells in numbered_rows(zip(*(c.to_pylist() for c in batch.columns), strict=True))]
        roles = assign_roles(Layout(header, sample, 0, 0), options)

        def numbers(index: int, what: str) -> np.ndarray:
            column = table.read([header[index]]).column(0)
            if not (arrow.types.is_integer(column.type) or arrow.types.is_floating(column.type)):
                return column_numbers(column.to_pylist(), what, options)
            return np.where(
                column.is_null().to_numpy(), MISSING, column_numbers(column.fill_null(0).to_numpy(), what, options)
            )

        counts = None if roles.count is None else numbers(roles.count, "count")
        return finish(numbers(roles.value or 0, "value"), counts, [roles.reading])
    except arrow.ArrowException as error:
        raise InputError(f"the Parquet file is damaged ({error})") from error
