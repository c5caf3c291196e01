"""Checks of single options, and the limits past which pljax refuses at once. Those lie far above real use."""

import numbers
import re
from typing import Any

from ..errors import InputError

MAX_VALUE = 2**53
"""The largest value, and the most observations: float64 holds every integer up to here."""

SMALLEST_REAL, LARGEST_REAL = 1e-150, 1e150
"""The range of positive real values: any ratio of two is then a float64."""

MAX_SIMS = 10**8
MAX_CANDIDATES = 10**6
MAX_RESAMPLES = 10**6


WORKER_TIMEOUT = 600.0
"""The default for how many seconds a run waits on a cluster with no worker."""


def scalar(value: Any) -> Any:
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(value: Any, name: str, low: int, high: int) -> int:
    value = scalar(value)
    if not _is_real(value) or value % 1 != 0:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < low:
        raise InputError(f"{name} must be at least {low}, not {value!r}")
    if value > high:
        raise InputError(f"{name} is {value!r}, above the limit of {high:,}")
    return int(value)


def real(value: Any, name: str) -> float:
    value = scalar(value)
    if not _is_real(value) or not abs(value) < 1e308:
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def fraction(value: Any, name: str) -> float:
    if not 0 < real(value, name) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {value!r}")
    return real(value, name)


def choice(value: Any, name: str, allowed: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def seed_of(value: Any) -> int:
    kind = str(getattr(value, "dtype", ""))
    if kind.startswith("key<") or (kind == "uint32" and getattr(value, "shape", ()) == (2,)):
        raise InputError(
            "seed must be a whole number, not a JAX key; pljax.goodness_of_fit is the function that takes one"
        )
    return whole(value, "seed", 0, 2**128 - 1)


def byte_count(value: int | str | None) -> int | None:
    """Bytes from a number or from text such as '512MiB' or '2G'."""
    if not isinstance(value, str):
        return None if value is None else whole(value, "memory_limit", 1, 2**63)
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", value.lower())
    if match is None:
        raise InputError(f"memory_limit must be bytes or a size such as '512MiB' or '2GB', not {value!r}")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    return byte_count(int(float(match[1]) * (1024 if match[3] else 1000) ** power))


def flag(value: Any, name: str) -> bool:
    if scalar(value) not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def bound(value: Any, name: str, continuous: bool, low: int = 1) -> float:
    """An end of a range: a positive number, and unless ``continuous`` a whole one of at least ``low``."""
    if not continuous:
        if _is_real(scalar(value)) and 0 < value % 1 < 1:
            raise InputError(
                f"{name} must be a whole number, not {value!r}, unless with continuous=True (--continuous)"
            )
        return whole(value, name, low, MAX_VALUE)
    if not SMALLEST_REAL <= real(value, name) <= LARGEST_REAL:
        raise InputError(f"{name} must be positive, between {SMALLEST_REAL:g} and {LARGEST_REAL:g}, not {value!r}")
    return real(value, name)


def seconds(value: Any, name: str) -> float:
    """A time, which may be infinite."""
    if not _is_real(scalar(value)) or not value >= 0:
        raise InputError(f"{name} must be a number of seconds, not {value!r}")
    return float(value)
