"""The figure of a fit."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..data.histogram import Histogram, suffix_sums
from ..data.laws import POWER_LAW, as_law, full_title, is_at_hand
from ..data.rows import Row
from ..data.settings import Settings
from ..data.support import Support
from ..models import curves
from ..models.replay import simulated_distances
from . import style
from .bins import Density, log_binned
from .distributions import FittedLine, fitted_line
from .figures import Design, Mosaic

_MOST_REPLICATES = 10_000


class Scan(NamedTuple):
    data: Histogram
    rows: Sequence[Row]
    best: Row | None
    """The row whose law is drawn."""
    settings: Mapping[str, Any]

    @property
    def law(self) -> str:
        return str(self.settings.get("law", POWER_LAW))


def design(scan: Scan) -> Design:
    def layout() -> Mosaic:
        if not scan.rows:
            return Mosaic([["pmf", "survival"]], (7.8, 4.0))
        if not scan.settings["n_sims"]:
            return Mosaic([["pmf", "survival"], ["beta", "p"]], (7.8, 7.6))
        last = ("ks", "ks") if _has_its_law(scan) else ("beta", "p")
        return Mosaic([["pmf", "survival"]] * 2 + [["beta", last[0]], ["p", last[1]]], (7.8, 7.6), _share_the_cutoffs)

    return Design({panel.__name__: partial(panel, scan) for panel in (pmf, survival, beta, p, ks)}, layout, "survival")


def _share_the_cutoffs(axes: dict[str, Axes]) -> None:
    axes["beta"].set_xlabel("")
    axes["beta"].tick_params(which="both", labelbottom=False)


def _has_its_law(scan: Scan) -> bool:
    return is_at_hand(scan.settings.get("law", POWER_LAW))


def line_of(scan: Scan) -> FittedLine | None:
    if (best := scan.best) is None or not _has_its_law(scan):
        return None
    law = curves.law_of(scan.data, best, as_law(scan.settings.get("law", POWER_LAW)))
    return fitted_line(scan.data, law, best.a, best.upper, None if best.parameters else best.beta)


def exponent_label(beta: float, support: Support) -> str:
    word = support.words.exponent
    return rf"$\beta$ = {beta:.3f}, $\alpha$ = {beta + 1:.3f}" if word == "beta" else f"{word} = {beta:.3f}"


def _fit_label(scan: Scan, best: Row) -> str:
    title = full_title(scan.law, scan.data.support.continuous)
    return style.plain_label(title) if best.parameters else f"{title}\n{exponent_label(best.beta, scan.data.support)}"


def _mark_cutoffs(ax: Axes, support: Support, best: Row | None, label: bool = True) -> None:
    if best is not None:
        name = "$a^*$" if support.words.cutoff == "a*" else "$M_c$"
        name = name if best.accepted else "rejected from $a$"
        text = f"{name} = {support.label(best.a)}" + (
            "" if best.upper is None else f", $b$ = {support.upper_label(best.upper)}"
        )
        ax.axvline(best.a, color=style.GUIDE, linestyle=":", linewidth=1, label=text if label else None)
        if label and best.upper is not None:
            ax.axvline(best.upper, color=style.GUIDE, linestyle=":", linewidth=1)


def finish_distribution(ax: Axes, data: Histogram, best: Row | None, label: str) -> None:
    _mark_cutoffs(ax, data.support, best)
    ax.set(xscale="log", yscale="log", ylabel=label.format(x=data.support.symbol))
    style.size_axis(ax, data.support, data.smallest, data.values[-1])
    style.log_axis(ax.yaxis, *ax.get_ylim())
    style.legend(ax)


def density_points(data: Histogram, binned: Density, ax: Axes) -> None:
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


def pmf(scan: Scan, ax: Axes) -> None:
    best = scan.best
    upper = scan.settings["upper"]
    binned = (
        log_binned(scan.data, best.a, best.upper, best.alpha)
        if best
        else log_binned(scan.data, None, None if upper == "scan" else upper)
    )
    density_points(scan.data, binned, ax)
    if best is not None and (line := line_of(scan)):
        ax.plot(line.sizes, line.mass, color=style.FIT, linewidth=1.3, label=_fit_label(scan, best))
    finish_distribution(ax, scan.data, best, "$f({x})$")


def survival(scan: Scan, ax: Axes) -> None:
    best = scan.best
    shares = suffix_sums(scan.data.weight_sums()) / scan.data.n
    shown = slice(int(scan.data.values[0] == 0), None)
    ax.plot(
        scan.data.values[shown],
        shares[shown],
        color=style.DATA,
        label="data",
        rasterized=len(shares) > 5000,
        **style.POINTS,
    )
    if best is not None and (line := line_of(scan)):
        ax.plot(line.sizes, line.survival, color=style.FIT, linewidth=1.3, label=_fit_label(scan, best))
    finish_distribution(ax, scan.data, best, r"$S({x}) = P(X \geq {x})$")


def _scan_rows(scan: Scan) -> list[Row]:
    """Of a scan over ranges, the rows that share the upper cutoff of the best or the widest."""
    upper = scan.best.upper if scan.best else max((row.upper or 0 for row in scan.rows), default=0) or None
    return [row for row in scan.rows if row.upper == upper]


def _finish_scan(ax: Axes, support: Support, rows: list[Row], best: Row | None, label: str) -> None:
    _mark_cutoffs(ax, support, best, label=False)
    ax.set(xlim=(rows[0].a / 1.3, rows[-1].a * 1.3), xscale="log", ylabel=label)
    style.size_axis(ax, support, *ax.get_xlim(), "cutoff $a$")


def beta(scan: Scan, ax: Axes) -> None:
    rows = _scan_rows(scan)
    if not rows:
        return style.say(ax, "no cutoff was tested")
    if scan.law != POWER_LAW:
        fullest = max((row.parameters or {} for row in rows), key=len)
        name = next(iter(fullest))
        ax.plot(
            [row.a for row in rows],
            [(row.parameters or {}).get(name, np.nan) for row in rows],
            ".-",
            color=style.SCAN,
            linewidth=0.6,
        )
        _finish_scan(ax, scan.data.support, rows, scan.best, "")
        ax.set_ylabel(style.title_text(name), **style.PLAIN_TEXT)
        return None
    a, value, sigma = np.array([(row.a, row.beta, row.sigma) for row in rows]).T
    if len(rows) > 30:
        ax.fill_between(a, value - sigma, value + sigma, color=style.SCAN, alpha=0.25, linewidth=0)
        ax.plot(a, value, color=style.SCAN, linewidth=1)
    else:
        ax.errorbar(a, value, sigma, color=style.SCAN, elinewidth=0.8, **style.POINTS)
    if scan.best is not None:
        ax.plot(scan.best.a, scan.best.beta, "o", color=style.FIT, markersize=4.5, zorder=3)
    _finish_scan(ax, scan.data.support, rows, scan.best, r"$\beta \pm \sigma$")


def p(scan: Scan, ax: Axes) -> None:
    rows = _scan_rows(scan)
    if not rows:
        return style.say(ax, "no cutoff was tested")
    by_distance = scan.settings["selection"] == "clauset" or not scan.settings["n_sims"]  # its rows have no p
    heights = [row.ks if by_distance else row.p or 0.0 for row in rows]
    ax.plot([row.a for row in rows], heights, ".-", color=style.SCAN, linewidth=0.6, markersize=3)
    if proven := [row.a for row in rows if row.p_bound is not None]:
        ax.plot(proven, np.zeros(len(proven)), "x", color=style.GUIDE, markersize=4, label="rejected by proof")
        style.legend(ax, "upper left")
    if scan.best is not None:
        ax.plot(scan.best.a, heights[rows.index(scan.best)], "o", color=style.FIT, markersize=4.5)
    if not by_distance:
        threshold = scan.settings["p_threshold"]
        ax.axhline(threshold, color=style.FIT, linestyle="--", linewidth=0.9)
        ax.set(ylim=(-0.06, 1.06), yticks=sorted({0, threshold, 1}))
    _finish_scan(ax, scan.data.support, rows, scan.best, "KS distance" if by_distance else "$p$")


def ks(scan: Scan, ax: Axes) -> None:
    row = scan.best or max(scan.rows, key=lambda row: row.p or 0.0, default=None)
    if row is None:
        return style.say(ax, "no cutoff was tested")
    if not row.n_sims:
        return style.say(ax, "no test was asked for")
    if not _has_its_law(scan):
        return style.say(ax, "the replicates need the law's function,\nwhich a saved result lacks")
    distances = simulated_distances(
        scan.data, Settings(**scan.settings), scan.rows, row, min(row.n_sims, _MOST_REPLICATES)
    )
    label = rf"$d_\mathrm{{sim}}$ at $a$ = {scan.data.support.label(row.a)}"
    ax.hist(distances, bins=min(40, max(5, len(distances) // 8)), color=style.SCAN, alpha=0.55, label=label)
    verdict = f"$p$ = {row.p:.3f}" if row.p else f"$p$ < {1 / row.n_sims:.3g}"
    ax.axvline(row.ks, color=style.FIT, linewidth=1.5, label=rf"$d_\mathrm{{emp}}$, {verdict}")
    ax.set(xlabel="KS distance $d$", ylabel="replicates", xlim=(0, None), ylim=(0, 1.25 * ax.get_ylim()[1]))
    ax.locator_params(axis="x", nbins=5)
    style.legend(ax)
