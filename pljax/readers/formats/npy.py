"""NumPy's .npy arrays."""

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions
from ..readings.from_columns import from_arrays
from ..refusals import Reading, refusal


def recognises(file: Document, options: ReadOptions) -> bool:
    return file.starts_with(b"\x93NUMPY")


def read(file: Document, options: ReadOptions) -> Histogram:
    stream = file.binary(options)
    try:
        array = np.load(stream, allow_pickle=False)
    except (ValueError, MemoryError, EOFError, SyntaxError) as error:
        raise InputError(f"the .npy file is damaged, or holds Python objects ({error})") from error
    return read_array(array, options, "a NumPy array")


def read_array(array: np.ndarray, options: ReadOptions, source: str) -> Histogram:
    if array.dtype.names and array.ndim == 1:
        return from_arrays({name: array[name] for name in array.dtype.names}, True, options, "")
    if array.ndim == 2 and len(array) == 2 and array.shape[1] > 2 and options.as_ != "totals":
        array = array.T  # a values row and a counts row, not a list broken in two
    if array.ndim not in (1, 2):
        raise InputError(f"the array has shape {array.shape}; it must have one or two dimensions")
    columns = [array.ravel()] if array.ndim == 1 or len(array) == 1 else list(array.T)
    if len(columns) > 2 and options.as_ is None and not options.names_a_column:
        readings = [
            Reading("--as values", "every number is a size"),
            Reading("--as totals", "the sum of each column is a size"),
            Reading("--column 1", "one column, by its number"),
        ]
        raise refusal(f"the array has shape {array.shape}", readings)
    return from_arrays({str(i): column for i, column in enumerate(columns)}, False, options, source)
