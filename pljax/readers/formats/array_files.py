"""Files of arrays: NumPy's .npy, and with names its .npz and MATLAB's .mat."""

import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ..containers import BLOCK, ZIP, is_npz, require_parsable_whole
from ..document import Contents, Document
from ..options import ReadOptions
from ..readings.choice import reader_for
from ..refusals import listing, quoted, refusal
from ..tables.columns import Columns
from ..tables.headings import is_magnitude


def read_npy(file: Document, options: ReadOptions) -> Contents | None:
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


_COMPRESSED = 15
"""MATLAB's code for such an element."""


class _Ragged(np.ndarray):
    """A field that holds several numbers in some structs. It cannot be paired with another field."""


def _field_of_all(entries: list[np.ndarray]) -> np.ndarray:
    """An empty field is a missing cell, so that the fields of one struct stay in one row."""
    if any(len(entry) > 1 for entry in entries):
        return np.hstack(entries).view(_Ragged)
    if all(map(len, entries)) or not any(map(len, entries)):
        return np.hstack(entries)
    return np.array([entry.tolist()[0] if len(entry) else None for entry in entries], object)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The field of a struct is named as in MATLAB, by a dot. That of an array of structs holds all its numbers."""
    for name, value in variables.items():
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            value = {field: _field_of_all([np.ravel(each.get(field)) for each in value]) for field in value[0]}
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__") and math.prod(np.shape(value) if hasattr(value, "shape") else ()) > 1:
            yield prefix + name, value


def _require_small_matlab(stream: IO[bytes]) -> None:
    """Unpacks each compressed element a block at a time, and keeps none of it."""
    order, size = "<" if stream.read(128)[-2:] == b"IM" else ">", 0
    while len(tag := stream.read(8)) == 8:
        (kind, left), unpacker = struct.unpack(f"{order}II", tag), zlib.decompressobj()
        while left and (packed := stream.read(min(left, BLOCK))):
            left -= len(packed)
            while packed:
                size += len(unpacker.decompress(packed, BLOCK) if kind == _COMPRESSED else packed)
                packed = unpacker.unconsumed_tail
                require_parsable_whole(size, "unpacked, the start of the file alone")
    stream.seek(0)


def _arrays(stream: IO[bytes], is_matlab: bool) -> dict[str, Any]:
    try:
        if is_matlab:
            from scipy.io import loadmat

            _require_small_matlab(stream)
            return dict(_flattened(loadmat(stream, simplify_cells=True)))
        with np.load(stream, allow_pickle=False) as archive:
            require_parsable_whole(sum(item.file_size for item in archive.zip.infolist()), "unpacked, the file")
            return dict(_flattened(archive))
    except InputError:
        raise
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(f"the file of arrays is damaged, or holds Python objects ({error})") from error


def _shown(name: str, array: Any) -> list[str]:
    first = [str(cell)[:20] for cell in array.ravel()[:3].tolist()] if isinstance(array, np.ndarray) else ["sparse"]
    return [f"--column {quoted(name)}", " by ".join(map(str, array.shape)), ", ".join([*first, "..."])]


def read_named_arrays(file: Document, options: ReadOptions) -> Contents | None:
    is_matlab = file.matches(rb"MATLAB 5\.0")
    if not (is_matlab or (file.matches(ZIP) and is_npz(zipfile.ZipFile(file.binary(options))))):
        return None
    arrays = _arrays(file.binary(options), is_matlab)
    names = [x for name in map(str, options.named_columns) for x in ([name] if name in arrays else name.split(","))]
    if len(arrays) == 1 and not arrays.keys() & names:  # any names are those of its own columns
        names = list(arrays)
    if not names or not all(name in arrays for name in names):
        unknown = [name for name in names if name not in arrays]
        problem = f"there is no array {unknown[0]!r}" if unknown else f"the file holds {len(arrays)} arrays"
        raise InputError(problem + listing("Its arrays", [_shown(*pair) for pair in arrays.items()][:30]))
    if sparse := [name for name in names if not isinstance(arrays[name], np.ndarray)]:
        advice = "save it as a full one, or for a graph in Matrix Market's format"
        raise InputError(f"{sparse[0]} is a sparse array; {advice}")
    if len(names) > 1 and (ragged := [name for name in names if isinstance(arrays[name], _Ragged)]):
        raise InputError(f"some structs hold several numbers in {ragged[0]}, so it cannot be paired with another field")
    arrays.update({name: np.asarray(arrays[name]) for name in names})
    chosen = {name: arrays[name].squeeze() for name in names}
    is_plain_list = chosen[names[0]].ndim == 1 and not chosen[names[0]].dtype.names
    has_gaps = chosen[names[0]].dtype == object
    if len(names) > 1 or (is_plain_list and (options.column in arrays or is_magnitude(names[0]) or has_gaps)):
        return Columns.of_arrays({name: array.ravel() for name, array in chosen.items()}, options)
    if options.column not in arrays:
        return read_array(arrays[names[0]], options, f"the array {names[0]}")
    unnamed = replace(options, column=None)  # the flag has named the matrix, and is no column of it
    table = read_array(arrays[names[0]], unnamed, f"the array {names[0]}")
    return reader_for(table.layout, unnamed)(table)
