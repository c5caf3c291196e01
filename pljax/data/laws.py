"""Laws as objects, and the register of the built-in ones."""

import copy
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..errors import InputError
from .checks import real

POWER_LAW = "power_law"


class Law:
    """A law of up to four parameters, given by its weight, for ``pljax.fit(law=)`` and ``pljax.compare(rivals=)``.

    pljax normalises it over the range that is fitted, at the integers or as a density.

    Args:
        name: What results call it.
        log_weight: ln f up to a constant, written with ``jax.numpy``. It takes one size, and the parameters by name.
            It must be smooth in the size, also between whole numbers, and have a single peak.
        start: A first guess of each parameter.
        positive: The parameters that must be above 0.
        bounds: For any other parameter that has them, such as ``{"g": (0, 1)}``. One end may be None.

    Examples:
        >>> import jax.numpy as jnp, numpy as np, pljax
        >>> gamma = pljax.Law("gamma", lambda x, shape, rate: (shape - 1) * jnp.log(x) - rate * x,
        ...                   start={"shape": 1.0, "rate": 0.01}, positive=("rate",))
        >>> sizes = np.random.default_rng(0).gamma(3.0, 50.0, 400)
        >>> best = pljax.fit(sizes, law=gamma, continuous=True, cutoffs=1, n_sims=20).scan[0]
        >>> round(best.parameters["shape"]), round(best.parameters["rate"], 2)
        (3, 0.02)
    """

    name: str
    nested = False
    """The power law is one of its limits, and pljax knows how."""
    continuous = True
    """It is also a density of real values."""
    since_format = 1
    """The first format of saved results that knows it."""
    traced: Any = None
    """A user's function as it was when an analysis began: see ``kernels/laws/traced.py``."""

    def __init__(
        self,
        name: str,
        log_weight: Callable[..., Any],
        start: Mapping[str, float],
        positive: Iterable[str] = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip() or (name in LAWS and LAWS[name].since_format < 5):
            raise InputError(f"a law needs a name of its own, which no built-in law has, not {name!r}")
        if not isinstance(start, Mapping) or not 1 <= len(start) <= 4:
            raise InputError(
                f"start must give the {name} law's one to four parameters by name, each with a first guess"
            )
        self.name = self.title = name
        self.log_weight: Callable[..., Any] | None = log_weight
        self.start = {parameter: real(guess, f"the start of {parameter}") for parameter, guess in start.items()}
        self.names, self.positive = tuple(start), (positive,) if isinstance(positive, str) else tuple(positive)
        if wrong := [each for each in self.positive if not self.start.get(each, math.nan) > 0]:
            raise InputError(f"{wrong[0]!r} is to be positive, so start must give it a value above 0")
        self.bounds = _checked_bounds({} if bounds is None else bounds, self.start, self.positive)
        try:
            inspect.signature(log_weight).bind(1.0, **self.start)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the {name} law's function must take a size, then {' and '.join(start)} ({error})"
            ) from error

    @classmethod
    def _built_in(cls, name: str, title: str, *names: str, **traits: int) -> "Law":
        """Its weight is the module of that name in ``kernels/laws``, in coordinates that reach its limits exactly."""
        law = object.__new__(cls)
        vars(law).update(name=name, title=title, names=names, **traits)
        law.log_weight, law.start, law.positive, law.bounds = None, {}, (), {}
        return law

    @property
    def parameters(self) -> int:
        return len(self.names)

    @property
    def is_built_in(self) -> bool:
        return self.log_weight is None

    @property
    def identity(self) -> str:
        """What caches and checkpoints know it by. That of a user's law covers all that its function computes."""
        if self.is_built_in:
            return self.name
        return f"{self.name} {self.traced.fingerprint if self.traced else id(self)}"

    def as_traced(self, traced: Any) -> "Law":
        law = copy.copy(self)
        law.traced = traced
        return law

    @property
    def recorded(self) -> str:
        """For a result's settings."""
        return self.name if self.is_built_in else _Name(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    def __repr__(self) -> str:
        return f"<Law {self.identity if self.traced else self.name}>"


def _checked_bounds(bounds: Any, start: dict[str, float], positive: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    """Of every parameter. An end that is missing is infinite."""
    if not isinstance(bounds, Mapping) or not set(bounds) <= set(start):
        raise InputError(f"bounds must map some of the parameters {', '.join(start)} to pairs, not {bounds!r}")
    checked = {}
    for name, guess in start.items():
        try:
            low, high = bounds.get(name, (None, None))
            low, high = float(-math.inf if low is None else low), float(math.inf if high is None else high)
        except (TypeError, ValueError):
            raise InputError(f"the bounds of {name} must be two numbers, not {bounds[name]!r}") from None
        checked[name] = low, high = max(low, 0.0) if name in positive else low, high
        if not low < guess < high:
            raise InputError(
                f"the start of {name}, {guess:g}, must lie strictly between its bounds {low:g} and {high:g}"
            )
    return checked


class NameOnly(str):
    """The name of a user's law whose function is gone. A built-in law of that name is another."""


class _Name(NameOnly):
    """The name of a user's law. It brings the law along until it is saved or pickled, so that a result can be rerun."""

    law: Law

    def __new__(cls, law: Law) -> "_Name":
        name = super().__new__(cls, law.name)
        name.law = law
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return NameOnly, (self.law.name,)


LAWS = {
    law.name: law
    for law in (
        Law._built_in(POWER_LAW, "power law", "alpha"),
        Law._built_in("lognormal", "lognormal", "mu", "sigma", nested=True),
        Law._built_in("exponential", "exponential", "rate"),
        Law._built_in("stretched_exponential", "stretched exponential", "shape", "log_scale", nested=True),
        Law._built_in("cutoff_power_law", "power law with a cutoff", "alpha", "rate", nested=True),
        Law._built_in("yule_simon", "Yule-Simon law", "rho", continuous=False),
        Law._built_in("zipf_mandelbrot", "Zipf-Mandelbrot law", "alpha", "shift", nested=True),
        Law._built_in("discrete_pareto", "discrete Pareto law", "beta", continuous=False, since_format=5),
        Law._built_in("sibuya", "Sibuya law", "beta", continuous=False, since_format=5),
        Law._built_in(
            "double_power_law", "double power law", "alpha_low", "alpha_high", "knee", nested=True, since_format=5
        ),
    )
}
ALIASES = {"weibull": "stretched_exponential", "truncated_power_law": "cutoff_power_law"}
PURE = LAWS[POWER_LAW]
RIVALS = tuple(
    LAWS[name] for name in ("lognormal", "exponential", "stretched_exponential", "cutoff_power_law", "yule_simon")
)
"""Those that ``compare`` tests unless it is told others."""
NESTED_RIVALS = tuple(law for law in RIVALS if law.nested)


def _is_built_in(name: Any) -> bool:
    return isinstance(name, str) and name in LAWS and not isinstance(name, NameOnly)


def is_at_hand(name: str) -> bool:
    """False for a user's law in a result that was saved, which keeps only its name."""
    return _is_built_in(name) or isinstance(name, _Name)


def as_law(given: Any) -> Law:
    """From an object, or from a name."""
    if isinstance(given, Law | _Name):
        return given if isinstance(given, Law) else given.law
    if not _is_built_in(given := ALIASES.get(given, given) if type(given) is str else given):
        raise InputError(
            f"law must be one of {', '.join(map(repr, LAWS))}, or a pljax.Law, not {given!r}. "
            "A saved result keeps only the name of a user's law"
        )
    return LAWS[given]


def checked_rivals(given: Any) -> tuple[Law, ...]:
    laws = tuple(map(as_law, [given] if isinstance(given, str | Law) else given))
    if PURE in laws:
        raise InputError("the power law cannot be a rival, since it is part of every comparison")
    if not laws or len({law.name for law in laws}) < len(laws):
        raise InputError("rivals must list one or more laws, each with a name of its own")
    return laws


def title_of(name: str) -> str:
    return LAWS[name].title if _is_built_in(name) else str(name)


def full_title(name: str, continuous: bool, binned: bool = False) -> str:
    title = f"{'continuous' if continuous else 'discrete'} {title_of(name).removeprefix('discrete ')}"
    return f"{title} in bins" if binned else title
