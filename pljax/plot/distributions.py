"""Distributions with their fitted lines: Zipf's plot of one result, and those of many results on one axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from ..data.histogram import Histogram, suffix_sums
from ..models import curves
from . import style
from .bins import log_binned

KINDS = ("survival", "pmf", "rank")
_MOST_POINTS = 400
_MOST_NAMED = 8
"""More data sets get no legend, and are coloured by their exponents."""


class FittedLine(NamedTuple):
    """A fitted law on its range. Its mass and its survival are shares of all the data."""

    sizes: np.ndarray
    mass: np.ndarray
    survival: np.ndarray
    beta: float | None
    """None for a law that is not the power law."""


def grid(data: Histogram, a: float, upper: float | None) -> np.ndarray:
    """Where to draw a law."""
    end = data.within(a, upper)[0][-1] if data.bins else min(upper or data.values[-1], data.values[-1])
    end = max(data.support.past(end) - data.support.step, end) if data.bins else end
    points = np.geomspace(a, end, 300)
    return np.unique(np.clip(np.rint(points) if data.support.step else points, a, end))


def fitted_line(data: Histogram, law: Any, a: float, upper: float | None, beta: float | None) -> FittedLine:
    mass, survival = curves.mass_and_survival(law, sizes := grid(data, a, upper))
    inside, onward = (data.weighed.within(a, end)[1].sum() / data.n for end in (upper, None))
    return FittedLine(sizes, mass * inside, survival * inside + onward - inside, beta)


def power_law_line(data: Histogram, beta: float, a: float, upper: float | None) -> FittedLine | None:
    is_a_law = beta > 0 or upper is not None
    return fitted_line(data, curves.power_law_of(data, beta, a, upper), a, upper, beta) if is_a_law else None


class Plotted(NamedTuple):
    """One data set in one kind of plot. Both arrays are [points, 2]."""

    name: str
    data: np.ndarray
    fitted: np.ndarray
    beta: float | None


def curves_of(name: str, data: Histogram, line: FittedLine | None, kind: str) -> Plotted:
    """They keep a few hundred points, so that many data sets fit in memory."""
    sizes, mass, survival, beta = line or FittedLine(np.empty(0), np.empty(0), np.empty(0), None)
    if kind == "pmf":
        binned = log_binned(data, alpha=None if beta is None else beta + 1)
        return Plotted(name, np.column_stack([binned.centre, binned.density]), np.column_stack([sizes, mass]), beta)
    values, weights = data.weighed.within(data.smallest, None)
    evenly = np.searchsorted(values, np.geomspace(values[0], values[-1], _MOST_POINTS)).clip(max=len(values) - 1)
    shown = np.union1d(evenly, len(values) - np.geomspace(1, len(values), _MOST_POINTS).astype(int))
    values, at_least = values[shown], suffix_sums(weights)[shown]
    if kind == "rank":
        return Plotted(
            name,
            np.column_stack([at_least, values]),
            np.column_stack([survival * data.n, sizes])[survival * data.n > 0.7],
            beta,
        )
    return Plotted(name, np.column_stack([values, at_least / data.n]), np.column_stack([sizes, survival]), beta)


def _exponent(beta: float, kind: str) -> str:
    return rf"$1/\beta$ = {1 / beta:.3f}" if kind == "rank" and beta else rf"$\beta$ = {beta:.3f}"


def _finish(ax: Axes, data: Histogram, kind: str) -> None:
    ax.set(xscale="log", yscale="log")
    ax.autoscale_view()
    x = data.support.symbol
    if kind == "rank":
        ax.set(xlabel="rank", ylabel="$10^\\mathrm{magnitude}$" if data.support.is_of_magnitudes else f"size ${x}$")
        style.log_axis(ax.xaxis, *ax.get_xlim())
    else:
        ax.set_ylabel(f"$f({x})$" if kind == "pmf" else rf"$S({x}) = P(X \geq {x})$")
        style.size_axis(ax, data.support, *ax.get_xlim())
    style.log_axis(ax.yaxis, *ax.get_ylim())


def rank(data: Histogram, line: FittedLine | None, ax: Axes) -> None:
    """Size against rank. Equal values share the last of their ranks, which is how many are at least that large."""
    own = curves_of("", data, line, "rank")
    ax.plot(*own.data.T, color=style.DATA, label="data", **style.POINTS)
    if line is not None:
        label = "fitted law" if own.beta is None else f"exponent by rank\n{_exponent(own.beta, 'rank')}"
        ax.plot(*own.fitted.T, color=style.FIT, linewidth=1.3, label=label)
    _finish(ax, data, "rank")
    style.legend(ax)


def _few(drawn: Sequence[Plotted], kind: str, ax: Axes) -> None:
    for own, colour in zip(drawn, style.RESULTS, strict=False):
        label = style.literal(own.name) + ("" if own.beta is None else f", {_exponent(own.beta, kind)}")
        ax.plot(*own.data.T, color=colour, label=label, alpha=0.7, **style.POINTS)
        ax.plot(*own.fitted.T, color=colour, linewidth=1.1)
    style.legend(ax)


def _many(drawn: Sequence[Plotted], kind: str, ax: Axes) -> None:
    """The data as lines in the colour of their exponent, over their fits. A few odd ones do not set the scale."""
    strength = float(np.clip(6 / len(drawn) ** 0.5, 0.1, 0.9))
    colours: Any = style.SCAN
    if betas := [own.beta for own in drawn if own.beta]:
        power, label = (-1, r"exponent by rank, $1/\beta$") if kind == "rank" else (1, r"$\beta$")
        scale = ScalarMappable(Normalize(*np.quantile(np.power(betas, power), [0.03, 0.97])), "viridis")
        colours = [scale.to_rgba(np.array([own.beta**power]))[0] if own.beta else style.DATA for own in drawn]
        ax.figure.colorbar(scale, ax=ax, extend="both", label=label)
    fits = [own.fitted for own in drawn if len(own.fitted)]
    ax.add_collection(LineCollection(fits, colors=style.GUIDE, linewidths=0.4, alpha=strength))
    ax.add_collection(LineCollection([own.data for own in drawn], colors=colours, linewidths=0.7, alpha=strength))
    ax.text(0.97, 0.97, "grey: the fitted lines", transform=ax.transAxes, ha="right", va="top", fontsize="small")


def overview(drawn: Sequence[Plotted], count: int, like: Histogram | None, kind: str, ax: Axes) -> None:
    """``count`` is the number of results, and ``like`` is any of their data sets."""
    if like is None:
        return style.say(ax, "no data set could be analysed")
    ax.set(xscale="log", yscale="log")
    (_few if len(drawn) <= _MOST_NAMED else _many)(drawn, kind, ax)
    _finish(ax, like, kind)
    fitted = sum(len(own.fitted) > 0 for own in drawn)
    ax.set_title(f"{fitted:,} of {count:,} data sets have a fitted line", fontsize="medium")
