"""The panels of a comparison, of an uncertainty analysis, and of a batch."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..data.histogram import Histogram
from ..data.laws import POWER_LAW, full_title, title_of
from ..data.outcomes import PlainComparison, PlainUncertainty
from ..data.rows import SIGNIFICANCE
from ..data.support import WHOLE, Support
from ..models import curves
from . import style
from .bins import log_binned

_Z_SHOWN = 6.0


def laws(outcome: PlainComparison, data: Histogram, ax: Axes) -> None:
    assert outcome.a is not None and outcome.beta is not None
    tail = Histogram(*data.within(outcome.a, outcome.upper), bins=data.bins)
    binned = log_binned(tail, outcome.a, outcome.upper, outcome.alpha)
    ax.plot(
        binned.centre,
        binned.density,
        color=style.DATA,
        label=f"data from {data.support.show(outcome.a)}",
        zorder=3,
        **style.POINTS,
    )
    fitted = curves.power_law_of(data, outcome.beta, outcome.a, outcome.upper)
    widths = data.support.widths(tail.values)
    shown = np.isfinite(widths)
    places = np.sqrt(tail.values * (tail.values + widths - data.support.step))[shown] if data.bins else tail.values
    power_law, _ = curves.mass_and_survival(fitted, places)
    ax.plot(places, power_law, color=style.FIT, linewidth=1.5, label=full_title(POWER_LAW, outcome.continuous))
    for law, rival in outcome.items():
        label = f"{title_of(law)} (at its limit)" if rival.at_boundary else style.plain_label(title_of(law))
        ax.plot(places, (np.exp(rival.log_pmf) / widths)[shown], label=label, **style.of_law(law))
    limits = (binned.density.min() / 100, binned.density.max() * 3)
    ax.set(xscale="log", yscale="log", ylabel=f"$f({data.support.symbol})$", ylim=limits)
    style.size_axis(ax, data.support, tail.values[0], tail.values[-1])
    style.legend(ax, "lower left")


def z(outcome: PlainComparison, _: Histogram, ax: Axes) -> None:
    scores = [rival.z for rival in outcome.values()]
    colours = [style.GUIDE if r.favours is None else style.FIT if r.z > 0 else style.SCAN for r in outcome.values()]
    bars = ax.barh([title_of(law) for law in outcome], np.clip(scores, -_Z_SHOWN, _Z_SHOWN), color=colours, height=0.6)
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


def _cutoff_axes(ax: Axes, a: np.ndarray, support: Support = WHOLE) -> None:
    ax.set(xscale="log", ylabel=r"$\beta = \alpha - 1$", xlim=(a.min() / 1.4, a.max() * 1.4))
    style.size_axis(ax, support, *ax.get_xlim(), "$a^*$")


def joint(outcome: PlainUncertainty, data: Histogram, ax: Axes) -> None:
    if outcome.a_interval is None or outcome.beta_interval is None:
        return style.say(ax, "no resample accepts a cutoff")
    ax.plot(
        outcome.a, outcome.beta, "o", color=style.SCAN, alpha=0.45, markersize=3.5, markeredgewidth=0, label="resamples"
    )
    _cutoff_axes(ax, outcome.a, data.support)
    label = f"{100 * outcome.settings['level']:g}% intervals"
    (left, right), (low, high) = outcome.a_interval, outcome.beta_interval
    ax.plot([left, right, right, left, left], [low, low, high, high, low], ":", color=style.GUIDE, label=label)
    if outcome.fit and outcome.fit.best:
        ax.plot(outcome.fit.best.a, outcome.fit.best.beta, "o", color=style.FIT, label="the data")
    style.legend(ax, "best")


def beta(outcome: PlainUncertainty, _: Histogram, ax: Axes) -> None:
    if outcome.beta_interval is None:
        return style.say(ax, "no resample accepts a cutoff")
    ax.hist(outcome.beta, bins=40, color=style.SCAN, alpha=0.55)
    for edge in outcome.beta_interval:
        ax.axvline(edge, color=style.GUIDE, linestyle=":")
    if outcome.fit and outcome.fit.best:
        ax.axvline(outcome.fit.best.beta, color=style.FIT)
    ax.set(xlabel=r"$\beta = \alpha - 1$", ylabel="resamples")


class Point(NamedTuple):
    """One data set of a batch."""

    a: float
    beta: float
    verdict: str | None


def overview(points: Sequence[Point], total: int, ax: Axes) -> None:
    """``points`` are the data sets that have a cutoff."""
    if not points:
        return style.say(ax, "no data set accepts a cutoff")
    a, exponents, verdicts = map(np.array, zip(*points, strict=True))
    for verdict, look in style.VERDICTS.items():
        if (own := verdicts == verdict).any():
            label = f"{(verdict or 'data sets').replace('_', ' ')} ({own.sum():,})"
            ax.plot(
                a[own], exponents[own], alpha=0.6, markersize=4, markeredgewidth=0, linestyle="", label=label, **look
            )
    _cutoff_axes(ax, a)
    if exponents.min() > 0 and exponents.max() > 10 * exponents.min():
        ax.set_yscale("log")
        style.log_axis(ax.yaxis, exponents.min(), exponents.max())
    if points[0].verdict is not None:
        ax.set_ylabel(r"$\beta$ of the far tail")
        style.legend(ax, "best")
    ax.set_title(f"{len(points):,} of {total:,} data sets have a cutoff", fontsize="medium")
