"""NumPy's .npy arrays."""

import numpy as np

from ...errors import InputError
from ..contents import Contents
from ..document import Document
from ..options import ReadOptions
from ..tables.columns import Columns


def recognises(file: Document, options: ReadOptions) -> bool:
    return file.starts_with(b"\x93NUMPY")


def read(file: Document, options: ReadOptions) -> Contents:
    stream = file.binary(options)
    try:
        array = np.load(stream, allow_pickle=False)
    except (ValueError, MemoryError, EOFError, SyntaxError) as error:
        raise InputError(f"the .npy file is damaged, or holds Python objects ({error})") from error
    return read_array(array, options, "a NumPy array")


def read_array(array: np.ndarray, options: ReadOptions, source: str) -> Columns:
    if array.dtype.names and array.ndim == 1:
        return Columns.of_arrays({name: array[name] for name in array.dtype.names}, options)
    if (
        array.ndim == 2
        and len(array) == 2
        and array.shape[1] > 2
        and options.as_ != "totals"
        and not options.needs_cells
    ):
        array = array.T  # a values row and a counts row, not a list broken in two
    if array.ndim not in (1, 2):
        raise InputError(f"the array has shape {array.shape}; it must have one or two dimensions")
    columns = [array.ravel()] if array.ndim == 1 or len(array) == 1 else list(array.T)
    if len(columns) > 2 and options.as_ is None and not options.names_a_table:
        raise InputError(
            f"the array has shape {array.shape}: give --column, --as values for all numbers, or --as totals"
        )
    return Columns.of_arrays({str(i): column for i, column in enumerate(columns)}, options, source)
