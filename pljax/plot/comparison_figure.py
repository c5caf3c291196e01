"""The figure of a comparison of laws."""

import itertools
from collections.abc import Mapping
from functools import partial
from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes

from ..data.histogram import Histogram
from ..data.laws import POWER_LAW, full_title, title_of
from ..data.rows import SIGNIFICANCE, Rival
from ..models import curves
from . import style
from .bins import log_binned
from .figures import Design, Mosaic

_Z_SHOWN = 6.0


def design(data: Histogram, a: float, upper: float | None, beta: float, rivals: Mapping[str, Rival]) -> Design:
    panels = {"laws": partial(laws, data, a, upper, beta, rivals), "z": partial(z, rivals)}
    return Design(panels, lambda: Mosaic([["laws", "z"]], (9.6, 4.8)), "laws")


def laws(data: Histogram, a: float, upper: float | None, beta: float, rivals: Mapping[str, Rival], ax: Axes) -> None:
    tail = Histogram(*data.within(a, upper), bins=data.bins)
    binned = log_binned(tail, a, upper, beta + 1)
    ax.plot(
        binned.centre,
        binned.density,
        color=style.DATA,
        label=f"data from {data.support.show(a)}",
        zorder=3,
        **style.POINTS,
    )
    fitted = curves.power_law_of(data, beta, a, upper)
    widths = data.support.widths(tail.values)
    shown = np.isfinite(widths)
    places = np.sqrt(tail.values * (tail.values + widths - data.support.step))[shown] if data.bins else tail.values
    power_law, _ = curves.mass_and_survival(fitted, places)
    ax.plot(places, power_law, color=style.FIT, linewidth=1.5, label=full_title(POWER_LAW, data.support.continuous))
    for law, rival in rivals.items():
        label = f"{title_of(law)} (limit)" if rival.at_boundary else style.plain_label(title_of(law))
        ax.plot(places, (np.exp(rival.log_pmf) / widths)[shown], label=label, **style.of_law(law))
    limits = (binned.density.min() / 100, binned.density.max() * 3)
    ax.set(xscale="log", yscale="log", ylabel=f"$f({data.support.symbol})$", ylim=limits)
    style.size_axis(ax, data.support, tail.values[0], tail.values[-1])
    style.legend(ax)


def z(rivals: Mapping[str, Rival], ax: Axes) -> None:
    scores = [rival.z for rival in rivals.values()]
    colours = [style.GUIDE if r.favours is None else style.FIT if r.z > 0 else style.SCAN for r in rivals.values()]
    bars = ax.barh([title_of(law) for law in rivals], np.clip(scores, -_Z_SHOWN, _Z_SHOWN), color=colours, height=0.6)
    clipped = [abs(score) > _Z_SHOWN for score in scores]
    for bar in itertools.compress(bars, clipped):
        bar.set(hatch="///", edgecolor="white")
    labels = [f"{score:.2f}" + ("\n(clipped)" if cut else "") for score, cut in zip(scores, clipped, strict=True)]
    ax.bar_label(bars, labels, padding=2, fontsize="small")
    critical = NormalDist().inv_cdf(1 - SIGNIFICANCE / 2)
    ax.axvspan(-critical, critical, color=style.GUIDE, alpha=0.15, linewidth=0)
    ax.set(xlabel="$z$ (positive favours the power law)", xlim=(-1.8 * _Z_SHOWN, 1.8 * _Z_SHOWN))
    ax.invert_yaxis()
    for name in ax.get_yticklabels():
        name.set(**style.PLAIN_TEXT)
