"""The figure of the resamples of a* and beta."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from . import fit_figure, style
from .figures import ONE_PANEL, Design, Mosaic
from .fit_figure import Scan


class Resampled(NamedTuple):
    a: np.ndarray
    beta: np.ndarray
    intervals: tuple[tuple[float, float], tuple[float, float]] | None
    """Of a* and of beta. None if no resample accepts a cutoff."""
    level: float


def design(resampled: Resampled, scan: Scan) -> Design:
    panels = {"joint": partial(joint, resampled, scan), "beta": partial(beta, resampled, scan)}
    if resampled.intervals is None:
        data_alone = {**panels, "survival": partial(fit_figure.survival, scan)}
        return Design(data_alone, lambda: Mosaic([["survival"]], ONE_PANEL), "joint", "no resample accepts a cutoff")
    return Design(panels, lambda: Mosaic([["joint", "beta"]], (7.4, 4.0)), "joint")


def joint(resampled: Resampled, scan: Scan, ax: Axes) -> None:
    if resampled.intervals is None:
        return style.say(ax, "no resample accepts a cutoff")
    look = {"color": style.SCAN, "alpha": 0.45, "markersize": 3.5, "markeredgewidth": 0}
    ax.plot(resampled.a, resampled.beta, "o", label="resamples", **look)  # type: ignore[arg-type,unused-ignore]
    ax.set(xscale="log", ylabel=r"$\beta$ from $a^*$ on", xlim=(resampled.a.min() / 1.4, resampled.a.max() * 1.4))
    style.size_axis(ax, scan.data.support, *ax.get_xlim(), "$a^*$")
    (left, right), (low, high) = resampled.intervals
    label = f"{100 * resampled.level:g}% intervals"
    ax.plot([left, right, right, left, left], [low, low, high, high, low], ":", color=style.GUIDE, label=label)
    if scan.best:
        ax.plot(scan.best.a, scan.best.beta, "o", color=style.FIT, label="the data")
    style.legend(ax)


def beta(resampled: Resampled, scan: Scan, ax: Axes) -> None:
    if resampled.intervals is None:
        return style.say(ax, "no resample accepts a cutoff")
    ax.hist(resampled.beta, bins=40, color=style.SCAN, alpha=0.55)
    for edge in resampled.intervals[1]:
        ax.axvline(edge, color=style.GUIDE, linestyle=":")
    if scan.best:
        ax.axvline(scan.best.beta, color=style.FIT)
    ax.set(xlabel=r"$\beta = \alpha - 1$", ylabel="resamples")
