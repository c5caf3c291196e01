"""The panels of a fit."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..data.histogram import Histogram, suffix_sums
from ..data.laws import POWER_LAW, as_law, full_title, is_at_hand
from ..data.outcomes import PlainResult
from ..data.rows import Row
from ..data.settings import Settings
from ..data.support import Support
from ..models import curves
from ..models.replay import simulated_distances
from . import style
from .bins import log_binned

_MOST_REPLICATES = 10_000


def grid(data: Histogram, a: float, upper: float | None) -> np.ndarray:
    """Where to draw a law."""
    end = data.within(a, upper)[0][-1] if data.bins else min(upper or data.values[-1], data.values[-1])
    end = max(data.support.past(end) - data.support.step, end) if data.bins else end
    points = np.geomspace(a, end, 300)
    return np.unique(np.clip(np.rint(points) if data.support.step else points, a, end))


def _has_its_law(result: PlainResult) -> bool:
    return is_at_hand(result.settings.get("law", POWER_LAW))


def _fitted(result: PlainResult, data: Histogram, best: Row) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, and the fitted f and S there, as shares of all the data."""
    n = grid(data, best.a, best.upper)
    mass, tail = curves.mass_and_survival(curves.law_of(data, best, as_law(result.settings.get("law", POWER_LAW))), n)
    inside = data.weighed.within(best.a, best.upper)[1].sum()
    beyond = 0 if best.upper is None else data.n - data.weighed.within(0, best.upper)[1].sum()
    return n, mass * inside / data.n, (tail * inside + beyond) / data.n


def exponent_label(beta: float, support: Support) -> str:
    word = support.words.exponent
    return rf"$\beta$ = {beta:.3f}, $\alpha$ = {beta + 1:.3f}" if word == "beta" else f"{word} = {beta:.3f}"


def _fit_label(result: PlainResult, data: Histogram, best: Row) -> str:
    title = full_title(result.law, result.continuous)
    return style.plain_label(title) if best.parameters else f"{title}\n{exponent_label(best.beta, data.support)}"


def _mark_cutoffs(ax: Axes, support: Support, best: Row | None, label: bool = True) -> None:
    if best is not None:
        name = "$a^*$" if support.words.cutoff == "a*" else "$M_c$"
        text = f"{name} = {support.label(best.a)}" + (
            "" if best.upper is None else f", $b$ = {support.upper_label(best.upper)}"
        )
        ax.axvline(best.a, color=style.GUIDE, linestyle=":", linewidth=1, label=text if label else None)
        if label and best.upper is not None:
            ax.axvline(best.upper, color=style.GUIDE, linestyle=":", linewidth=1)


def _finish_distribution(ax: Axes, data: Histogram, best: Row | None, label: str) -> None:
    _mark_cutoffs(ax, data.support, best)
    ax.set(xscale="log", yscale="log", ylabel=label.format(x=data.support.symbol))
    style.size_axis(ax, data.support, data.smallest, data.values[-1])
    style.log_axis(ax.yaxis, *ax.get_ylim())
    style.legend(ax, "best")


def pmf(result: PlainResult, data: Histogram, ax: Axes) -> None:
    best = result.best
    upper = result.settings["upper"]
    binned = (
        log_binned(data, best.a, best.upper, best.alpha)
        if best
        else log_binned(data, None, None if upper == "scan" else upper)
    )
    # A bin with one observation has an error as large as itself, which a log axis cannot show.
    errors = [np.minimum(binned.error, 0.7 * binned.density), binned.error]
    across = [binned.centre - binned.low, binned.high - binned.centre] if data.bins else None  # the bins themselves
    ax.errorbar(
        binned.centre,
        binned.density,
        errors,
        None if across is None else np.abs(across),
        color=style.DATA,
        elinewidth=0.6,
        label="data",
        **style.POINTS,
    )
    if best is not None and _has_its_law(result):
        n, mass, _ = _fitted(result, data, best)
        ax.plot(n, mass, color=style.FIT, linewidth=1.3, label=_fit_label(result, data, best))
    _finish_distribution(ax, data, best, "$f({x})$")


def survival(result: PlainResult, data: Histogram, ax: Axes) -> None:
    best = result.best
    shares = suffix_sums(data.weight_sums()) / data.n
    shown = slice(int(data.values[0] == 0), None)
    ax.plot(
        data.values[shown], shares[shown], color=style.DATA, label="data", rasterized=len(shares) > 5000, **style.POINTS
    )
    if best is not None and _has_its_law(result):
        n, _, model = _fitted(result, data, best)
        ax.plot(n, model, color=style.FIT, linewidth=1.3, label=_fit_label(result, data, best))
    _finish_distribution(ax, data, best, r"$S({x}) = P(X \geq {x})$")


def _scan_rows(result: PlainResult) -> list[Row]:
    """Of a scan over ranges, the rows that share the upper cutoff of the best or the widest."""
    upper = result.best.upper if result.best else max((row.upper or 0 for row in result.scan), default=0) or None
    return [row for row in result.scan if row.upper == upper]


def _finish_scan(ax: Axes, support: Support, rows: list[Row], best: Row | None, label: str) -> None:
    _mark_cutoffs(ax, support, best, label=False)
    ax.set(xscale="log", ylabel=label, xlim=(rows[0].a / 1.3, rows[-1].a * 1.3))
    style.size_axis(ax, support, *ax.get_xlim(), "cutoff $a$")


def beta(result: PlainResult, data: Histogram, ax: Axes) -> None:
    rows = _scan_rows(result)
    if not rows:
        return style.say(ax, "no cutoff was tested")
    if result.law != POWER_LAW:
        fullest = max((row.parameters or {} for row in rows), key=len)
        name = next(iter(fullest))
        ax.plot(
            [row.a for row in rows],
            [(row.parameters or {}).get(name, np.nan) for row in rows],
            ".-",
            color=style.SCAN,
            linewidth=0.6,
        )
        return _finish_scan(ax, data.support, rows, result.best, name)
    a, value, sigma = np.array([(row.a, row.beta, row.sigma) for row in rows]).T
    if len(rows) > 30:
        ax.fill_between(a, value - sigma, value + sigma, color=style.SCAN, alpha=0.25, linewidth=0)
        ax.plot(a, value, color=style.SCAN, linewidth=1)
    else:
        ax.errorbar(a, value, sigma, color=style.SCAN, elinewidth=0.8, **style.POINTS)
    if result.best is not None:
        ax.plot(result.best.a, result.best.beta, "o", color=style.FIT, markersize=4.5, zorder=3)
    _finish_scan(ax, data.support, rows, result.best, r"$\beta \pm \sigma$")


def p(result: PlainResult, data: Histogram, ax: Axes) -> None:
    rows = _scan_rows(result)
    if not rows:
        return style.say(ax, "no cutoff was tested")
    by_distance = result.settings["selection"] == "clauset"  # only its best row has a p
    heights = [row.ks if by_distance else row.p or 0.0 for row in rows]
    ax.plot([row.a for row in rows], heights, ".-", color=style.SCAN, linewidth=0.6, markersize=3)
    if proven := [row.a for row in rows if row.p_bound is not None]:
        ax.plot(proven, np.zeros(len(proven)), "x", color=style.GUIDE, markersize=4, label="rejected by proof")
        style.legend(ax, "upper left")
    if result.best is not None:
        ax.plot(result.best.a, heights[rows.index(result.best)], "o", color=style.FIT, markersize=4.5)
    if not by_distance:
        threshold = result.settings["p_threshold"]
        ax.axhline(threshold, color=style.FIT, linestyle="--", linewidth=0.9)
        ax.set(ylim=(-0.06, 1.06), yticks=sorted({0, threshold, 1}))
    _finish_scan(ax, data.support, rows, result.best, "KS distance" if by_distance else "$p$")


def ks(result: PlainResult, data: Histogram, ax: Axes) -> None:
    row = result.best or max(result.scan, key=lambda row: row.p or 0.0, default=None)
    if row is None:
        return style.say(ax, "no cutoff was tested")
    if not _has_its_law(result):
        return style.say(ax, "the replicates need the law's function,\nwhich a saved result lacks")
    distances = simulated_distances(
        data, Settings(**result.settings), result.scan, row, min(row.n_sims, _MOST_REPLICATES)
    )
    label = rf"$d_\mathrm{{sim}}$ at $a$ = {data.support.label(row.a)}"
    ax.hist(distances, bins=min(40, max(5, len(distances) // 8)), color=style.SCAN, alpha=0.55, label=label)
    verdict = f"$p$ = {row.p:.3f}" if row.p else f"$p$ < {1 / row.n_sims:.3g}"
    ax.axvline(row.ks, color=style.FIT, linewidth=1.5, label=rf"$d_\mathrm{{emp}}$, {verdict}")
    ax.set(xlabel="KS distance $d$", ylabel="replicates", xlim=(0, None), ylim=(0, 1.25 * ax.get_ylim()[1]))
    ax.locator_params(axis="x", nbins=5)
    style.legend(ax, "best")
