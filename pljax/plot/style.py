"""Colours that survive colour blindness and grey print, and shared bits of axes."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import (
    FixedLocator,
    LogFormatterSciNotation,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
    StrMethodFormatter,
)
from matplotlib.transforms import ScaledTranslation

from ..data.display import printable
from ..data.laws import LAWS
from ..data.support import Support

DATA = "#1a1a1a"
FIT = "#d55e00"
SCAN = "#0072b2"
GUIDE = "#7f7f7f"
OTHERS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
RESULTS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c564b")
"""For several results on one axes."""
_DASHES = ("--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))

POINTS: dict[str, Any] = {
    "marker": "o",
    "markersize": 3.5,
    "markerfacecolor": "none",
    "markeredgewidth": 0.7,
    "linestyle": "none",
}
VERDICTS: dict[str | None, dict[str, Any]] = {
    None: {"color": SCAN, "marker": "o"},
    "supported": {"color": "#009e73", "marker": "o"},
    "inconclusive": {"color": "#e69f00", "marker": "s"},
    "not_supported": {"color": "#a63400", "marker": "v"},
    "ends": {"color": SCAN, "marker": "D"},
}
TITLE_WIDTH = 70
_PLAIN_MARK = "\u200b"
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def of_law(law: str) -> dict[str, Any]:
    """A law has the same line in every panel."""
    place = list(LAWS).index(law) - 1 if law in LAWS else 5 + sum(law.encode())
    return {"color": OTHERS[place % len(OTHERS)], "linestyle": _DASHES[place % len(_DASHES)], "linewidth": 1.1}


def plain_label(text: str) -> str:
    """For a legend: a user's text, which must not be typeset."""
    return _PLAIN_MARK + title_text(text) if "$" in text or text.startswith("_") else text


def literal(text: str, most: int = 30) -> str:
    """A user's text as a part of a label whose other parts are typeset."""
    return (" " if text.startswith("_") else "") + title_text(text, most).replace("$", r"\$")


def title_text(name: str | None, most: int = TITLE_WIDTH) -> str:
    """A long one loses its middle, since names differ at their start or at their end."""
    text = printable(name or "")
    return text if len(text) <= most else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"


def log_axis(axis: Any, low: float, high: float) -> None:
    """Label a short logarithmic axis with plain numbers."""
    low, high = min(low, axis.get_view_interval()[0]), max(high, axis.get_view_interval()[1])  # with all that is drawn
    if high / low >= 60:
        axis.set_major_locator(LogLocator())
        axis.set_major_formatter(LogFormatterSciNotation())
        return
    if high / low > 2.5:
        axis.set_major_locator(LogLocator(subs=(1, 2, 3, 4, 6) if high / low < 12 else (1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(4))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def size_axis(ax: Axes, support: Support, low: float, high: float, label: str | None = None) -> None:
    """The logarithmic x axis of sizes or cutoffs. Magnitudes are marked as such."""
    if support.is_of_magnitudes:
        marks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(math.log10(low), math.log10(high))
        ax.xaxis.set_major_locator(FixedLocator([10.0**mark for mark in marks]))
        ax.xaxis.set_major_formatter(lambda size, _: f"{round(math.log10(size), 6) + 0.0:g}")
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set_xlabel("magnitude" if label is None else "magnitude of the cutoff")
    else:
        ax.set_xlabel(label or f"${support.symbol}$")
        log_axis(ax.xaxis, low, high)


def legend(ax: Axes, where: str | None = None) -> None:
    """By default under the panel, where it covers nothing."""
    place: dict[str, Any] = {"loc": where}
    if where is None:
        under = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)  # inches, for the axis' labels
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": under, "ncols": 2}
    ax.legend(**place, facecolor="white", edgecolor="none", framealpha=0.85, fontsize="small", columnspacing=1)
    for text in ax.get_legend().get_texts() if ax.get_legend() else ():  # type: ignore[union-attr]
        if text.get_text().startswith(_PLAIN_MARK):
            text.set(text=text.get_text().removeprefix(_PLAIN_MARK), **PLAIN_TEXT)


def say(ax: Axes, message: str) -> None:
    """Fill a panel that has nothing to draw."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=GUIDE)
    ax.set(xticks=[], yticks=[])
