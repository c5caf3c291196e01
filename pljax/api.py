"""The public analyses."""

import os
import warnings
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

import numpy as np

from . import analyses
from .batches import Key, Keyed
from .data.checks import MAX_SIMS, WORKER_TIMEOUT, choice, seed_of, whole
from .data.laws import Law
from .data.rows import Ensemble
from .data.settings import SAMPLERS, checked_law
from .data.support import REAL, WHOLE
from .engine.calls import digest
from .engine.run import Run
from .models.power_law.model import PowerLawModel
from .models.replicates import ensembles
from .options import (
    AssessOptions,
    CutoffRule,
    Device,
    ExponentsOptions,
    IndependentOptions,
    LawName,
    Options,
    ResamplingKind,
    RunOptions,
    Sampler,
    Search,
    Selection,
    UpperRule,
    refusing_unknown_options,
)
from .results import Assessment, Comparison, Exponents, Result, Uncertainty, codec, joining

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

OfOneDataSet = Result | Comparison | Uncertainty | Assessment
ManyResults = Mapping[Any, OfOneDataSet] | Iterable[OfOneDataSet] | Iterable[tuple[Any, OfOneDataSet]]
Rivals = Sequence[LawName | Law] | Literal["all"]
Cutoff = float | Literal["widest"]


@refusing_unknown_options
def assess(
    values: Any,
    counts: Any = None,
    *,
    n_resamples: int | None = None,
    level: float = 0.95,
    **options: Unpack[AssessOptions],
) -> Assessment:
    """Say whether the data support a power-law tail, by a rule with measured error rates.

    Args:
        values, counts: The data, as ``pljax.fit`` takes them.
        n_resamples: By default, ``rivals`` and ``intervals`` (from 200 resamples) are worked out when they are first
            read. A number has both computed in the run, and 0 means no ``intervals``.
        level: That of the tail's interval, and of the others.
        **options: All of ``pljax.fit`` but ``law``.

    Returns:
        The ``verdict`` ("supported", "inconclusive" or "not_supported") with its ``reasons``, the ``bend`` that it
        follows from, the far ``tail`` with its exponent, the recipe's ``fit``, and a ``methods`` paragraph.

    Examples:
        >>> sizes = np.random.default_rng(0).geometric(0.1, 3000)
        >>> assess(sizes).verdict
        'not_supported'
    """
    return analyses.assessing(options, n_resamples, level).one(values, counts)


@refusing_unknown_options
def fit(
    values: Any,
    counts: Any = None,
    *,
    cutoffs: CutoffRule | float | Iterable[float] | None = None,
    search: Search = "all",
    n_sims: int = 1000,
    p_threshold: float = 0.20,
    min_tail: int = 10,
    sampler: Sampler = "auto",
    seed: int = 0,
    upper: float | UpperRule | None = None,
    selection: Selection = "corral",
    law: LawName | Law = "power_law",
    continuous: bool = False,
    simulate_all: bool = False,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    memory_limit: int | str | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    device: Device = "auto",
    rounded: float | None = None,
    top_coded: bool = False,
    magnitudes: bool = False,
    dependent: bool = False,
    weights: Any = None,
) -> Result:
    """Decide whether counts follow a discrete power law, from which cutoff, with which exponent.

    Args:
        values: Observations, a word-to-count mapping, or what ``pljax.read`` or ``pljax.binned`` returns.
        counts: How often each of ``values`` occurs, if they are a histogram.
        cutoffs: "observed" (the default), "all", "log" (the default for continuous data), "smallest", a number,
            or a list. In a batch it may map each data set to its own.
        search: "all" tests every candidate; "first" stops at a*.
        n_sims: Replicates per cutoff.
        p_threshold: a* is the smallest cutoff whose p is above this.
        min_tail: The fewest values that a generated candidate may leave.
        sampler: "auto", or "rejection" to draw every point as the paper does.
        seed: With the data and the settings, it fixes the result.
        upper: An upper cutoff b, "largest" for the largest value, or "scan" for the accepted range with the largest
            b/a. In a batch it may map each data set to its own.
        selection: "corral", or "clauset" for the cutoff of least KS distance.
        law: The law to fit and test, such as "lognormal", or a ``pljax.Law``.
        continuous: Fit a density of real values.
        simulate_all: Simulate also the cutoffs that a proof rejects.
        progress: Show a bar. By default, on a terminal and in a notebook.
        checkpoint: A folder in which finished work is kept, so that a run can resume.
        client: A Dask client or cluster, or the address of a scheduler.
        memory_limit: Bytes, or a size such as "2GiB", for the tiles on each device.
        worker_timeout: Seconds to wait on a cluster that has no worker.
        device: "auto" takes a GPU if the run is long enough to repay its compilation. Or "cpu" or "gpu".
        rounded: The step to which the values were rounded. Each is then treated as its bin.
        top_coded: The largest value stands for all from there on.
        magnitudes: The values are base-10 logarithms. Cutoffs are then magnitudes too, and beta is the b-value.
        dependent: The values are a series in time order. Errors and p then allow for their dependence.
        weights: A positive weight for each observation, or for each row of a histogram. In a batch, those of each
            data set, or the name of a column.

    Returns:
        The row at a* as ``best``, or None there if no cutoff is accepted, and every row tested as ``scan``.

    Examples:
        >>> best = fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], cutoffs=1).best
        >>> best.a, round(best.beta, 4)
        (1, 0.913)

    References:
        Corral, Deluca and Ferrer-i-Cancho, A practical recipe to fit discrete power-law distributions (2012).
        Clauset, Shalizi and Newman, Power-law distributions in empirical data (2009), for their selection.
    """
    options = {name: value for name, value in locals().items() if name in Options.__annotations__}
    return analyses.fitting(options).one(values, counts)


@refusing_unknown_options
def compare(
    values: Any,
    counts: Any = None,
    *,
    a: Cutoff | None = None,
    rivals: Rivals | None = None,
    **options: Unpack[IndependentOptions],
) -> Comparison:
    """Say which law describes the values >= a: fit, test and rank the power law and its rivals.

    Args:
        values, counts: The data, as ``pljax.fit`` takes them.
        a: The cutoff. By default it is a*, as ``pljax.fit`` finds it. "widest" is the lowest from which some law fits.
        rivals: Laws by name or as ``pljax.Law``, or "all". By default "lognormal", "exponential",
            "stretched_exponential", "cutoff_power_law" and, for whole numbers, "yule_simon".
        **options: All of ``pljax.fit`` but ``law``, ``dependent`` and ``weights``.

    Returns:
        The ``ranking`` of all the laws, best first. It is also a mapping from the name of each rival to its test
        against the power law, a ``Rival``.

    Examples:
        >>> sizes = np.random.default_rng(0).geometric(0.1, 3000)
        >>> found = compare(sizes, a=1)
        >>> found.ranking[0].law, found["exponential"].favours
        ('exponential', 'exponential')

    References:
        Vuong, Likelihood ratio tests for model selection and non-nested hypotheses (1989).
    """
    return analyses.comparing(options, a, rivals).one(values, counts)


@refusing_unknown_options
def uncertainty(
    values: Any,
    counts: Any = None,
    *,
    n_resamples: int = 200,
    level: float = 0.95,
    resampling: ResamplingKind = "observations",
    **options: Unpack[IndependentOptions],
) -> Uncertainty:
    """Resample the data and repeat the whole selection, to see how sure a* and beta are.

    Args:
        values, counts: The data, as ``pljax.fit`` takes them.
        n_resamples: How many resamples to draw.
        level: That of the intervals.
        resampling: "observations" draws from the data. "model" draws the tail from the fitted law, and
            gives narrower intervals.
        **options: All of ``pljax.fit`` but ``law``, ``dependent`` and ``weights``.

    Returns:
        The pair (a*, beta*) of each resample, with ``a_interval`` and ``beta_interval``.

    Examples:
        >>> sizes = np.random.default_rng(0).zipf(2.5, 3000)
        >>> low, high = uncertainty(sizes).beta_interval
        >>> low < 1.5 < high
        True

    References:
        Efron and Tibshirani, An introduction to the bootstrap (1993).
    """
    return analyses.resampled(options, n_resamples, level, resampling).one(values, counts)


@overload
def assess_many(
    datasets: Keyed[Key], *, n_resamples: int | None = ..., level: float = ..., **options: Unpack[AssessOptions]
) -> dict[Key, Assessment]: ...  # type: ignore[overload-overlap,unused-ignore]
@overload
def assess_many(
    datasets: Iterable[Any], *, n_resamples: int | None = ..., level: float = ..., **options: Unpack[AssessOptions]
) -> list[Assessment]: ...
@refusing_unknown_options
def assess_many(
    datasets: Any, *, n_resamples: int | None = None, level: float = 0.95, **options: Unpack[AssessOptions]
) -> dict[Any, Assessment] | list[Assessment]:
    """``pljax.assess`` for many data sets, whose work shares tiles. A result does not depend on its batch-mates.

    Args:
        datasets: A mapping, a group-by of pandas or Polars, a folder, or any other iterable. Each member is what
            ``pljax.fit`` takes, a (values, counts) pair, or a path, which is read when its turn comes.
        n_resamples, level: As in ``pljax.assess``.
        **options: All of ``pljax.fit`` but ``law``.

    Returns:
        A dict by the same keys for a mapping, and else a list. A bad data set gets a result whose ``error``
        says why, and the others go on.

    Examples:
        >>> assess_many({"few": ([1, 2, 3, 8, 9], [6, 2, 2, 1, 1])})["few"].verdict
        'inconclusive'
    """
    return analyses.assessing(options, n_resamples, level).many(datasets)


@overload
def fit_many(datasets: Keyed[Key], **options: Unpack[Options]) -> dict[Key, Result]: ...  # type: ignore[overload-overlap,unused-ignore]
@overload
def fit_many(datasets: Iterable[Any], **options: Unpack[Options]) -> list[Result]: ...
@refusing_unknown_options
def fit_many(datasets: Any, **options: Unpack[Options]) -> dict[Any, Result] | list[Result]:
    """``pljax.fit`` for many data sets, whose work shares tiles. A result does not depend on its batch-mates.

    Args:
        datasets: A mapping, a group-by of pandas or Polars, a folder, or any other iterable. Each member is what
            ``pljax.fit`` takes, a (values, counts) pair, or a path, which is read when its turn comes.
        **options: Those of ``pljax.fit``, such as ``continuous``, ``upper``, ``n_sims``, ``seed`` and ``checkpoint``.

    Returns:
        A dict by the same keys for a mapping, and else a list. A bad data set gets a result whose ``error``
        says why, and the others go on.

    Examples:
        >>> good, bad = fit_many([([1, 2, 3, 8, 9], [6, 2, 2, 1, 1]), [3, 3]])
        >>> good.best.a, bad.error
        (1, 'the data has a single distinct value, 3; a fit needs at least two')
    """
    return analyses.fitting(options).many(datasets)


@overload
def compare_many(
    datasets: Keyed[Key], *, a: Cutoff | None = ..., rivals: Rivals | None = ..., **options: Unpack[IndependentOptions]
) -> dict[Key, Comparison]: ...  # type: ignore[overload-overlap,unused-ignore]
@overload
def compare_many(
    datasets: Iterable[Any],
    *,
    a: Cutoff | None = ...,
    rivals: Rivals | None = ...,
    **options: Unpack[IndependentOptions],
) -> list[Comparison]: ...
@refusing_unknown_options
def compare_many(
    datasets: Any, *, a: Cutoff | None = None, rivals: Rivals | None = None, **options: Unpack[IndependentOptions]
) -> dict[Any, Comparison] | list[Comparison]:
    """``pljax.compare`` for many data sets, whose work shares tiles. A result does not depend on its batch-mates.

    Args:
        datasets: A mapping, a group-by of pandas or Polars, a folder, or any other iterable. Each member is what
            ``pljax.fit`` takes, a (values, counts) pair, or a path, which is read when its turn comes.
        a, rivals: As in ``pljax.compare``.
        **options: All of ``pljax.fit`` but ``law``, ``dependent`` and ``weights``.

    Returns:
        A dict by the same keys for a mapping, and else a list. A bad data set gets a result whose ``error``
        says why, and the others go on.

    Examples:
        >>> compare_many([([1, 2, 3, 8, 9], [6, 2, 2, 1, 1])], a=1)[0].n_tail
        12
    """
    return analyses.comparing(options, a, rivals).many(datasets)


@overload
def uncertainty_many(
    datasets: Keyed[Key],
    *,
    n_resamples: int = ...,
    level: float = ...,
    resampling: ResamplingKind = ...,
    **options: Unpack[IndependentOptions],
) -> dict[Key, Uncertainty]: ...  # type: ignore[overload-overlap,unused-ignore]
@overload
def uncertainty_many(
    datasets: Iterable[Any],
    *,
    n_resamples: int = ...,
    level: float = ...,
    resampling: ResamplingKind = ...,
    **options: Unpack[IndependentOptions],
) -> list[Uncertainty]: ...
@refusing_unknown_options
def uncertainty_many(
    datasets: Any,
    *,
    n_resamples: int = 200,
    level: float = 0.95,
    resampling: ResamplingKind = "observations",
    **options: Unpack[IndependentOptions],
) -> dict[Any, Uncertainty] | list[Uncertainty]:
    """``pljax.uncertainty`` for many data sets, whose work shares tiles. A result does not depend on its batch-mates.

    Args:
        datasets: A mapping, a group-by of pandas or Polars, a folder, or any other iterable. Each member is what
            ``pljax.fit`` takes, a (values, counts) pair, or a path, which is read when its turn comes.
        n_resamples, level, resampling: As in ``pljax.uncertainty``.
        **options: All of ``pljax.fit`` but ``law``, ``dependent`` and ``weights``.

    Returns:
        A dict by the same keys for a mapping, and else a list. A bad data set gets a result whose ``error``
        says why, and the others go on.

    Examples:
        >>> len(uncertainty_many([([1, 2, 3, 8, 9], [6, 2, 2, 1, 1])], n_resamples=50)[0].resamples)
        50
    """
    return analyses.resampled(options, n_resamples, level, resampling).many(datasets)


@refusing_unknown_options
def fit_iter(
    datasets: Keyed[Any] | Iterable[Any], **options: Unpack[Options]
) -> Generator[tuple[Any, Result], None, None]:
    """``pljax.fit_many`` as a stream, so that memory does not grow with the number of data sets.

    Args:
        datasets: A mapping, a group-by of pandas or Polars, a folder, or any other iterable. Each member is what
            ``pljax.fit`` takes, a (values, counts) pair, or a path, which is read when its turn comes.
        **options: Those of ``pljax.fit``, such as ``continuous``, ``upper``, ``n_sims``, ``seed`` and ``checkpoint``.

    Returns:
        Pairs of a key, or a position, and its result, in the order of the input.

    Examples:
        >>> [(key, result.best.a) for key, result in fit_iter({"few": ([1, 2, 3, 8, 9], [6, 2, 2, 1, 1])})]
        [('few', 1)]
    """
    return analyses.fitting(options).each(datasets)


@refusing_unknown_options
def compare_exponents(
    datasets: Keyed[Any] | Iterable[Any],
    covariates: Keyed[Any] | Sequence[str] | None = None,
    a: float | Literal["smallest"] | Keyed[Any] | None = None,
    *,
    level: float = 0.95,
    **options: Unpack[ExponentsOptions],
) -> Exponents:
    """Say whether the exponents of many data sets differ, and with what. They are compared at one common cutoff.

    Args:
        datasets: Two or more, as ``pljax.fit_many`` takes them.
        covariates: For each name, a mapping from data set to a number or a category; or a data frame indexed by
            data set. After ``pljax.read(by=...)`` or a group-by, it may list columns that are constant in each group.
        a: The common cutoff, "smallest", or a mapping from each data set to its own. By default pljax chooses one.
        level: That of the intervals.
        **options: All of ``pljax.fit`` but ``law``, ``search`` and ``selection``. For power laws that end,
            ``upper="scaling"`` compares each data set's own ``Assessment.scaling``.

    Returns:
        ``p_equal``, the mean ``beta`` and the ``spread`` with their intervals, the ``effects`` of the covariates,
        the cutoff ``a``, ``rows`` for the data sets, the same at other cutoffs in ``by_cutoff``, the mean of the far
        exponents as ``far_beta``, and ``methods``.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> found = compare_exponents({"old": rng.zipf(2.1, 5000), "new": rng.zipf(2.4, 5000)})
        >>> found.p_equal < 0.001
        True

    References:
        Knapp and Hartung, Improved tests for a random effects meta-regression with a single covariate (2003).
        The method and its error rates are in ``docs/exponents.md``.
    """
    from . import exponent_comparison  # it loads Optax and SciPy

    return exponent_comparison.compare_exponents(datasets, covariates, a, level, options)


@refusing_unknown_options
def bootstrap(
    beta: float,
    a: float,
    n: int,
    *,
    n_sims: int,
    sampler: Sampler = "auto",
    seed: int = 0,
    upper: float | None = None,
    continuous: bool = False,
    **run: Unpack[RunOptions],
) -> Ensemble:
    """Simulate samples of a power law, fit each, and measure its distance to its own fit.

    Args:
        beta, a: The law's exponent and cutoff.
        n: The points in each sample.
        n_sims: How many samples to draw.
        sampler, seed, upper, continuous: As in ``pljax.fit``.
        **run: The options of ``pljax.fit`` that steer a run, such as ``checkpoint`` and ``client``.

    Returns:
        The arrays ``beta`` and ``ks``. A sample with all points at a has beta = inf and ks = 0.

    Examples:
        >>> bootstrap(1.13, 1, 1000, n_sims=500).ks.shape
        (500,)
    """
    beta, a, n, upper = checked_law(beta, a, n, upper, continuous)
    model = PowerLawModel(REAL if continuous else WHOLE, choice(sampler, "sampler", SAMPLERS))
    job = model.job_of_law(beta, a, upper, n, digest("bootstrap", beta, a, upper, n, seed_of(seed)))
    n_sims = whole(n_sims, "n_sims", 1, MAX_SIMS)
    (found,) = Run(**run).one(ensembles([job], n_sims))
    if failed := n_sims - np.count_nonzero(found.converged):
        warnings.warn(f"the fit did not converge on {failed:,} replicates", RuntimeWarning, stacklevel=3)
    return Ensemble(found.beta, found.ks)


@refusing_unknown_options
def load(path: str | os.PathLike[str]) -> Result | Comparison | Uncertainty | Assessment | Exponents:
    """Open what ``result.save`` or ``--save`` wrote, with this release or an earlier one.

    Args:
        path: The JSON file.

    Returns:
        The same kind of result as was saved, with the figures that it had then.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1]).save(f"{folder}/fit.json")
        ...     load(f"{folder}/fit.json").best.a
        1
    """
    return codec.opened(path)


@refusing_unknown_options
def to_pandas(results: ManyResults) -> "pandas.DataFrame":
    """Join the results of many data sets into one table, with a row for each and the columns of ``--output``.

    Args:
        results: What ``fit_many``, ``assess_many`` or their kin return, or the stream of ``fit_iter``, whose results
            are then not kept.

    Returns:
        The table. A key of several parts, as from a group-by, also gets a column for each part.

    Examples:
        >>> table = to_pandas(fit_iter({"few": ([1, 2, 3, 8, 9], [6, 2, 2, 1, 1])}))
        >>> table[["name", "n", "a"]].values.tolist()
        [['few', 12, 1]]
    """
    return joining.data_frame(results)


@refusing_unknown_options
def plot_overview(
    results: ManyResults, ax: "Axes | None" = None, *, kind: Literal["survival", "pmf", "rank"] | None = None
) -> "Axes":
    """Plot the results of many data sets on one axes, to see a batch at a glance.

    Without ``kind``, fits show beta against a*. Assessments show their slope against the number of observations, and
    are marked by their verdict. Comparisons show the share of the data sets that each law fits, against their size.

    Args:
        results: What ``fit_many``, ``assess_many`` or their kin return, or the stream of ``fit_iter``.
        ax: The axes to draw on. By default, those of a new figure.
        kind: Draws the distributions themselves, each with its fitted line. "rank" is Zipf's plot of size against rank.

    Returns:
        The axes. Their title counts the data sets that are drawn.

    Examples:
        >>> results = fit_many([([1, 2, 3, 8, 9], [6, 2, 2, 1, 1]), [3, 3]])
        >>> plot_overview(results).get_title()
        '1 of 2 data sets have a cutoff'
    """
    return joining.figure(results, kind, ax)
