"""The options of the public functions, as an editor and a type checker see them. ``pljax.fit`` explains each."""

import difflib
import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, ParamSpec, Protocol, TypedDict, TypeVar, get_args

CutoffRule = Literal["observed", "all", "log", "smallest"]
UpperRule = Literal["scan", "largest"]
Search = Literal["all", "first"]
Sampler = Literal["auto", "rejection"]
Selection = Literal["corral", "clauset"]
ResamplingKind = Literal["observations", "model"]
LawName = Literal[
    "power_law",
    "lognormal",
    "exponential",
    "stretched_exponential",
    "cutoff_power_law",
    "yule_simon",
    "zipf_mandelbrot",
    "discrete_pareto",
    "sibuya",
    "double_power_law",
    "weibull",
    "truncated_power_law",
]
Reading = Literal["values", "histogram", "text", "edges", "adjacency", "labels", "totals", "bins", "magnitudes"]
Cumulative = Literal["above", "below"]
Degree = Literal["total", "in", "out"]
Device = Literal["auto", "cpu", "gpu"]
Hyphens = Literal["join", "split"]


class LawObject(Protocol):
    """A ``pljax.Law``, which lies in a layer above this file."""

    @property
    def identity(self) -> str: ...


class RunOptions(TypedDict, total=False):
    """These change how a run goes, and never its result."""

    progress: bool | None
    checkpoint: str | os.PathLike[str] | None
    client: Any
    memory_limit: int | str | None
    worker_timeout: float
    device: Device


class _OfEveryAnalysis(RunOptions, total=False):
    cutoffs: CutoffRule | float | Iterable[float] | Mapping[Any, Any] | None
    n_sims: int
    p_threshold: float
    min_tail: int
    sampler: Sampler
    seed: int
    upper: float | UpperRule | Literal["scaling"] | Mapping[Any, Any] | None
    """Only ``compare_exponents`` takes "scaling"."""
    continuous: bool
    simulate_all: bool
    rounded: float | None
    top_coded: bool
    magnitudes: bool


class IndependentOptions(_OfEveryAnalysis, total=False):
    """Those of ``compare`` and ``uncertainty``, which take the values as independent and of equal weight."""

    search: Search
    selection: Selection


class ExponentsOptions(_OfEveryAnalysis, total=False):
    """Those of ``compare_exponents``, which has its own way to choose a cutoff."""

    dependent: bool
    weights: Any


class AssessOptions(IndependentOptions, ExponentsOptions, total=False):
    """Those of ``assess``, which is about the power law alone."""


class Options(AssessOptions, total=False):
    """Those of ``fit``, which are all."""

    law: LawName | LawObject


class HowToRead(TypedDict, total=False):
    """The options of ``pljax.read``, but for ``by``, which decides what it returns."""

    as_: Reading | None
    column: str | int | Sequence[str | int] | None
    count_column: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    keep_case: bool
    hyphens: Hyphens
    token_pattern: str | None
    degree: Degree | None
    continuous: bool
    rounded: float | None
    top_coded: bool
    weight_column: str | int | None
    lines: str | int | Iterable[int] | None
    cumulative: Cumulative | None
    transpose: bool
    where: str | Sequence[str] | None


_OTHER_TOOLS = {
    "xmin": ("a", "cutoffs"),
    "x_min": ("a", "cutoffs"),
    "xmins": ("cutoffs",),
    "xmax": ("upper",),
    "x_max": ("upper",),
    "discrete": ("continuous",),
    "no_of_sims": ("n_sims",),
    "sims": ("n_sims",),
    "resamples": ("n_resamples",),
    "random_state": ("seed",),
    "rng": ("seed",),
    "verbose": ("progress",),
    "alpha": ("beta", "level"),
    "scheduler": ("client",),
}
"""What powerlaw, poweRlaw, SciPy and our own flags call an option."""
_NOTES = {"discrete": " Whole numbers are the default, and continuous=True fits real values."}

P = ParamSpec("P")
R = TypeVar("R")


def option_names(function: Callable[..., Any]) -> list[str]:
    names: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        unpacked = parameter.kind is parameter.VAR_KEYWORD
        names += get_args(parameter.annotation)[0].__annotations__ if unpacked else [parameter.name]
    return names


def refusing_unknown_options(function: Callable[P, R]) -> Callable[P, R]:
    """An unknown keyword gets a TypeError that names the function and the nearest option."""
    known = option_names(function)
    # An analysis is handed every option of fit, so that it can say why it refuses one.
    passed = {*known, *(Options.__annotations__ if "min_tail" in known else ())}

    @functools.wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> R:
        if name := next((name for name in options if name not in passed), None):
            near = [ours for ours in _OTHER_TOOLS.get(name, ()) if ours in known] or difflib.get_close_matches(
                name, known
            )
            advice = f"Did you mean {near[0]!r}?{_NOTES.get(name, '')}" if near else f"It takes {', '.join(known)}."
            raise TypeError(f"pljax.{function.__name__}() got an unexpected keyword argument {name!r}. {advice}")
        return function(*arguments, **options)

    return checked
