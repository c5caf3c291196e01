"""From the tables of a block to an ``Assessment`` for each data set. Its words are made when they are read."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data.block import row_of
from ..data.histogram import Histogram
from ..data.rows import Bend, Evidence, Scaling
from ..data.settings import Settings
from ..models.forecasts import FarTail
from ..results import Assessment, Result
from ..results.later import LazyFields
from . import cautions, methods, reasons
from .far_tail import far_tail
from .outliers import SetAside
from .scaling import Ending, Ranges
from .signs import Signs
from .verdict import Verdicts

_MADE_WHEN_READ = ("reasons", "evidence", "methods", "warnings", "bend", "tail", "scaling", "slope_below_end")


@dataclass
class Finding(LazyFields):
    """One data set's part of the tables."""

    data: Histogram
    settings: Settings
    level: float
    fit: Result
    upper: float | None
    """That under which the verdict was made."""
    all_signs: Signs | None
    all_verdicts: Verdicts | None
    row: int | None
    """None if the data are too few to be measured."""
    set_aside: SetAside | None
    dependence_warning: str | None

    @cached_property
    def _signs(self) -> Signs | None:
        return None if self.all_signs is None or self.row is None else row_of(self.all_signs, self.row)

    @cached_property
    def _judged(self) -> Verdicts:
        assert self.all_verdicts is not None and self.row is not None
        return row_of(self.all_verdicts, self.row)

    @cached_property
    def bend(self) -> Bend | None:
        return self._signs and Bend(*self._signs.bend[:6], self._judged.tolerance)

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return reasons.evidence(self._signs.bend) if self._signs else ()

    @cached_property
    def reasons(self) -> tuple[str, ...]:
        first = [self.set_aside.reason(self.data.support)] if self.set_aside else []
        if self._signs is None or self.bend is None:
            return (*first, reasons.TOO_LITTLE)
        return (*first, *reasons.reasons(self._signs, self._judged, self.bend, self.data.support))

    @cached_property
    def tail(self) -> FarTail | None:
        if (signs := self._signs) is None or math.isnan(signs.far.centre):
            return None
        is_refused = self._judged.is_bent or self._judged.is_cut_off or not math.isnan(self._judged.light_from)
        is_refused = is_refused or not signs.straight.survives_search
        return far_tail(signs.far, self.data, self.upper, signs.bend.high, self.level, is_refused)

    @cached_property
    def _ending(self) -> Ending:
        """A tail that is supported does not end, and the end of data that look rounded or capped may be the cap."""
        if self._signs is None or self._judged.cause in ("straight", "rounding"):
            return Ending()
        data = self.data if self.set_aside is None else self.data.below(self.set_aside.least)
        upper = None if self.settings.upper == "scan" else self.upper
        ranges = Ranges.of(data, self._signs.lowest, upper, self.settings.dependent, self.level)
        return Ending() if ranges is None else ranges.ending(self._judged.verdict == "not_supported")

    @property
    def scaling(self) -> Scaling | None:
        return self._ending.scaling

    @property
    def slope_below_end(self) -> Scaling | None:
        return self._ending.slope

    @property
    def warnings(self) -> tuple[str, ...]:
        own = [
            cautions.SHORT_SERIES if self._signs and self.tail and not self._signs.far.memory_fits else None,
            self.set_aside and self.set_aside.warning(self.data.support),
            self.dependence_warning,
        ]
        if self.settings.named or self.settings.upper is not None:
            own.append("The verdict's error rates were measured with neither named cutoffs nor an upper cutoff.")
        return tuple(dict.fromkeys([*self.fit.warnings, *filter(None, own)]))

    @property
    def methods(self) -> str:
        return methods.paragraph(self.data, self.settings, self.assessment({"upper": self.settings.upper}))

    def assessment(self, recorded: dict[str, Any]) -> Assessment:
        verdict, cause = "inconclusive", "few_values"
        if self.all_verdicts is not None and self.row is not None:
            verdict, cause = self.all_verdicts.verdict.item(self.row), self.all_verdicts.cause.item(self.row)
        fields: dict[str, Any] = dict.fromkeys(_MADE_WHEN_READ, self)
        fields.update(verdict=verdict, cause=cause)
        return Assessment(**fields, fit=self.fit, data=self.data, settings=recorded, name=self.data.name)
