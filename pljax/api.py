"""The public analyses."""

import os
import warnings
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from .batches import Analysis, Stream, collect
from .data.checks import bound, choice, seed_of, whole
from .data.limits import MAX_SIMS, WORKER_TIMEOUT
from .data.rows import Ensemble
from .data.settings import SAMPLERS, Resampling, Settings, checked_law
from .engine.pieces import digest
from .engine.run import Run, split_options
from .engine.work.power_law_jobs import DiscreteJob, RealJob
from .engine.work.simulate import ensemble
from .recipes import assessment, comparison
from .recipes.corral import analyse
from .recipes.resampling import uncertainty as resample
from .results import Assessment, Comparison, Result, Uncertainty


def fit(
    values: Any,
    counts: Any = None,
    *,
    cutoffs: str | float | Iterable[float] | None = None,
    search: str = "all",
    n_sims: int = 1000,
    p_threshold: float = 0.20,
    min_tail: int = 10,
    sampler: str = "auto",
    seed: int = 0,
    upper: float | str | None = None,
    selection: str = "corral",
    law: str = "power_law",
    continuous: bool = False,
    simulate_all: bool = False,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    memory_limit: int | str | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
) -> Result:
    """Decide whether counts follow a discrete power law, from which cutoff, with which exponent.

    Args:
        values: Observations, a word-to-count mapping, or what ``pljax.read`` returns.
        counts: How often each of ``values`` occurs, if they are a histogram.
        cutoffs: "observed" (the default), "all", "log" (the default for continuous data), a number, or a list.
        search: "all" tests every candidate; "first" stops at a*.
        n_sims: Replicates per cutoff.
        p_threshold: a* is the smallest cutoff whose p is above this.
        min_tail: The fewest values that a generated candidate may leave.
        sampler: "auto", or "rejection" to draw every point as the paper does.
        seed: With the data and the settings, it fixes the result.
        upper: An upper cutoff b, or "scan" for the accepted range with the largest b/a.
        selection: "corral", or "clauset" for the cutoff of least KS distance.
        law: The law to fit and test, such as "lognormal".
        continuous: Fit a density of real values.
        simulate_all: Simulate also the cutoffs that a proof rejects.
        progress: Show a bar. By default, on a terminal and in a notebook.
        checkpoint: A folder in which finished work is kept, so that a run can resume.
        client: A Dask client, or the address of a scheduler.
        memory_limit: Bytes, or a size such as "2GiB", for the tiles on each device.
        worker_timeout: Seconds to wait on a cluster that has no worker.

    >>> best = fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], cutoffs=1).best
    >>> best.a, round(best.beta, 4)
    (1, 0.913)
    """
    settings = Settings(
        cutoffs, search, n_sims, p_threshold, min_tail, sampler, seed, upper, selection, law, continuous, simulate_all
    )
    return _fitting(Run(progress, checkpoint, client, memory_limit, worker_timeout), settings).one(values, counts)


def _fitting(run: Run, settings: Settings) -> Analysis:
    return Analysis(run, lambda data, announce: analyse(data, settings, announce), Result(settings=settings.as_dict()))


def fit_iter(datasets: Any, **options: Any) -> Generator[tuple[Any, Result], None, None]:
    """``fit_many`` as a stream of (key, result) in input order; memory does not grow with their number."""
    run, rest = split_options(options)
    return _fitting(run, Settings(**rest)).each(datasets)


def fit_many(datasets: Any, **options: Any) -> Any:
    """Fit many data sets in shared tiles, with the options of ``fit``.

    A mapping gives a dict of results by the same keys, and any other iterable a list.
    A data set is whatever ``fit`` takes, or a (values, counts) tuple. A bad one gets a
    result whose ``error`` says why, and the others go on.
    """
    return collect(datasets, fit_iter(datasets, **options))


def bootstrap(
    beta: float,
    a: float,
    n: int,
    *,
    n_sims: int,
    sampler: str = "auto",
    seed: int = 0,
    upper: float | None = None,
    continuous: bool = False,
    **run: Any,
) -> Ensemble:
    """Simulate ``n_sims`` samples of n points, fit each, and measure its distance to its own fit.

    A sample with all points at a has beta = inf and ks = 0. ``run`` takes the options
    ``progress``, ``checkpoint``, ``client``, ``memory_limit`` and ``worker_timeout`` of ``fit``.

    >>> bootstrap(1.13, 1, 1000, n_sims=500).ks.shape
    (500,)
    """
    beta, a, n, upper = checked_law(beta, a, n, upper, continuous)
    key = digest("bootstrap", beta, a, upper, n, seed_of(seed))
    sampler = choice(sampler, "sampler", SAMPLERS)
    job = RealJob(beta, a, upper, n, "auto", key) if continuous else DiscreteJob(beta, a, upper, n, sampler, key)
    n_sims = whole(n_sims, "n_sims", 1, MAX_SIMS)
    rows = Run(**run).one(lambda announce: ensemble(job, n_sims, announce))
    if failed := n_sims - np.count_nonzero(rows[2]):
        warnings.warn(f"the fit did not converge on {failed:,} replicates", RuntimeWarning, stacklevel=2)
    return Ensemble(rows[0], rows[1])


def _assessing(n_resamples: int = 200, level: float = 0.95, **options: Any) -> Analysis:
    run, settings = _selecting("assess", options)
    plan = Resampling.checked(n_resamples, level, "model", fewest=0)
    blank = Assessment(settings=assessment.recorded(settings, plan))
    return Analysis(run, lambda data, announce: assessment.assess(data, settings, plan, announce), blank)


def assess(
    values: Any, counts: Any = None, *, n_resamples: int = 200, level: float = 0.95, **options: Any
) -> Assessment:
    """Say whether the data support a power-law tail, by a rule with measured error rates.

    It takes the data and the ``options`` of ``fit``. The result has a ``verdict`` ("supported",
    "inconclusive" or "not_supported") with its ``reasons``, the ``fit``, the ``rivals``, the
    ``intervals`` at ``level`` (``n_resamples=0`` skips them) and a ``methods`` paragraph.
    """
    return _assessing(n_resamples, level, **options).one(values, counts)


def assess_iter(datasets: Any, **options: Any) -> Stream:
    return _assessing(**options).each(datasets)


def assess_many(datasets: Any, *, n_resamples: int = 200, level: float = 0.95, **options: Any) -> Any:
    """``assess`` for many data sets, which go in and come out as in ``fit_many``."""
    return collect(datasets, assess_iter(datasets, n_resamples=n_resamples, level=level, **options))


def _selecting(what: str, options: dict[str, Any]) -> tuple[Run, Settings]:
    """Options for an analysis that needs a* and not the whole scan."""
    run, rest = split_options(options)
    settings = Settings(**{"search": "first", **rest})
    settings.require_power_law(what)
    return run, settings


def _comparing(a: float | None, options: dict[str, Any]) -> Analysis:
    run, settings = _selecting("compare", options)
    a = None if a is None else bound(a, "a", settings.continuous)
    return Analysis(
        run, lambda data, _: comparison.compare(data, a, settings), Comparison(settings={**settings.as_dict(), "a": a})
    )


def compare(values: Any, counts: Any = None, *, a: float | None = None, **options: Any) -> Comparison:
    """Test the power law against five other laws on the values >= a, and <= ``upper`` if that is given.

    By default a is a*, found with the ``options`` of ``fit``. The result maps
    "lognormal", "exponential", "stretched_exponential", "cutoff_power_law" and, for whole
    numbers, "yule_simon" to rows with ``log_ratio``, ``p``, ``p_nested``, ``parameters`` and ``verdict``.
    """
    return _comparing(a, options).one(values, counts)


def compare_iter(datasets: Any, *, a: float | None = None, **options: Any) -> Stream:
    return _comparing(a, options).each(datasets)


def compare_many(datasets: Any, *, a: float | None = None, **options: Any) -> Any:
    """``compare`` for many data sets, which go in and come out as in ``fit_many``."""
    return collect(datasets, compare_iter(datasets, a=a, **options))


def _resampling(
    n_resamples: int = 200, level: float = 0.95, resampling: str = "observations", **options: Any
) -> Analysis:
    run, settings = _selecting("uncertainty", options)
    plan = Resampling.checked(n_resamples, level, resampling)
    blank = Uncertainty(settings={**settings.as_dict(), **plan.as_dict()})
    return Analysis(run, lambda data, announce: resample(data, settings, plan, announce), blank)


def uncertainty(
    values: Any,
    counts: Any = None,
    *,
    n_resamples: int = 200,
    level: float = 0.95,
    resampling: str = "observations",
    **options: Any,
) -> Uncertainty:
    """Resample the data and repeat the whole selection, with the ``options`` of ``fit``.

    ``resampling="observations"`` draws from the data; "model" draws the tail from the fitted
    law, which gives narrower intervals. The result holds the pairs (a*, beta*) and their
    percentile intervals at ``level``.
    """
    return _resampling(n_resamples, level, resampling, **options).one(values, counts)


def uncertainty_iter(datasets: Any, **options: Any) -> Stream:
    return _resampling(**options).each(datasets)


def uncertainty_many(datasets: Any, *, n_resamples: int = 200, level: float = 0.95, **options: Any) -> Any:
    """``uncertainty`` for many data sets, which go in and come out as in ``fit_many``."""
    return collect(datasets, uncertainty_iter(datasets, n_resamples=n_resamples, level=level, **options))
