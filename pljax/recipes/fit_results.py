"""From the trials of a block to a ``Result`` for each data set. Its rows and warnings are made when they are read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, slices_by_owner
from ..data.histogram import Histogram
from ..data.rows import Row
from ..data.settings import Settings
from ..results import Result
from ..results.later import LazyFields
from . import cautions
from .dependence import dependence_warnings
from .trials import Trials


class Selection(NamedTuple):
    trials: Trials
    """Those of each data set come in order of preference."""
    chosen: np.ndarray
    """For each data set its row at a*, or -1."""


@dataclass
class _Tested(LazyFields):
    """One data set's part of the trials."""

    trials: Trials
    own: slice
    chosen: int
    data: Histogram
    settings: Settings
    dependence_warning: str | None

    @cached_property
    def _rows(self) -> list[Row]:
        return self.trials.rows(self.own, self.settings)

    @property
    def best(self) -> Row | None:
        return None if self.chosen < 0 else self._rows[self.chosen - self.own.start]

    @property
    def scan(self) -> tuple[Row, ...]:
        return tuple(sorted(self._rows, key=lambda row: (row.a, row.upper or 0)))

    @property
    def warnings(self) -> tuple[str, ...]:
        whole = None if self.chosen < 0 else self.trials.fits.whole[self.chosen]
        is_short_series = bool(whole and whole.precision and not whole.precision.memory_fits)
        unconverged = self.trials.unconverged[self.own].tolist()
        found = cautions.warnings(self.data, self.settings, self._rows, self.best, unconverged, is_short_series)
        return (*found, *filter(None, [self.dependence_warning]))


def results_of(block: Block, selection: Selection) -> list[Result]:
    """A result keeps the order of the data only where that bears on it."""
    trials, own_rows = selection.trials.finished(), slices_by_owner(selection.trials.owner, len(block))
    firsts = np.array([own.start if own.stop > own.start else -1 for own in own_rows])
    shown = np.where(selection.chosen < 0, firsts, selection.chosen)
    shown = shown[shown >= 0]
    noticed = dependence_warnings(block, trials.owner[shown], trials.fits.a[shown], trials.fits.upper[shown])
    results = []
    for owner, (data, settings) in enumerate(zip(block.datasets, block.own_settings, strict=True)):
        data = data if owner in noticed or settings.dependent else data.unordered()
        tested: Any = _Tested(trials, own_rows[owner], int(selection.chosen[owner]), data, settings, noticed.get(owner))
        results.append(
            Result(best=tested, scan=tested, warnings=tested, data=data, settings=settings.as_dict(), name=data.name)
        )
    return results
