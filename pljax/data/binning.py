"""Makes data in bins: from a table of edges, from rounded values, and from magnitudes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..options import refusing_unknown_options
from .bins import ListedBins, MagnitudeClasses, SteppedBins
from .checks import flag
from .coarseness import binning_warning, with_binning_warning
from .histogram import Histogram, in_bins, observed
from .numbers import checked_numbers, require_no_mask, require_same_rows
from .powers import log10, power_of_ten
from .settings import Coarsening

_MAGNITUDE_STEPS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 0.001)
_LIKELY_MAGNITUDES = 30
_FEW_FINER = 0.05
"""Up to this share of the magnitudes may be finer than the step of their catalogue."""
_MOST_STEPS = 1e11
_FINE_PER_DECADE = 100
"""Real values that are top-coded and not rounded go into bins this fine, which lose almost nothing."""


def _edges_of_pairs(lower: np.ndarray, upper: np.ndarray, unit: float) -> np.ndarray:
    """An upper edge is either the next lower one, or the last value before it, ``unit`` below."""
    gaps, slack = lower[1:] - upper[:-1], 1e-9 * lower[1:]
    inclusive = len(gaps) > 0 and np.median(gaps) > unit / 2
    if (is_off := ~(np.abs(gaps - unit * inclusive) <= slack)).any():
        place = is_off.argmax()
        first, second = (f"{lower[i]:g} to {upper[i]:g}" for i in (place, place + 1))
        if gaps[place] > unit * inclusive:
            raise InputError(
                f"there is a gap between the bins {first} and {second}; if it is empty, add it with a count of 0"
            )
        raise InputError(f"the bins {first} and {second} overlap")
    return np.append(lower, upper[-1] + unit * inclusive)


def from_bounds(
    bounds: Sequence[Sequence[float]] | np.ndarray, counts: Any, continuous: bool, unit: float = 1.0
) -> Histogram:
    """From a lower and an upper edge for each bin, in any order."""
    lower, upper = np.asarray(bounds, np.float64).T
    order, counts = np.argsort(lower, kind="stable"), checked_numbers(counts, "count")
    if len(counts) != len(lower):
        raise InputError(f"there are {len(lower):,} bins and {len(counts):,} counts")
    return binned(_edges_of_pairs(lower[order], upper[order], unit), counts[order], continuous=continuous)


def _bounds_of_intervals(intervals: Sequence[Any], continuous: bool) -> list[tuple[float, float]]:
    """pandas' intervals. Of whole numbers, an open lower end and a closed upper end lie one further up."""

    def end(x: float, moves: bool) -> float:
        return x if continuous else float(np.floor(x) + 1 if moves else np.ceil(x))

    return [(max(end(i.left, not i.closed_left), 0), end(i.right, i.closed_right)) for i in intervals]


@refusing_unknown_options
def binned(edges: Any, counts: Any, *, continuous: bool = False) -> Histogram:
    """Make data in bins, such as size classes, for any analysis.

    A finite last edge is no upper cutoff unless the analysis is given ``upper``.

    Args:
        edges: Rising, and one more than the counts: bin i holds edges[i] <= x < edges[i + 1], and the last
            edge may be infinite. Or a (lower, upper) pair for each bin, or pandas' intervals.
        counts: How many observations each bin holds.
        continuous: The sizes are real numbers. By default they are whole.

    Returns:
        The data. Its ``values`` are the lower edges of the bins that are not empty.

    Examples:
        >>> import pljax
        >>> firms = binned([1, 5, 10, 20, 100, float("inf")], [8654, 707, 327, 251, 61])
        >>> round(pljax.fit(firms).best.beta, 2)
        1.0

    References:
        Virkar and Clauset, Power-law distributions in binned empirical data (2014).
    """
    continuous = flag(continuous, "continuous")
    require_no_mask(edges, "edge")
    if hasattr(edges, "__len__") and hasattr(counts, "__len__") and len(edges) == len(counts):
        require_same_rows(edges=edges, counts=counts)
    if hasattr(edges, "__iter__") and all(hasattr(edge, "closed_left") for edge in edges) and len(edges):
        return from_bounds(_bounds_of_intervals(list(edges), continuous), counts, continuous, 0.0)
    try:
        edges = np.asarray(edges, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the edges must be numbers ({error})") from error
    if edges.ndim == 2 and edges.shape[1] == 2:
        return from_bounds(edges, counts, continuous, float(not continuous))
    counts = checked_numbers(counts, "count")
    if edges.shape != (len(counts) + 1,) or not len(counts):
        raise InputError(
            f"{len(counts):,} bins need {len(counts) + 1:,} edges, not {edges.size:,}; the last may be infinite"
        )
    finite = checked_numbers(edges[: -1 if edges[-1] == np.inf else None], "edge", continuous)
    if (falls := np.diff(finite) <= 0).any():
        place = falls.argmax()
        raise InputError(
            f"the edges must rise, or bins overlap: {finite[place]:g} is followed by {finite[place + 1]:g}"
        )
    bins = ListedBins(continuous, tuple(map(float, finite)), len(finite) < len(edges))
    return in_bins(
        bins, np.arange(len(counts)), counts, reading=f"{len(counts):,} bins from {edges[0]:g} to {edges[-1]:g}"
    )


def _steps(values: np.ndarray, width: float) -> tuple[float, np.ndarray, np.ndarray]:
    """The origin of the steps, each value's number, and which values lie off them. Midpoints share an origin too."""
    if np.abs(values).max(initial=0) > _MOST_STEPS * width:
        raise InputError(f"a step of {width:g} is too fine for values as large as {np.abs(values).max():g}")
    shifted = float(values[0] % width) if len(values) else 0.0
    for origin in (0.0, round(shifted, 12), 0.0):
        numbers = np.floor((values - origin) / width + 0.5 + 1e-9)
        if not (off := np.abs(values - origin - numbers * width) > 1e-4 * width + 2e-7 * np.abs(values)).any():
            break
    return origin, numbers, off


def _usual_step(magnitudes: np.ndarray, counts: np.ndarray) -> tuple[float, str | None]:
    """The coarsest step that all but a few magnitudes share, and a warning if their precision is mixed."""
    off = {width: counts[_steps(magnitudes, width)[2]].sum() for width in _MAGNITUDE_STEPS}
    total = counts.sum()
    width = next((width for width in _MAGNITUDE_STEPS if not off[width]), _MAGNITUDE_STEPS[-1])
    for coarser in (step for step in (0.1, 0.01) if step > width):
        remedy = f"--rounded {width:g} (rounded={width:g}) keeps the finer step"
        if off[coarser] <= _FEW_FINER * total:
            few = f"{off[coarser]:,} of {total:,} magnitudes are given more finely than the others"
            return coarser, f"{few}, and were rounded to {coarser:g} like them. {remedy}."
        # By chance, a share width / coarser of the magnitudes lies on a coarser step.
        if 1 - off[coarser] / total > 0.25 + width / coarser:
            return width, (
                f"Many magnitudes are multiples of {coarser:g} and others are finer, which can make the test reject a "
                f"true law. --rounded {coarser:g} (rounded={coarser:g}) rounds them all alike."
            )
    return width, None


def from_magnitudes(
    magnitudes: np.ndarray,
    counts: np.ndarray | None,
    step: float | None,
    weights: np.ndarray | None = None,
    *,
    missing: int,
    reading: str,
    precision: float | None = None,
) -> Histogram:
    """Sizes 10**m, with one row each if there are no ``counts``. Without a ``step``, the magnitudes show theirs.

    With a ``precision`` finer than the step, each is the lowest magnitude of a class.
    """
    if not np.all(np.abs(magnitudes) <= _LIKELY_MAGNITUDES):
        worst = magnitudes[np.argmax(~(np.abs(magnitudes) <= _LIKELY_MAGNITUDES))]
        raise InputError(f"{worst:g} is no magnitude: those are base-10 logarithms, between -30 and 30")
    distinct, places = np.unique(magnitudes, return_inverse=True)
    width, warning = (step, None) if step else _usual_step(distinct, np.bincount(places, counts).astype(np.int64))
    origin, numbers, _ = _steps(distinct, width)
    bins, reading = SteppedBins(True, origin, width, magnitudes=True), f"{reading}; as magnitudes in steps of {width:g}"
    if precision is not None and precision < width:
        bins = MagnitudeClasses(True, origin, width, magnitudes=True, precision=precision)
    warnings = (warning,) if warning else ()
    data = observed(
        bins.edge(numbers)[places], counts, weights, missing=missing, reading=reading, warnings=warnings, bins=bins
    )
    return with_binning_warning(data)


def _details(data: Histogram, note: str) -> dict[str, Any]:
    warnings = tuple(warning for warning in data.warnings if warning != binning_warning(data))
    return {
        "zeros": data.zeros,
        "missing": data.missing,
        "name": data.name,
        "reading": f"{data.reading}; {note}",
        "warnings": warnings,
    }


def _rounded(data: Histogram, step: float) -> Histogram:
    if data.bins is not None:
        if getattr(data.bins, "width", None) == step:
            return data
        raise InputError("these data are in bins already, so they take no rounded= (--rounded)")
    origin, numbers, off = _steps(data.values.astype(np.float64), step)
    details = _details(data, f"rounded to {step:g}")
    if off.any():
        note = f"{data.counts[off].sum():,} values, such as {data.values[off][0]:g}, are no multiples of {step:g}"
        details["warnings"] += (f"{note}; each was put in the bin of the nearest.",)
    return with_binning_warning(
        in_bins(SteppedBins(data.support.continuous, origin, step), numbers, data.counts, **details)
    )


def _top_coded(data: Histogram) -> Histogram:
    if not len(data.values) or (data.bins and data.bins.index(data.values[-1]) == data.bins.last):
        return data
    details, top = _details(data, "the largest value stands for all from there on"), data.values[-1]
    bins = data.bins or SteppedBins(False, 0.0, 1.0)
    if isinstance(bins, ListedBins):
        bins = replace(bins, edges=bins.edges[: bins.index(top) + 1], open_ended=True)
    elif data.bins or not data.support.continuous:
        assert isinstance(bins, SteppedBins)
        bins = replace(bins, top=int(bins.index(top)))
    else:
        bottom = data.values[0]
        count = max(math.ceil(_FINE_PER_DECADE * log10(top / bottom)), 1)
        inner = power_of_ten(np.linspace(log10(bottom), log10(top), count + 1)[1:-1])
        bins = ListedBins(True, (float(bottom), *inner.tolist(), float(top)), open_ended=True)
    return in_bins(bins, bins.index(data.values), data.counts, **details)


def coarsened(data: Histogram, how: Coarsening) -> Histogram:
    coarse = data if how.rounded is None else _rounded(data, float(how.rounded))
    coarse = _top_coded(coarse) if how.top_coded else coarse
    if coarse is data or data.records is None or coarse.bins is None:
        return coarse
    edges = coarse.bins.edge(coarse.bins.index(data.records.values)).astype(coarse.values.dtype)
    return replace(coarse, records=data.records._replace(values=edges), rows_are_named=data.rows_are_named)
