"""What is known about each of many data sets."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError

Covariates = dict[str, tuple[Any, ...]]
"""For each name, a float for every data set, or a category as text."""

_LOGARITHM = re.compile(r"(log10|log2|log|ln)\((.+)\)")
_LOGS = {"log10": math.log10, "log2": math.log2, "log": math.log, "ln": math.log}


def listed(names: Sequence[Any], most: int = 4) -> str:
    return ", ".join(map(str, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def is_absent(value: Any) -> bool:
    return (
        value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType") or bool(value != value)
    )


def looked_up(values: Any, keys: Sequence[Any], names: Sequence[str], what: str) -> list[Any]:
    """A value for each data set: from a mapping by its key or its name, or from a sequence by its position."""
    if hasattr(values, "items"):
        pairs = list(values.items())
        if len(by_key := dict(pairs)) < len(pairs):
            raise InputError(f"{what} lists a data set twice")
        by_name = {str(key): value for key, value in pairs}
        found = [by_key.get(key, by_name.get(name)) for key, name in zip(keys, names, strict=True)]
    elif isinstance(values, str) or not hasattr(values, "__len__") or len(values) != len(keys):
        raise InputError(f"{what} must map each data set to a value, or list one for each of the {len(keys):,}")
    else:
        found = list(values)
    if missing := [name for name, value in zip(names, found, strict=True) if is_absent(value)]:
        raise InputError(f"{what} is missing for {listed(missing)}")
    return found


def _typed(name: str, values: list[Any]) -> tuple[Any, ...]:
    numeric = [isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values]
    if all(numeric):
        if not all(map(math.isfinite, values)):
            raise InputError(f"the covariate {name} has an infinite value")
        return tuple(map(float, values))
    if any(numeric):
        raise InputError(f"the covariate {name} mixes numbers with text, such as {values[numeric.index(False)]!r}")
    return tuple(map(str, values))


def _from_text(cells: Mapping[Any, str]) -> dict[Any, Any]:
    """A column of a file holds numbers if most of its cells are numbers."""
    present = {key: cell for key, cell in cells.items() if cell.strip() not in ("", "NA", "N/A", "NaN", "nan")}
    parsed = {
        key: float(cell) for key, cell in present.items() if re.fullmatch(r"[-+]?\d*\.?\d+\.?(?:[eE][-+]?\d+)?", cell)
    }
    if not parsed and present and all(re.fullmatch(r"-?\d+(?:,\d+)+", cell) for cell in present.values()):
        raise InputError(f"write covariates such as {next(iter(present.values()))!r} without a comma")
    return {**present, **parsed} if len(parsed) > len(present) / 2 else present


def named_columns(wanted: Sequence[str], columns: Mapping[str, Mapping[Any, str]]) -> dict[str, dict[Any, Any]]:
    """Some columns of a file. A name such as "log10(tokens)" takes the logarithm of one."""
    found = {}
    for name in map(str.strip, wanted):
        logarithm = None if name in columns else _LOGARITHM.fullmatch(name)
        column = logarithm[2] if logarithm else name
        if column not in columns:
            raise InputError(f"there is no covariate {column!r}; there are {listed(list(columns), 12) or 'none'}")
        found[name] = values = _from_text(columns[column])
        if logarithm:
            if not all(isinstance(value, float) and value > 0 for value in values.values()):
                raise InputError(f"{name} needs positive numbers in {column}")
            found[name] = {key: _LOGS[logarithm[1]](value) for key, value in values.items()}
    return found


def aligned(covariates: Any, keys: Sequence[Any], names: Sequence[str]) -> Covariates:
    if not hasattr(covariates, "items"):
        raise InputError("covariates must map each name to a mapping by data set, or be a pandas data frame")
    return {
        str(name): _typed(name, looked_up(values, keys, names, f"the covariate {name}"))
        for name, values in covariates.items()
    }
