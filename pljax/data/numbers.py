"""Checks that a sequence holds numbers that can be data."""

import numbers
import os
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ..errors import InputError
from .checks import LARGEST_REAL, MAX_VALUE, SMALLEST_REAL

FOR_REALS = "; for real-valued sizes, give --continuous (continuous=True, also to pljax.read)"


def require_no_mask(data: Any, what: str) -> None:
    if np.ma.is_masked(data):
        place = int(np.argmax(np.ma.getmaskarray(data)))
        raise InputError(f"the {what} at position {place} is masked; drop that row, or fill it in")


def require_same_rows(**columns: Any) -> None:
    """Columns are paired by position. pandas would pair them by their index, so the two must agree."""
    indexed = [(name, x.index) for name, x in columns.items() if hasattr(getattr(x, "index", None), "equals")]
    for name, index in indexed[1:]:
        first, its_index = indexed[0]
        if len(index) == len(its_index) and not index.equals(its_index):
            raise InputError(
                f"the {first} and the {name} have different pandas indexes, so it is not clear which rows go together. "
                f"To pair them by label, pass {name}.reindex({first}.index); by position, {name}.to_numpy()"
            )


def nearly_whole(numbers: Any) -> np.ndarray:
    """Floats with the error of their last digits taken off, where they are whole numbers but for that."""
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(numbers - np.rint(numbers)) <= 1e-12 * np.abs(numbers), np.rint(numbers), numbers)


def one_dimensional(data: Any, what: str) -> np.ndarray:
    if isinstance(data, str | bytes | os.PathLike):
        raise InputError(f"the {what}s must be numbers, not text or a path; pljax.read(path) reads a file")
    if isinstance(data, Set):
        raise InputError(f"the {what}s are a set, which has lost its repeats; pass a list")
    if isinstance(data, Mapping):
        raise InputError(f"the {what}s are a mapping, and must be a list or an array, with one for each row in order")
    require_no_mask(data, what)
    if isinstance(data, Iterable) and not hasattr(data, "__array__"):
        data = list(data)
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise InputError(f"the {what}s must be one flat sequence of numbers") from error
    if isinstance(data, list) and array.dtype.kind == "f" and (array >= MAX_VALUE).any():
        array = np.asarray(data, dtype=object)  # as a float, 2**53 + 1 would pass for 2**53
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim == 0:
        raise InputError(f"the {what}s must be a sequence of numbers, not {type(data).__name__}")
    if array.ndim > 1:
        raise InputError(
            f"the {what}s have shape {array.shape}, not one dimension. Pass one column of observations, "
            "or the two columns of a histogram as values and counts"
        )
    return array


def fault_of(number: Any, real: bool = False) -> str | None:
    """Why a number is no count, or with ``real`` no size; None if it is one."""
    if number != number:
        return "is NaN"
    if abs(number) == float("inf"):
        return "is infinite"
    if number < 0:
        return "is negative"
    if real:
        inside = number == 0 or SMALLEST_REAL <= float(min(number, 1e300)) <= LARGEST_REAL
        return None if inside else f"is outside the limits of {SMALLEST_REAL:g} and {LARGEST_REAL:g}: change the unit"
    if number > MAX_VALUE:
        return f"is above the limit of 2^53 = {MAX_VALUE:,}{FOR_REALS}"
    return f"is fractional, not a whole number{FOR_REALS}" if number != int(number) else None


def of_a_count(fault: str) -> str:
    """The same fault, with the advice that suits a count."""
    advice = "; if these are weights, give them as weights= (--weight-column)" if "fractional" in fault else ""
    return fault.replace(FOR_REALS, advice)


def checked_numbers(data: Any, what: str, real: bool = False, is_rounded: bool = False) -> np.ndarray:
    """Check a sequence of counts and return it as int64, or with ``real`` one of sizes as float64.

    Where the numbers were rounded to a step, float arithmetic may have left them just off a whole number.
    """
    array = one_dimensional(data, what)
    suspects: Iterable[int]
    if array.dtype.kind in "iu":
        too_large = np.uint64(2**63 - 1 if real and array.dtype.kind == "i" else 2**64 - 1 if real else MAX_VALUE)
        (suspects,) = (array.astype(np.uint64) > too_large).nonzero()  # a negative number wraps around
    elif array.dtype.kind == "f":
        array = array.astype(np.promote_types(array.dtype, np.float64), copy=False)
        if real:
            suspects = np.flatnonzero(~((array == 0) | ((array >= SMALLEST_REAL) & (array <= LARGEST_REAL))))
        else:
            array = nearly_whole(array) if is_rounded else array
            suspects = np.flatnonzero(~((array >= 0) & (array <= MAX_VALUE) & (array == np.floor(array))))
    else:
        suspects = range(len(array))
    for index in suspects:
        item = array[index].item() if isinstance(array[index], np.generic) else array[index]
        is_number = isinstance(item, numbers.Number) and not isinstance(item, bool | complex)
        fault = fault_of(item, real) if is_number and array.dtype.kind not in "mM" else "is not a number"
        if fault:
            fault = of_a_count(fault) if what == "count" else fault
            raise InputError(f"the {what} {item!r} at position {index} {fault}")
    return array.astype(np.float64 if real else np.int64, copy=False)
