"""The public analyses."""

import os
import warnings
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from .batches import collect, each
from .data.checks import choice, seed_of, whole
from .data.limits import MAX_SIMS, MAX_VALUE
from .data.outcomes import Ensemble
from .data.settings import SAMPLERS, Settings, checked_law, resampling_plan
from .engine.pieces import digest
from .engine.run import Run, split_options
from .engine.work.jobs import Job
from .engine.work.simulate import ensemble
from .errors import InputError
from .readers.objects import as_histogram
from .recipes import comparison, resampling
from .recipes.corral import analyse
from .results import Comparison, Result, Uncertainty, published


def fit(
    values: Any,
    counts: Any = None,
    *,
    cutoffs: str | int | Iterable[int] = "observed",
    search: str = "all",
    n_sims: int = 1000,
    p_threshold: float = 0.20,
    min_tail: int = 10,
    sampler: str = "auto",
    seed: int = 0,
    upper: int | str | None = None,
    selection: str = "corral",
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    memory_limit: int | str | None = None,
) -> Result:
    """Decide whether counts follow a discrete power law, from which cutoff, with which exponent.

    Args:
        values: Observations, a word-to-count mapping, or what ``pljax.read`` returns.
        counts: How often each of ``values`` occurs, if they are a histogram.
        cutoffs: "observed", "all", "log", one integer, or a list.
        search: "all" tests every candidate; "first" stops at a*.
        n_sims: Replicates per cutoff.
        p_threshold: a* is the smallest cutoff whose p is above this.
        min_tail: The fewest values that a generated candidate may leave.
        sampler: "auto", or "rejection" to draw every point as the paper does.
        seed: With the data and the settings, it fixes the result.
        upper: An upper cutoff b, or "scan" for the accepted range with the largest b/a.
        selection: "corral", or "clauset" for the cutoff of least KS distance.
        progress: Show a bar. By default, on a terminal and in a notebook.
        checkpoint: A folder in which finished work is kept, so that a run can resume.
        client: A Dask client, or the address of a scheduler.
        memory_limit: Bytes, or a size such as "2GiB", for the tiles on each device.

    >>> best = fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], cutoffs=1).best
    >>> best.a, round(best.beta, 4)
    (1, 0.913)
    """
    settings = Settings(cutoffs, search, n_sims, p_threshold, min_tail, sampler, seed, upper, selection)
    data = as_histogram(values, counts)
    return published(
        Run(progress, checkpoint, client, memory_limit).one(lambda announce: analyse(data, settings, announce))
    )


def fit_iter(datasets: Any, **options: Any) -> Generator[tuple[Any, Result], None, None]:
    """``fit_many`` as a stream of (key, result) in input order; memory does not grow with their number."""
    run, rest = split_options(options)
    settings = Settings(**rest)
    return each(
        run, datasets, lambda data, announce: analyse(data, settings, announce), Result(settings=settings.as_dict())
    )


def fit_many(datasets: Any, **options: Any) -> Any:
    """Fit many data sets in shared tiles, with the options of ``fit``.

    A mapping gives a dict of results by the same keys, and any other iterable a list.
    A data set is whatever ``fit`` takes, or a (values, counts) tuple. A bad one gets a
    result whose ``error`` says why, and the others go on.
    """
    return collect(datasets, fit_iter(datasets, **options))


def bootstrap(
    beta: float,
    a: int,
    n: int,
    *,
    n_sims: int,
    sampler: str = "auto",
    seed: int = 0,
    upper: int | None = None,
    **run: Any,
) -> Ensemble:
    """Simulate ``n_sims`` samples of n points, fit each, and measure its distance to its own fit.

    A sample with all points at a has beta = inf and ks = 0. ``run`` takes the options
    ``progress``, ``checkpoint``, ``client`` and ``memory_limit`` of ``fit``.

    >>> bootstrap(1.13, 1, 1000, n_sims=500).ks.shape
    (500,)
    """
    beta, a, n, upper = checked_law(beta, a, n, upper)
    key = digest("bootstrap", beta, a, upper, n, seed_of(seed))
    job = Job(beta, a, upper, n, choice(sampler, "sampler", SAMPLERS), key)
    n_sims = whole(n_sims, "n_sims", 1, MAX_SIMS)
    rows = Run(**run).one(lambda announce: ensemble(job, n_sims, announce))
    if failed := n_sims - np.count_nonzero(rows[2]):
        warnings.warn(f"the simplex did not converge on {failed:,} replicates", RuntimeWarning, stacklevel=2)
    return Ensemble(rows[0], rows[1])


def _selecting(options: dict[str, Any]) -> tuple[Run, Settings]:
    """Options for an analysis that needs a* and not the whole scan."""
    run, rest = split_options(options)
    return run, Settings(**{"search": "first", **rest})


def _comparing(a: int | None, options: dict[str, Any]) -> tuple[Run, Settings, int | None]:
    run, settings = _selecting(options)
    if settings.upper is not None:
        raise InputError("compare has no upper cutoff: it fits every law on n >= a")
    return run, settings, None if a is None else whole(a, "a", 1, MAX_VALUE)


def compare(values: Any, counts: Any = None, *, a: int | None = None, **options: Any) -> Comparison:
    """Test the power law against five other laws on the values >= a.

    By default a is a*, found with the ``options`` of ``fit``. The result maps
    "lognormal", "exponential", "stretched_exponential", "cutoff_power_law" and
    "yule_simon" to rows with ``log_ratio``, ``z``, ``p``, ``parameters`` and ``verdict``.
    """
    run, settings, a = _comparing(a, options)
    data = as_histogram(values, counts)
    return published(run.one(lambda _: comparison.compare(data, a, settings)))


def compare_iter(
    datasets: Any, *, a: int | None = None, **options: Any
) -> Generator[tuple[Any, Comparison], None, None]:
    run, settings, a = _comparing(a, options)
    blank = Comparison(settings={**settings.as_dict(), "a": a})
    return each(run, datasets, lambda data, _: comparison.compare(data, a, settings), blank)


def compare_many(datasets: Any, *, a: int | None = None, **options: Any) -> Any:
    """``compare`` for many data sets, which go in and come out as in ``fit_many``."""
    return collect(datasets, compare_iter(datasets, a=a, **options))


def uncertainty(
    values: Any, counts: Any = None, *, n_resamples: int = 200, level: float = 0.95, **options: Any
) -> Uncertainty:
    """Resample the observations and repeat the whole selection, with the ``options`` of ``fit``.

    The result holds the pairs (a*, beta*) and their percentile intervals at ``level``.
    """
    run, settings = _selecting(options)
    plan = resampling_plan(n_resamples, level)
    data = as_histogram(values, counts)
    return published(run.one(lambda _: resampling.uncertainty(data, settings, **plan)))


def uncertainty_iter(
    datasets: Any, *, n_resamples: int = 200, level: float = 0.95, **options: Any
) -> Generator[tuple[Any, Uncertainty], None, None]:
    run, settings = _selecting(options)
    plan = resampling_plan(n_resamples, level)
    blank = Uncertainty(settings={**settings.as_dict(), **plan})
    return each(run, datasets, lambda data, _: resampling.uncertainty(data, settings, **plan), blank)


def uncertainty_many(datasets: Any, *, n_resamples: int = 200, level: float = 0.95, **options: Any) -> Any:
    """``uncertainty`` for many data sets, which go in and come out as in ``fit_many``."""
    return collect(datasets, uncertainty_iter(datasets, n_resamples=n_resamples, level=level, **options))
