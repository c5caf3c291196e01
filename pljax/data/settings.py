"""The options that decide a result, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, get_args

from ..errors import InputError
from ..options import CutoffRule, ResamplingKind, Sampler, Search, Selection
from .checks import (
    MAX_CANDIDATES,
    MAX_RESAMPLES,
    MAX_SIMS,
    MAX_VALUE,
    bound,
    choice,
    flag,
    fraction,
    real,
    scalar,
    seed_of,
    whole,
)
from .laws import POWER_LAW, PURE, as_law

if TYPE_CHECKING:  # the command line checks its flags before it loads NumPy
    from .histogram import Histogram

CUTOFF_RULES, SEARCHES, SAMPLERS = get_args(CutoffRule), get_args(Search), get_args(Sampler)
SELECTIONS, RESAMPLINGS = get_args(Selection), get_args(ResamplingKind)

SMALLEST, LARGEST = "smallest", "largest"
"""A data set's own ends, as a cutoff and as an upper cutoff."""
SCALING = "scaling"
"""As the upper cutoff of a comparison of exponents, the end of each data set's own power law."""
WIDEST = "widest"
"""As the cutoff of a comparison, the lowest from which some law fits."""
IMPLIED = {"law": POWER_LAW, "continuous": False, "simulate_all": False, "dependent": False}
"""Options that a result records only where they have another value."""


def checked_law(beta: Any, a: Any, n: Any, upper: Any, continuous: bool) -> tuple[float, float, int, float | None]:
    """The parameters of n simulated points."""
    beta, a, n = real(beta, "beta"), bound(a, "a", flag(continuous, "continuous")), whole(n, "n", 1, MAX_VALUE)
    if upper is not None:
        upper = bound(upper, "upper", continuous, int(a) + 2)
        if upper <= a:
            raise InputError(f"upper = {upper:g} must be above a = {a:g}")
    elif beta <= 0:
        raise InputError(f"beta = alpha - 1 must be positive unless there is an upper cutoff, not {beta:g}")
    if abs(beta) > 1e20 or (upper is None and beta < 1e-12):
        raise InputError(f"beta = {beta:g} is outside the limits of 1e-12 and 1e20")
    return beta, a, n, upper


@dataclass(frozen=True)
class Resampling:
    """How the intervals are made."""

    n_resamples: int = 200
    level: float = 0.95
    resampling: str = "observations"

    @classmethod
    def checked(cls, n_resamples: Any, level: Any, resampling: Any, fewest: int = 1) -> "Resampling":
        count = whole(n_resamples, "n_resamples", fewest, MAX_RESAMPLES)
        return cls(count, fraction(level, "level"), choice(resampling, "resampling", RESAMPLINGS))

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value != "observations"}


@dataclass(frozen=True)
class Coarsening:
    """How single values were recorded."""

    rounded: float | None = None
    top_coded: bool = False
    magnitudes: bool = False

    def __post_init__(self) -> None:
        flag(self.top_coded, "top_coded")
        flag(self.magnitudes, "magnitudes")
        if self.rounded is not None and not 0 < real(self.rounded, "rounded") < MAX_VALUE:
            raise InputError(f"rounded must be a positive step, such as 0.1, not {self.rounded!r}")

    @property
    def is_fractional(self) -> bool:
        """Whether that makes the values real ones."""
        return self.magnitudes or (self.rounded is not None and self.rounded % 1 != 0)


def named_end(value: Any, name: str, continuous: bool) -> float:
    """An end of a range. Which are possible depends on the data, so ``Settings.resolved_for`` checks that."""
    number = scalar(value) if real(value, name) % 1 == 0 else float(value)
    return float(number) if continuous or number % 1 else int(number)


def cutoff_to_compare(a: Any, settings: "Settings") -> float | str | None:
    if not isinstance(a, str):
        return None if a is None else named_end(a, "a", settings.continuous)
    if settings.upper == "scan" or settings.selection == "clauset":
        raise InputError("a='widest' (--a widest) goes with neither upper='scan' nor selection='clauset'")
    return choice(a, "a, unless a number,", (WIDEST,))


def _cutoffs(value: Any, continuous: bool) -> str | tuple[float, ...]:
    if isinstance(value, str):
        if continuous and value == "all":
            raise InputError("cutoffs='all' tries each integer; for continuous data use 'log', 'observed' or a list")
        return choice(value, "cutoffs, unless numbers,", CUTOFF_RULES)
    if hasattr(value, "keys") and not hasattr(value, "dtype"):
        raise InputError("a mapping of cutoffs needs a batch of data sets, such as fit_many takes")
    value = scalar(value)
    named = value if isinstance(value, Iterable) else [value]
    cutoffs = set()
    for item in named:
        cutoffs.add(named_end(item, "a cutoff", continuous))
        if len(cutoffs) > MAX_CANDIDATES:
            raise InputError(f"there are more cutoffs than the limit of {MAX_CANDIDATES:,}")
    if not cutoffs:
        raise InputError("the list of cutoffs is empty")
    return tuple(sorted(cutoffs))


@dataclass(frozen=True)
class Settings:
    cutoffs: Any = None
    """After checking, a rule or a rising tuple of named cutoffs."""
    search: str = "all"
    n_sims: int = 1000
    p_threshold: float = 0.20
    min_tail: int = 10
    sampler: str = "auto"
    seed: int = 0
    upper: float | str | None = None
    selection: str = "corral"
    law: Any = POWER_LAW
    """After checking, a ``Law``."""
    continuous: bool = False
    simulate_all: bool = False
    dependent: bool = False

    def __post_init__(self) -> None:
        upper, continuous = self.upper, flag(self.continuous, "continuous")
        if isinstance(upper, str):
            choice(upper, "upper, unless a number,", ("scan", LARGEST))
        elif upper is not None:
            upper = named_end(upper, "upper", continuous)
        usual = "log" if continuous and self.selection != "clauset" else "observed"
        vars(self).update(
            cutoffs=_cutoffs(usual if self.cutoffs is None else self.cutoffs, continuous),
            search=choice(self.search, "search", SEARCHES),
            n_sims=whole(self.n_sims, "n_sims (--sims)", 0, MAX_SIMS),
            p_threshold=fraction(self.p_threshold, "p_threshold"),
            min_tail=whole(self.min_tail, "min_tail", 1, MAX_VALUE),
            sampler=choice(self.sampler, "sampler", SAMPLERS),
            seed=seed_of(self.seed),
            upper=upper,
            selection=choice(self.selection, "selection", SELECTIONS),
            law=as_law(self.law),
            continuous=continuous,
            simulate_all=flag(self.simulate_all, "simulate_all"),
            dependent=flag(self.dependent, "dependent"),
        )
        if self.dependent:
            self._require_plain_recipe("dependent=True (--dependent)")
        if self.selection == "clauset" and upper is not None:
            raise InputError("selection='clauset' has no upper cutoff: drop upper, or use the default selection")
        if self.selection == "clauset":
            self.require_power_law("selection='clauset'")
        if continuous and not self.law.continuous:
            raise InputError(f"the {self.law.title} is a law of whole numbers, so it cannot be continuous")

    def _require_plain_recipe(self, what: str) -> None:
        for name, usual in (("law", POWER_LAW), ("selection", "corral"), ("sampler", "auto")):
            if (given := self.as_dict().get(name, usual)) != usual:
                raise InputError(
                    f"{name}={given!r} takes the values as independent and equal, so it cannot honour {what}"
                )

    def resolved_for(self, data: "Histogram") -> "Settings":
        """For these data, whose support says which ends are possible. Bins also say whether they are whole or real."""
        if data.is_weighted:
            self._require_plain_recipe("weights (--weight-column)")
        support, cutoffs, upper = data.support, self.cutoffs, self.upper
        if self.named:
            cutoffs = tuple(map(support.cutoff, cutoffs))
        elif cutoffs == SMALLEST:
            cutoffs = (data.smallest,)
        elif cutoffs == "all" and support.continuous:
            cutoffs = None
        if upper == LARGEST:
            upper = support.upper_cutoff_at(data.values[-1].item())
        elif isinstance(upper, int | float):
            upper = support.upper_cutoff(upper)
        if (cutoffs, upper, support.continuous) == (self.cutoffs, self.upper, self.continuous):
            return self
        return replace(self, cutoffs=cutoffs, upper=upper, continuous=support.continuous)

    def with_range(self, **ends: Any) -> "Settings":
        """With other ``cutoffs`` or another ``upper``, which are already checked and possible for the data."""
        other = object.__new__(Settings)
        vars(other).update(vars(self), **ends)
        return other

    def require_replicates(self, what: str) -> None:
        if not self.n_sims:
            raise InputError(f"{what} needs a test of fit, so n_sims (--sims) must be at least 1")

    def require_independent(self, data: "Histogram", what: str) -> None:
        if self.dependent or data.is_weighted:
            option = "dependent=True (--dependent)" if self.dependent else "weights (--weight-column)"
            raise InputError(
                f"{what} takes the values as independent and of equal weight, so it cannot honour {option}. "
                "fit, assess and compare_exponents can"
            )

    def require_power_law(self, what: str) -> None:
        if self.law != PURE:
            raise InputError(
                f"{what} is about the power law, so it takes no other law; fit(law={self.law.name!r}) fits that"
            )

    @property
    def named(self) -> bool:
        """Whether the user named the cutoffs, which frees them from ``min_tail``."""
        return not isinstance(self.cutoffs, str)

    @property
    def is_fixed(self) -> bool:
        """Whether the user named one range, so that nothing is chosen."""
        return self.named and len(self.cutoffs) == 1 and self.upper != "scan"

    def as_dict(self) -> dict[str, Any]:
        recorded = {
            **vars(self),
            "law": self.law.recorded,
            "cutoffs": list(self.cutoffs) if self.named else self.cutoffs,
        }
        for name, usual in IMPLIED.items():
            if recorded[name] == usual:
                del recorded[name]
        return recorded
