"""Any registered law as a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...data.histogram import Histogram
from ...data.laws import LAWS, POWER_LAW
from ...data.support import Range
from ...engine.pieces import Pieces, Recipe, ask, digest
from ..protocol import Cutoffs, Fit
from .fitting import FitLaws, LawFit
from .jobs import LawJob
from .nested import NullLaw


@dataclass(frozen=True)
class LawModel:
    law: str

    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        laws = (self.law, POWER_LAW) if LAWS[self.law].nested else (self.law,)
        ons = [Range(a, b, data.support) for b, cutoffs in ranges for a in cutoffs.tolist()]
        pieces = [FitLaws(laws, on, *data.within(on.a, on.b), with_distance=True) for on in ons]
        found = []
        for piece, fits in zip(pieces, (yield from ask(pieces)), strict=True):
            fit, limit, (a, b, _) = fits[0], fits[-1], piece.on
            shown, tail = limit if fit.is_at_limit(limit) else fit, fit.fitted.tail
            fitted = Fit(a, b, int(tail.n), fit.ks, tail.centre, fit.converged, parameters=shown.fitted.parameters())
            found.append(fitted._replace(details=(fit.fitted, len(piece.values))))
        return found

    def simulate(self, fit: Fit, key: bytes) -> LawJob:
        fitted, distinct = fit.details
        return LawJob(fitted, fit.n, distinct, digest(key, fit.a, fit.upper, self.law))

    def bound_on_p(self, fit: Fit) -> float:
        return 1.0

    def warm_up(self) -> Pieces:
        return []


class Rivals:
    """What a comparison of laws needs."""

    def fit(self, data: Histogram, on: Range, laws: tuple[str, ...]) -> Recipe[list[LawFit]]:
        """With ``log_f`` in the unit of the data."""
        (fits,) = yield [FitLaws(laws, on, *data.within(on.a, on.b))]
        return [fit._replace(log_f=fit.log_f - on.log_unit) for fit in fits]

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[NullLaw]:
        yield from ()
        return NullLaw(on, beta, int(data.within(on.a, on.b)[1].sum()), key)
