"""NumPy's .npy arrays."""

import numpy as np

from ...errors import InputError
from ..document import Contents, Document
from ..options import ReadOptions
from ..refusals import refusal
from ..tables.columns import Columns


def read(file: Document, options: ReadOptions) -> Contents | None:
    if not file.matches(b"\x93NUMPY"):
        return None
    stream = file.binary(options)
    try:
        array = np.load(stream, allow_pickle=False)
    except (ValueError, MemoryError, EOFError, SyntaxError) as error:
        raise InputError(f"the .npy file is damaged, or holds Python objects ({error})") from error
    return read_array(array, options, "a NumPy array")


def read_array(array: np.ndarray, options: ReadOptions, source: str) -> Columns:
    if array.dtype.names and array.ndim == 1:
        return Columns.of_arrays({name: array[name] for name in array.dtype.names}, options)
    if array.ndim == 2 and len(array) == 2 < array.shape[1] and options.as_ != "totals" and not options.needs_cells:
        array = array.T  # a values row and a counts row, not a list broken in two
    if array.ndim not in (1, 2):
        raise InputError(f"the array has shape {array.shape}; it must have one or two dimensions")
    columns = [array.ravel()] if array.ndim == 1 or len(array) == 1 else list(array.T)
    if len(columns) > 2 and options.as_ is None and not options.names_a_table:
        raise refusal(f"the array has shape {array.shape}", flags=["--as values", "--as totals"])
    return Columns.of_arrays({str(i): column for i, column in enumerate(columns)}, options, source)
