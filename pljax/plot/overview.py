"""The figure of a batch: a point for each data set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..data.laws import POWER_LAW, title_of
from . import style
from .figures import Design, Mosaic, Panel

_DRAWN_FIRST = (None, "inconclusive", "not_supported", "ends", "supported")
"""The rarest verdict comes last, so that the others do not hide it."""


class Point(NamedTuple):
    """One data set. It is drawn if it has both coordinates."""

    x: float | None
    """a*, or for an assessment the number of observations."""
    beta: float | None
    verdict: str | None = None
    fits: Mapping[str, bool] | None = None
    """Of a comparison, whether each law passed its test. ``x`` is then the number of values that were fitted."""


def of_panel(panel: Panel) -> Design:
    return Design({"overview": panel}, lambda: Mosaic([["overview"]], (6.0, 4.8)), "overview")


def design(points: Sequence[Point]) -> Design:
    return of_panel(partial(overview, points))


def shares_fitted(points: Sequence[Point], ax: Axes) -> None:
    """In up to eight groups of about equal number, by size, with binomial errors."""
    groups = np.array_split(np.argsort([point.x or 0 for point in points]), min(max(len(points) // 25, 1), 8))
    x = np.array([np.median([points[place].x or 0 for place in group]) for group in groups])
    for law in dict.fromkeys(law for point in points for law in point.fits or ()):
        share = np.array([np.mean([(points[place].fits or {}).get(law, False) for place in group]) for group in groups])
        error = np.sqrt(share * (1 - share) / [len(group) for group in groups])
        look = {"color": style.FIT} if law == POWER_LAW else style.of_law(law)
        ax.errorbar(
            x,
            100 * share,
            100 * error,
            marker="o",
            markersize=4,
            elinewidth=0.6,
            label=style.plain_label(title_of(law)),
            **look,
        )
    ax.set(
        xscale="log",
        xlim=(x[0] / 1.3, x[-1] * 1.3),
        ylim=(-2, None),
        xlabel="values fitted",
        ylabel="per cent that the law fits",
    )
    ax.set_title(f"{len(points):,} data sets, by size", fontsize="medium")
    style.log_axis(ax.xaxis, *ax.get_xlim())
    style.legend(ax)


def overview(points: Sequence[Point], ax: Axes) -> None:
    if compared := [point for point in points if point.fits]:
        return shares_fitted(compared, ax)
    drawn = [point for point in points if point.x is not None and point.beta is not None]
    are_assessments, counts = any(point.verdict for point in points), Counter(point.verdict for point in points)
    what = "a tail to measure" if are_assessments else "a cutoff"
    if not drawn:
        return style.say(ax, f"no data set has {what}")
    x, beta, verdicts, _ = map(np.array, zip(*drawn, strict=True))
    for verdict in (verdict for verdict in _DRAWN_FIRST if counts[verdict]):
        words = "a power law that ends" if verdict == "ends" else str(verdict).replace("_", " ")
        own, label = verdicts == verdict, f"{words} ({counts[verdict]:,})"
        look: dict[str, Any] = {"alpha": 0.75, "markersize": 4.5, "markeredgecolor": "white", "markeredgewidth": 0.3}
        ax.plot(x[own], beta[own], linestyle="", label=label, **(look | style.VERDICTS[verdict]))
    ax.set(xscale="log", xlim=(x.min() / 1.4, x.max() * 1.4))
    style.log_axis(ax.xaxis, *ax.get_xlim())
    if beta.min() > 0 and beta.max() > 10 * beta.min():
        ax.set_yscale("log")
        style.log_axis(ax.yaxis, beta.min(), beta.max())
    if are_assessments:
        ax.set(
            xlabel="observations", ylabel=r"slope $\beta$ of the far tail" + ", or below its end" * bool(counts["ends"])
        )
        style.legend(ax)
    else:
        ax.set(xlabel="$a^*$", ylabel=r"$\beta = \alpha - 1$")
    ax.set_title(f"{len(drawn):,} of {len(points):,} data sets have {what}", fontsize="medium")
