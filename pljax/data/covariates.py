"""What is known about each of many data sets, as the columns of a regression."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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


class Term(NamedTuple):
    """One effect, and its columns in the matrix."""

    name: str
    columns: list[int]
    meaning: str


def _contrasts(name: str, known: list[str], others: list[str], first: int, has_reference: bool) -> list[Term]:
    """The terms of a category. ``known`` are its values at the chosen cutoff, and ``others`` have the columns."""
    each = [Term(f"{name}={x}", [first + k], f"for {x} against {known[0]}") for k, x in enumerate(others)]
    each = [term for term, other in zip(each, others, strict=True) if has_reference and other in known]
    if len(known) == 2:
        return [term._replace(name=name) for term in each]
    whole = Term(name, list(range(first, first + len(others))), f"between the {len(others) + 1} categories of {name}")
    return [whole, *each] if len(others) > 1 else each


def design_matrix(
    covariates: Covariates, rows: Sequence[int], at_chosen: Sequence[int]
) -> tuple[np.ndarray, list[Term]]:
    """Ones, and then centred columns, so that the first coefficient is the mean exponent.

    Categories are set against the first, in alphabetical order, of the rows ``at_chosen``. At a cutoff where that one
    has no data set left, no category has an effect.
    """
    columns, terms, owners = [np.ones(len(rows))], [], []
    for name, everyones in covariates.items():
        values, first = np.array([everyones[row] for row in rows]), len(columns)
        known = sorted({everyones[row] for row in at_chosen})
        reference, *others = sorted(set(values.tolist()), key=lambda value: (value != known[0], value))
        if not others:
            raise InputError(
                f"the covariate {name} is {reference} for every data set that is used, so it can have no effect"
            )
        if isinstance(reference, float):
            columns.append(values)
            terms.append(Term(name, [first], f"per unit of {name}"))
        elif first + len(others) < len(rows):
            columns += [1.0 * (values == other) for other in others]
            terms += _contrasts(name, known, others, first, reference == known[0])
        owners += [name] * (1 if isinstance(reference, float) else len(others))
    if len(owners) + 1 >= len(rows):
        raise InputError(
            f"the mean and the covariates need {len(owners) + 1} coefficients, so at least {len(owners) + 2} data sets "
            f"to tell their effects from chance differences, and {len(rows)} are usable"
        )
    matrix = np.stack(columns, axis=1)
    matrix[:, 1:] -= matrix[:, 1:].mean(axis=0)
    _, sizes, directions = np.linalg.svd(matrix / np.linalg.norm(matrix, axis=0), full_matrices=False)
    if sizes[-1] < 1e-6:
        involved = dict.fromkeys(
            name for name, part in zip(owners, directions[-1, 1:], strict=True) if abs(part) > 1e-3
        )
        raise InputError(
            f"the covariates {' and '.join(involved)} are collinear, so their effects cannot be told apart: drop one"
        )
    return matrix, terms
