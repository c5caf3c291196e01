"""Files of arrays with names: NumPy's .npz and MATLAB's .mat."""

import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..containers import is_npz, require_parsable_whole
from ..document import Document
from ..options import ReadOptions
from ..readings.from_columns import from_arrays
from ..refusals import Reading, quoted, refusal
from ..tables.headings import is_magnitude
from .npy import read_array


def recognises(file: Document, options: ReadOptions) -> bool:
    if file.starts_with(b"PK\x03\x04"):
        with zipfile.ZipFile(file.binary(options)) as archive:
            return is_npz(archive)
    return file.starts_with(b"MATLAB 5.0")


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """The field of a struct is named as in MATLAB, by a dot."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and not name.startswith("__"):
            yield prefix + name, value


def _arrays(stream: IO[bytes], is_matlab: bool) -> dict[str, np.ndarray]:
    try:
        if is_matlab:
            from scipy.io import loadmat

            return dict(_flattened(loadmat(stream, simplify_cells=True)))
        with np.load(stream, allow_pickle=False) as archive:
            require_parsable_whole(sum(item.file_size for item in archive.zip.infolist()), "unpacked, the file")
            return {name: archive[name] for name in archive.files}
    except InputError:
        raise
    except Exception as error:  # SciPy raises many kinds on a damaged file
        raise InputError(f"the file of arrays is damaged, or holds Python objects ({error})") from error


def _shown(name: str, array: np.ndarray) -> list[str]:
    first = ", ".join(f"{cell:g}" if isinstance(cell, float) else str(cell)[:20] for cell in array.ravel()[:4].tolist())
    finite = array[np.isfinite(array)] if array.dtype.kind in "iuf" else np.empty(0)
    span = f"{finite.min():g} to {finite.max():g}; " if finite.size else ""
    return [name, f"{first}, ...", f"{span}{' by '.join(map(str, array.shape))} entries"]


def read(file: Document, options: ReadOptions) -> Histogram:
    arrays = _arrays(file.binary(options), file.starts_with(b"MATLAB"))
    arrays = {name: array for name, array in arrays.items() if array.size > 1}
    names = [part for name in options.named_columns for part in ([name] if name in arrays else str(name).split(","))]
    if len(names) > 1 and all(name in arrays for name in names):
        return from_arrays({str(name): arrays[str(name)].ravel() for name in names}, True, options, "")
    if options.column in arrays:
        name = str(options.column)
        is_list = arrays[name].squeeze().ndim == 1 and not arrays[name].dtype.names and not is_magnitude(name)
        options = replace(options, column=None, as_=options.as_ or ("values" if is_list else None))
    elif len(arrays) == 1:
        (name,) = arrays
    else:
        asked = (
            f"there is no array {str(options.column)!r}" if options.column else f"the file holds {len(arrays)} arrays"
        )
        readings = [Reading(f"--column {quoted(name)}", "that array") for name in arrays][:12]
        raise refusal(asked, readings, [_shown(*pair) for pair in arrays.items()][:12])
    if options.as_ is None and is_magnitude(name):
        raise refusal(
            f"{name} seems to hold magnitudes",
            [Reading(f"--as magnitudes --column {quoted(name)}", "base-10 logarithms")],
        )
    return read_array(arrays[name], options, f"the array {name}")
