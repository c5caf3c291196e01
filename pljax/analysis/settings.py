"""The options that decide a result, checked once. This module does not import JAX."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .limits import MAX_CANDIDATES, MAX_RESAMPLES, MAX_SIMS, MAX_VALUE

CUTOFF_RULES = ("observed", "all", "log")
SEARCHES = ("all", "first")
SAMPLERS = ("auto", "rejection")
SELECTIONS = ("corral", "clauset")


def _plain(value: Any) -> Any:
    return value.item() if getattr(value, "ndim", None) == 0 else value


def _is_real(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(value: Any, name: str, low: int, high: int) -> int:
    value = _plain(value)
    if not _is_real(value) or value % 1 != 0:
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if value < low:
        raise InputError(f"{name} must be at least {low}, not {value!r}")
    if value > high:
        raise InputError(f"{name} is {value!r}, above the limit of {high:,}")
    return int(value)


def real(value: Any, name: str) -> float:
    value = _plain(value)
    if not _is_real(value) or not abs(value) < float("inf"):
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


def checked_law(beta: Any, a: Any, n: Any, upper: Any) -> tuple[float, int, int, int | None]:
    """The parameters of n simulated points."""
    beta, a, n = real(beta, "beta"), whole(a, "a", 1, MAX_VALUE), whole(n, "n", 1, MAX_VALUE)
    if upper is not None:
        upper = whole(upper, "upper", a + 2, MAX_VALUE)
    elif beta <= 0:
        raise InputError(f"beta = alpha - 1 must be positive unless there is an upper cutoff, not {beta:g}")
    if abs(beta) > 1e20 or (upper is None and beta < 1e-12):
        raise InputError(f"beta = {beta:g} is outside the limits of 1e-12 and 1e20")
    return beta, a, n, upper


def resampling_plan(n_resamples: Any, level: Any) -> dict[str, Any]:
    return {"n_resamples": whole(n_resamples, "n_resamples", 1, MAX_RESAMPLES), "level": fraction(level, "level")}


def _cutoffs(value: Any) -> str | tuple[int, ...]:
    if isinstance(value, str):
        return choice(value, "cutoffs, unless whole numbers,", CUTOFF_RULES)
    value = _plain(value)
    named = value if isinstance(value, Iterable) else [value]
    cutoffs = set()
    for item in named:
        cutoffs.add(whole(item, "a cutoff", 1, MAX_VALUE))
        if len(cutoffs) > MAX_CANDIDATES:
            raise InputError(f"there are more cutoffs than the limit of {MAX_CANDIDATES:,}")
    if not cutoffs:
        raise InputError("the list of cutoffs is empty")
    return tuple(sorted(cutoffs))


@dataclass(frozen=True)
class Settings:
    cutoffs: Any = "observed"
    """A rule, or after checking a rising tuple of named cutoffs."""
    search: str = "all"
    n_sims: int = 1000
    p_threshold: float = 0.20
    min_tail: int = 10
    sampler: str = "auto"
    seed: int = 0
    upper: int | str | None = None
    selection: str = "corral"

    def __post_init__(self) -> None:
        upper = self.upper
        if isinstance(upper, str):
            choice(upper, "upper, unless a whole number,", ("scan",))
        elif upper is not None:
            upper = whole(upper, "upper", 3, MAX_VALUE)
        vars(self).update(
            cutoffs=_cutoffs(self.cutoffs),
            search=choice(self.search, "search", SEARCHES),
            n_sims=whole(self.n_sims, "n_sims (--sims)", 1, MAX_SIMS),
            p_threshold=fraction(self.p_threshold, "p_threshold"),
            min_tail=whole(self.min_tail, "min_tail", 1, MAX_VALUE),
            sampler=choice(self.sampler, "sampler", SAMPLERS),
            seed=seed_of(self.seed),
            upper=upper,
            selection=choice(self.selection, "selection", SELECTIONS),
        )
        if self.selection == "clauset" and upper is not None:
            raise InputError("selection='clauset' has no upper cutoff: drop upper, or use the default selection")

    @property
    def named(self) -> bool:
        """Whether the user named the cutoffs, which frees them from ``min_tail``."""
        return not isinstance(self.cutoffs, str)

    def as_dict(self) -> dict[str, Any]:
        return {**vars(self), "cutoffs": list(self.cutoffs) if self.named else self.cutoffs}
