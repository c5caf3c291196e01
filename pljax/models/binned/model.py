"""Any registered law on data in bins, as a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...data.histogram import Histogram
from ...data.laws import PURE, Law
from ...data.support import Range
from ...engine.calls import Calls, Recipe, ask, digest, together
from ..any_law.checking import checked
from ..any_law.fitting import LawFit
from ..protocol import Cutoffs, Fit, sampler_for
from .fitting import cell_fit, exact_cells, tested_cells
from .jobs import BinnedJob, CellLaw


@dataclass(frozen=True)
class BinnedModel:
    """The estimate comes from the exact likelihood of all bins. The test takes at most 128 cells, in the data
    and in each replicate alike."""

    law: Law

    def _fit_one(self, data: Histogram, on: Range) -> Recipe[Fit]:
        tested = tested_cells(data, on)
        exact, limit = exact_cells(data, tested), [PURE] if self.law.nested else []
        pieces = [] if exact is tested else [cell_fit(self.law, tested)]
        pieces += [cell_fit(law, exact) for law in (self.law, *limit)]
        found = yield from ask(pieces)
        test, (estimate, information, _), at_limit = found[0], found[exact is not tested], found[-1].law_fit
        (estimate,) = yield from checked([(estimate, exact.lower[exact.counts > 0])])
        fit = Fit(
            on.a,
            on.b,
            tested.n,
            test.law_fit.ks,
            float(tested.middles @ tested.counts / tested.counts.sum()),
            test.law_fit.converged and estimate.converged,
            details=CellLaw(tested, test.chances, b""),
        )
        if self.law != PURE:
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
        key = digest(key, fit.a, fit.upper, self.law.name)
        return BinnedJob(self.law, fit.details._replace(key=key), fit.n, key, sampler_for(self.law, "bins"))

    def bound_on_p(self, fit: Fit) -> float:
        return 1.0

    def warm_up(self) -> Calls:
        return []


class BinnedRivals:
    def fit(self, data: Histogram, on: Range, laws: tuple[Law, ...]) -> Recipe[list[LawFit]]:
        cells = exact_cells(data, tested_cells(data, on))
        found = yield from ask(cell_fit(law, cells) for law in laws)
        return (yield from checked([(each.law_fit, cells.lower[cells.counts > 0]) for each in found]))

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[CellLaw]:
        cells = tested_cells(data, on)
        (found,) = yield [cell_fit(PURE, cells)]
        return CellLaw(cells, found.chances, key)
