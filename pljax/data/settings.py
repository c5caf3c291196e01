"""The options that decide a result, checked once. This module does not import JAX."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .checks import choice, fraction, real, scalar, seed_of, whole
from .limits import MAX_CANDIDATES, MAX_RESAMPLES, MAX_SIMS, MAX_VALUE

CUTOFF_RULES = ("observed", "all", "log")
SEARCHES = ("all", "first")
SAMPLERS = ("auto", "rejection")
SELECTIONS = ("corral", "clauset")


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
    value = scalar(value)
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
