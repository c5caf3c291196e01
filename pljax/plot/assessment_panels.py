"""The panels of an assessment."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from ..data.display import number
from ..data.histogram import Histogram
from ..data.laws import LAWS, POWER_LAW
from ..models import curves
from . import fit_panels, style

if TYPE_CHECKING:
    from ..results import Assessment

_MOST_POINTS = 3000


def of_part(part: str, panel: Callable[..., None]) -> Callable[[Assessment, Histogram, Axes], None]:
    """A panel of the fit, the rivals or the intervals."""

    def draw(outcome: Assessment, data: Histogram, ax: Axes) -> None:
        found = getattr(outcome, part)
        return style.say(ax, f"no {part}") if found is None else panel(found, data, ax)

    return draw


def evidence(outcome: Assessment, data: Histogram, ax: Axes) -> None:
    """The widest range that was weighed, with the laws fitted to it, all divided by the power law of a*."""
    best = outcome.fit.best if outcome.fit else None
    if best is None or not outcome.evidence:
        return style.say(ax, "no tail to weigh")
    a = min(row.a for row in outcome.evidence)
    values, counts = data.within(a, best.upper)
    at_least = np.cumsum(counts[::-1])[::-1]

    def flattened(n: np.ndarray, tail: np.ndarray) -> np.ndarray:
        return np.asarray(tail / best.n_tail * (n / best.a) ** (0.0 if best.upper else best.beta))

    shown = np.unique(len(values) - np.geomspace(1, len(values), _MOST_POINTS).astype(int))
    heights = flattened(values[shown], at_least[shown])
    ax.plot(values[shown], heights, color=style.DATA, label=rf"data, $n \geq$ {number(a)}", **style.POINTS)
    n = fit_panels.grid(data, a, best.upper)
    laws = [row.law for row in outcome.evidence if row.a == a and row.law != POWER_LAW]
    for law in laws:
        _, tail = curves.mass_and_survival(curves.refitted(data, law, a, best.upper), n)
        ax.plot(n, flattened(n, tail * at_least[0]), label=LAWS[law].title, **style.of_law(law))
    n = n[n >= best.a]
    _, tail = curves.mass_and_survival(curves.law_of(data, best, POWER_LAW), n)
    ax.plot(n, flattened(n, tail * best.n_tail), color=style.FIT, linewidth=1.3, label="power law from $a^*$")
    label = "$S(n) / S(a^*)$" if best.upper else r"$(n/a^*)^\beta\, S(n) / S(a^*)$"
    ax.set(xscale="log", yscale="log", xlabel="$n$", ylabel=label, ylim=(heights.min() / 6, heights.max() * 1.5))
    style.log_axis(ax.xaxis, values[0], values[-1])
    style.log_axis(ax.yaxis, *ax.get_ylim())
    style.legend(ax, "lower left")
