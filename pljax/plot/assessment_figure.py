"""The figure of an assessment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import ROUND_CEILING
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..data.display import rounded
from ..data.histogram import Histogram, suffix_sums
from ..data.laws import LAWS, POWER_LAW, title_of
from ..data.rows import Bend, Evidence, Scaling
from ..models import curves
from ..models.forecasts import FarTail
from . import fit_figure, style
from .bins import log_binned
from .distributions import grid, power_law_line
from .figures import Design, Mosaic, Panel
from .fit_figure import Scan

_MOST_POINTS = 3000
_PAST_THE_DATA = 30
"""The band goes on to the size that one value in so many times N reaches."""


class Weighed(NamedTuple):
    scan: Scan
    tail: FarTail | None
    bend: Bend | None
    evidence: Sequence[Evidence]
    shows_slope: bool
    """Whether the slope of the far tail means anything."""
    ending: Scaling | None
    is_scaling: bool
    """Whether ``ending`` is a power law, or a mere slope."""


def design(
    weighed: Weighed, extras: Mapping[str, Callable[[], Panel | None]], prepare: Callable[[], None], finding: str
) -> Design:
    """``extras`` find the panels of the rivals and of the resamples, where there are any. ``prepare`` readies all."""

    def extra(name: str, ax: Axes) -> None:
        found = extras[name]()
        return style.say(ax, "there is none for these data") if found is None else found(ax)

    def layout() -> Mosaic:
        if weighed.ending:  # the other panels are about the last few values
            return Mosaic([["pmf", "survival"]], (9.0, 4.4))
        prepare()
        names = ["survival", *(["evidence"] if weighed.evidence else []), *(name for name in extras if extras[name]())]
        if len(names) == 4:
            return Mosaic([names[:2], names[2:]], (9.0, 8.4))
        return Mosaic([names], (4.5 * len(names), 4.4))

    panels = {panel.__name__: partial(panel, weighed) for panel in (pmf, survival, evidence)}
    panels |= {name: partial(extra, name) for name in extras}
    return Design(panels, layout, "pmf" if weighed.ending else "survival", finding)


def pmf(outcome: Weighed, ax: Axes) -> None:
    """The density over the whole range. A survival curve bends long before the end, and so hides a law that ends."""
    data = outcome.scan.data
    if (law := outcome.ending) is None:
        return fit_figure.pmf(outcome.scan, ax)
    fit_figure.density_points(data, log_binned(data, law.start, law.end, law.alpha), ax)
    if line := power_law_line(data, law.beta, law.start, law.end):
        what = "power law, up to its end" if outcome.is_scaling else "slope below the end"
        label = f"{what}\n{fit_figure.exponent_label(law.beta, data.support)}"
        ax.plot(line.sizes, line.mass, color=style.SCAN, linewidth=1.3, label=label)
    fit_figure.finish_distribution(ax, data, None, "$f({x})$")


def survival(outcome: Weighed, ax: Axes) -> None:
    """The fit's panel, with the far tail's chances and their band, on past the data."""
    data = outcome.scan.data
    fit_figure.survival(outcome.scan, ax)
    for line in (line for line in ax.lines if line.get_color() == style.FIT):
        line.set_label("the recipe's power law")  # a figure names one exponent, which is the one to report
    if (tail := outcome.tail) is None:
        return
    chance = 1 / (_PAST_THE_DATA * data.n)
    end = tail.upper or max(data.support.least_size(tail.size(chance).estimate), 2 * data.values[-1])
    sizes = np.geomspace(tail.anchor.size, end, 60)
    estimate, low, high = np.array([tail.curves(size) for size in sizes.tolist()]).T
    bottom = ax.get_ylim()[0] if tail.upper else chance / 3
    ax.fill_between(sizes, low, high, color=style.SCAN, alpha=0.2, linewidth=0)
    label = f"far tail, with its {100 * tail.level:g}% band"
    if tail.settled is False and tail.slope is not None:
        ax.plot(sizes, estimate, color=style.SCAN, linewidth=0.6, label=f"a guess at the {label}")
        if outcome.shows_slope and (slope := power_law_line(data, tail.slope, tail.start, tail.upper)):
            label = f"slope from {data.support.show(tail.start)}: {tail.slope:.2f}, unsettled"
            ax.plot(slope.sizes, slope.survival, color=style.SCAN, linewidth=1.3, linestyle="--", label=label)
    else:
        label += f"\n{fit_figure.exponent_label(tail.beta, data.support)}"
        ax.plot(sizes, estimate, color=style.SCAN, linewidth=1.3, label=label)
    ax.set_ylim(bottom, 2)
    style.size_axis(ax, data.support, data.smallest, end)
    style.legend(ax)


class _Line(NamedTuple):
    values: np.ndarray
    survival: np.ndarray
    look: dict[str, Any]


def _bounds(data: Histogram, bend: Bend, upper: float | None) -> Iterator[_Line]:
    lines = {
        "no bend": (0.0, {"color": style.FIT}),
        f"best fit: {rounded(bend.estimate)} a decade": (bend.estimate, {"color": style.SCAN, "linestyle": ":"}),
        f"bound: {rounded(bend.high, ROUND_CEILING)} a decade": (bend.high, {"color": style.SCAN, "linestyle": "--"}),
    }
    edges, survivals = curves.bent_survivals(data, bend.start, upper, [amount for amount, _ in lines.values()])
    for (label, (_, look)), survival in zip(lines.items(), survivals.T, strict=True):
        yield _Line(edges, survival, {"label": label, "linewidth": 1.3, **look})


def _weighed_laws(outcome: Weighed, data: Histogram, a: float, upper: float | None) -> Iterator[_Line]:
    """For an assessment that was saved without a bend."""
    n = grid(data, a, upper)
    for law in (row.law for row in outcome.evidence if row.a == a and row.law != POWER_LAW):
        _, survival = curves.mass_and_survival(curves.refitted(data, LAWS[law], a, upper), n)
        yield _Line(n, survival, {"label": title_of(law), **style.of_law(law)})


def evidence(outcome: Weighed, ax: Axes) -> None:
    """The range of the verdict, divided by a power law so that a true tail is level, with the bound on its bend."""
    if not outcome.evidence:
        return style.say(ax, "no tail to weigh")
    data, best, asked = outcome.scan.data, outcome.scan.best, outcome.scan.settings.get("upper")
    a, upper = min(row.a for row in outcome.evidence), best.upper if best else None
    upper = upper or (None if asked in (None, "scan") else asked)
    values, counts = data.weighed.within(a, upper)
    beta = 0.0 if upper else best.beta if best else outcome.evidence[0].parameters["alpha"] - 1.0
    shown = np.unique(len(values) - np.geomspace(1, len(values), _MOST_POINTS).astype(int))
    heights = suffix_sums(counts)[shown] / counts.sum() * (values[shown] / a) ** beta
    ax.plot(values[shown], heights, color=style.DATA, label=f"data from {data.support.show(a)}", **style.POINTS)
    for line in _bounds(data, outcome.bend, upper) if outcome.bend else _weighed_laws(outcome, data, a, upper):
        ax.plot(line.values, line.survival * (line.values / a) ** beta, **line.look)
    x = data.support.symbol
    label = f"$S({x})$" if upper else rf"$({x}/a)^\beta\, S({x}) / S(a)$"
    ax.set(xscale="log", yscale="log", ylabel=label, ylim=(heights.min() / 3, heights.max() * 1.5))
    style.size_axis(ax, data.support, values[0], values[-1])
    style.log_axis(ax.yaxis, *ax.get_ylim())
    style.legend(ax)
