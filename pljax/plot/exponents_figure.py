"""The figure of a comparison of exponents."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ..data.covariates import Covariates
from ..data.rows import Conclusion, Exponent
from ..data.support import Support
from . import style
from .figures import Design, Mosaic, Panel

_MOST_NAMES = 40
_MOST_DRAWN = 2000
_MARKERS = "osD^v<"


class Compared(NamedTuple):
    rows: Sequence[Exponent]
    covariates: Covariates
    support: Support
    by_cutoff: Sequence[Conclusion]
    """Empty where no cutoff is common to the data sets, nor a multiple of their own."""
    chosen: Conclusion
    has_own_cutoffs: bool


def design(result: Compared) -> Design:
    """The name of a covariate is a panel too."""
    panels: dict[str, Panel] = {panel.__name__: partial(panel, result) for panel in (forest, covariate, cutoff)}
    panels |= {name: partial(covariate, result, name=name) for name in result.covariates if name not in panels}
    if not result.by_cutoff:
        del panels["cutoff"]
        return Design(panels, lambda: Mosaic([["forest", "covariate"]], (9.0, 4.6)), "forest")
    return Design(panels, lambda: Mosaic([["forest", "covariate"], ["forest", "cutoff"]], (9.0, 7.0)), "forest")


def _label(result: Compared) -> str:
    return r"$\beta$" if result.support.words.exponent == "beta" else result.support.words.exponent


def _groups(result: Compared, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Which of these rows have each category of the first covariate that has a few."""
    for values in result.covariates.values():
        if isinstance(values[0], str) and len(set(values)) <= len(style.OTHERS):
            return {name: np.array(values)[rows] == name for name in sorted(set(values))}
    return {"": np.ones(len(rows), bool)}


def _used(result: Compared) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows in order of their exponents, the exponents, and their 95% margins."""
    found = np.array([(row.beta, row.sigma, place) for place, row in enumerate(result.rows) if row.used])
    beta, sigma, rows = found[np.argsort(found[:, 0])].T
    return rows.astype(int), beta, 1.96 * sigma


def _plain_legend(ax: Axes, where: str) -> None:
    style.legend(ax, where)
    legend = ax.get_legend()
    for text in legend.get_texts() if legend else ():
        text.set(**style.PLAIN_TEXT)


def _legend_above(ax: Axes) -> None:
    """With room of its own, so that it hides no point."""
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.1 * (high - low) * len(ax.get_legend_handles_labels()[1]))
    _plain_legend(ax, "upper right")


def _name(text: str, most: int = 24) -> str:
    """A legend hides what starts with an underscore."""
    return (" " if text.startswith("_") else "") + style.title_text(text, most)


def forest(result: Compared, ax: Axes) -> None:
    """Each data set's exponent with its 95% interval, in order. Too many to name are drawn as one band."""
    rows, beta, margin = _used(result)
    places, count = np.arange(len(rows)), len(rows)
    failing = np.array([result.rows[row].flag is not None for row in rows])
    drawn, size = places % -(-count // _MOST_DRAWN) == 0, float(np.clip(250 / count, 1.8, 5))
    ax.axvspan(*result.chosen.beta_interval, color=style.FIT, alpha=0.2, linewidth=0)
    ax.axvline(result.chosen.beta, color=style.FIT, linewidth=1, label="mean")
    for (name, members), colour, marker in zip(_groups(result, rows).items(), style.OTHERS, _MARKERS, strict=False):
        own = members & drawn
        ax.hlines(
            places[own],
            (beta - margin)[own],
            (beta + margin)[own],
            color=colour,
            linewidth=min(1.0, 120 / count + 0.1),
            alpha=0.7,
        )
        for which, face, label in ((own & ~failing, colour, _name(name)), (own & failing, "white", "")):
            ax.plot(
                beta[which],
                places[which],
                marker,
                color=colour,
                markerfacecolor=face,
                markersize=size,
                markeredgewidth=0.5,
                label=label or None,
            )
    if failing.any():
        ax.plot([], [], "o", color=style.GUIDE, markerfacecolor="white", markersize=4, label="fails the test")
    if count <= _MOST_NAMES:
        ax.set_yticks(places, [_name(result.rows[row].name) for row in rows], fontsize="small", **style.PLAIN_TEXT)
    else:
        ax.set_ylabel(f"{count:,} data sets, in order of their exponents")
        low, high = np.quantile(beta - margin, 0.01), np.quantile(beta + margin, 0.99)
        ax.set_xlim(min(low, beta[0]) - 0.03 * (high - low), max(high, beta[-1]) + 0.03 * (high - low))
    ax.set(xlabel=f"{_label(result)}, with its 95% interval", ylim=(-0.5 - count / 100, count * 1.01 - 0.5))
    _plain_legend(ax, "lower right")


def covariate(result: Compared, ax: Axes, name: str | None = None) -> None:
    """By default against the first covariate that is a number, and without any against the size of the tail."""
    numeric = [name for name, values in result.covariates.items() if not isinstance(values[0], str)]
    by_categories = sorted(result.covariates, key=lambda name: len(set(result.covariates[name])) > _MOST_NAMES)
    name = name or next(iter([*numeric, *by_categories]), None)
    rows, beta, margin = _used(result)
    x = np.array(result.covariates[name] if name else [row.n_tail or 0 for row in result.rows])[rows]
    if name and name not in numeric:
        levels, x = np.unique(x, return_inverse=True)
        x = x + 0.3 * (rows * 0.618034 % 1 - 0.5)
        ax.set_xticks(range(len(levels)), map(_name, levels), rotation=90 * (len(levels) > 5), **style.PLAIN_TEXT)
    for (group, own), colour, marker in zip(_groups(result, rows).items(), style.OTHERS, _MARKERS, strict=False):
        bars = margin[own] if len(rows) <= _MOST_NAMES else None
        ax.errorbar(
            x[own],
            beta[own],
            bars,
            fmt=marker,
            color=colour,
            markersize=3,
            linewidth=0.7,
            alpha=0.8,
            label=_name(group) or None,
            rasterized=len(rows) > _MOST_DRAWN,
        )
    if name in numeric and (slope := result.chosen.effects[name].estimate) is not None:
        ends = np.array([x.min(), x.max()])
        ax.plot(ends, result.chosen.beta + slope * (ends - x.mean()), color=style.FIT, label="fitted effect")
        _legend_above(ax)
    if name is None:
        ax.set_xscale("log")
        style.log_axis(ax.xaxis, x.min(), x.max())
    ax.set_xlabel(_name(name or "values in the tail", 60), **style.PLAIN_TEXT)
    ax.set_ylabel(_label(result))


def cutoff(result: Compared, ax: Axes) -> None:
    """Each effect at each cutoff, and without covariates the spread. A number's effect is taken over its range."""
    series = {}
    for name in [name for name, effect in result.chosen.effects.items() if effect.interval][: len(style.OTHERS)]:
        values = result.covariates.get(name, ("",))
        span = 1.0 if isinstance(values[0], str) else float(np.ptp(values))
        effects = [(each.a, each.effects.get(name)) for each in result.by_cutoff]
        points = np.array([(a, e.estimate, *e.interval) for a, e in effects if e and e.interval])
        series[_name(name) + (", over its range" if not isinstance(values[0], str) else "")] = points * [
            1,
            span,
            span,
            span,
        ]
    ax.set_ylabel(f"effect on {_label(result)}" if series else f"spread of {_label(result)}")
    series = series or {"": np.array([(each.a, each.spread, *each.spread_interval) for each in result.by_cutoff])}
    # A category keeps the colour that it has in the other panels, where the first one is its reference.
    looks = list(zip(style.OTHERS, _MARKERS, strict=True))
    series = dict(sorted(series.items(), key=lambda item: item[0].endswith("range")))
    for place, ((name, points), (colour, marker)) in enumerate(
        zip(series.items(), looks[1:] + looks[:1], strict=False)
    ):
        a, estimate, low, high = points.T
        beside = a * 1.03 ** (place - (len(series) - 1) / 2)
        ax.errorbar(
            beside,
            estimate,
            [estimate - low, high - estimate],
            fmt=f"{marker}-",
            color=colour,
            markersize=3.5,
            linewidth=1,
            label=name or None,
        )
    ax.axhline(0, color=style.GUIDE, linewidth=0.7)
    ax.axvline(result.chosen.a, color=style.GUIDE, linestyle=":", label="cutoff used")
    cutoffs, own = [each.a for each in result.by_cutoff], result.has_own_cutoffs
    ax.set_xscale("log")
    ax.set_xticks(
        cutoffs,
        [
            f"{a:g}"
            if own
            else result.support.show(a).removeprefix("magnitude ")
            if result.support.is_binned
            else f"{a:.3g}"
            for a in cutoffs
        ],
    )
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel("multiple of the own cutoffs" if own else "cutoff")
    _legend_above(ax)
