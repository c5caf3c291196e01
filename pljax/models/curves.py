"""A fitted law at any values, for plots and resamples."""

import numpy as np

from ..data.block import Block
from ..data.histogram import Histogram
from ..data.laws import PURE, Law
from ..data.rows import Row
from ..data.settings import Settings
from ..data.support import Range
from ..engine.calls import Recipe
from ..engine.hardware import discover
from ..engine.run import Run
from . import bend
from .any_law import likelihood
from .any_law.likelihood import Fitted, sample_of
from .cells import cell_edges
from .choice import rivals_for


def power_law_of(data: Histogram, beta: float, a: float, b: float | None) -> Fitted:
    return likelihood.power_law(beta, sample_of(data, Range(a, b, data.support)))


def refitted(data: Histogram, law: Law, a: float, b: float | None) -> Fitted:
    (fit,) = Run(progress=False).one(rivals_for(data.support).fit(data, Range(a, b, data.support), (law,)))
    return fit.fitted


def law_of(data: Histogram, row: Row, law: Law) -> Fitted:
    return power_law_of(data, row.beta, row.a, row.upper) if law == PURE else refitted(data, law, row.a, row.upper)


def mass_and_survival(law: Fitted, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For real values the first is the density."""
    (found,) = likelihood.curves([law], [law.on.logs(values)], discover(None))
    return np.exp(found.log_f - law.on.log_unit), found.survival


def bent_survivals(data: Histogram, a: float, b: float | None, bends: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """Values from a on, and there a column of the survival function for the best fit with each of these bends."""

    block = Block([data], [Settings().with_range(upper=b)])
    search, cutoff = bend.on_ranges(block, block.everyone, np.array([a])), np.array([a])

    def chances() -> Recipe[np.ndarray]:
        shouldered = yield from bend.fit_shouldered(search, (yield from bend.fit_straight(search)).x)
        lanes, c = np.zeros(len(bends), int), np.array(bends) / bend.PER_DECADE
        return np.asarray((yield from bend.fit_bent(search, shouldered.x, lanes, c)).chances)

    survivals = np.cumsum(Run(progress=False).one(chances())[::-1], axis=0)[::-1]
    return cell_edges(data.support, cutoff, data.within(0, b)[0][-1])[:, 0], survivals
