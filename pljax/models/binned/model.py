"""Any registered law on data in bins, as a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...data.histogram import Histogram
from ...data.laws import LAWS, POWER_LAW
from ...data.support import Range
from ...engine.pieces import Pieces, Recipe, ask, digest, together
from ..any_law.fitting import LawFit
from ..protocol import Cutoffs, Fit
from .fitting import FitCells, exact_cells, tested_cells
from .jobs import BinnedJob, CellLaw


@dataclass(frozen=True)
class BinnedModel:
    """The estimate comes from the exact likelihood of all bins. The test takes at most 128 cells, in the data
    and in each replicate alike."""

    law: str

    def _fit_one(self, data: Histogram, on: Range) -> Recipe[Fit]:
        tested = tested_cells(data, on)
        exact, limit = exact_cells(data, tested), [POWER_LAW] * LAWS[self.law].nested
        pieces = [FitCells(self.law, tested)] * (exact is not tested) + [
            FitCells(law, exact) for law in (self.law, *limit)
        ]
        found = yield from ask(pieces)
        test, (estimate, information, _), at_limit = found[0], found[exact is not tested], found[-1].law_fit
        fit = Fit(
            on.a,
            on.b,
            tested.n,
            test.law_fit.ks,
            float(tested.middles @ tested.counts / tested.counts.sum()),
            test.law_fit.converged and estimate.converged,
            details=CellLaw(tested, test.chances, b""),
        )
        if self.law != POWER_LAW:
            return fit._replace(
                parameters=(at_limit if estimate.is_at_limit(at_limit) else estimate).fitted.parameters()
            )
        scale = exact.tail.scale
        return fit._replace(
            beta=float(estimate.fitted.x[0] / scale),
            information=max(float(information * scale**2), 1e-300),
            in_bins=True,
        )

    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        return together([self._fit_one(data, Range(a, b, data.support)) for b, lower in ranges for a in lower.tolist()])

    def simulate(self, fit: Fit, key: bytes) -> BinnedJob:
        key = digest(key, fit.a, fit.upper, self.law)
        return BinnedJob(self.law, fit.details._replace(key=key), fit.n, key)

    def bound_on_p(self, fit: Fit) -> float:
        return 1.0

    def warm_up(self) -> Pieces:
        return []


class BinnedRivals:
    def fit(self, data: Histogram, on: Range, laws: tuple[str, ...]) -> Recipe[list[LawFit]]:
        cells = exact_cells(data, tested_cells(data, on))
        return [found.law_fit for found in (yield from ask(FitCells(law, cells) for law in laws))]

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[CellLaw]:
        cells = tested_cells(data, on)
        (found,) = yield [FitCells(POWER_LAW, cells)]
        return CellLaw(cells, found.chances, key)
