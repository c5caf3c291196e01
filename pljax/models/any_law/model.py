"""Any registered law as a model."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...data.histogram import Histogram
from ...data.laws import PURE, Law
from ...data.support import Range
from ...engine.calls import Calls, Recipe, ask, digest
from ..protocol import Cutoffs, Fit, sampler_for
from .checking import checked
from .jobs import LawJob
from .likelihood import LawFit, law_fits
from .nested import NullLaw


@dataclass(frozen=True)
class LawModel:
    law: Law

    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        laws = (self.law, PURE) if self.law.nested else (self.law,)
        ons = [Range(a, b, data.support) for b, cutoffs in ranges for a in cutoffs.tolist()]
        found, answers = [], (yield from ask(law_fits(laws, data, on, with_distance=True) for on in ons))
        values = [data.within(on.a, on.b)[0] for on in ons]
        firsts = yield from checked([(fits[0], own) for own, fits in zip(values, answers, strict=True)])
        for own, fit, fits in zip(values, firsts, answers, strict=True):
            limit, (a, b, _) = fits[-1], fit.fitted.on
            shown, tail = limit if fit.is_at_limit(limit) else fit, fit.fitted.tail
            fitted = Fit(a, b, int(tail.n), fit.ks, tail.centre, fit.converged, parameters=shown.fitted.parameters())
            found.append(fitted._replace(details=(fit.fitted, len(own))))
        return found

    def simulate(self, fit: Fit, key: bytes) -> LawJob:
        fitted, distinct = fit.details
        return LawJob(
            fitted, fit.n, distinct, digest(key, fit.a, fit.upper, self.law.name), sampler_for(self.law, "table")
        )

    def bound_on_p(self, fit: Fit) -> float:
        return 1.0

    def warm_up(self) -> Calls:
        return []


class Rivals:
    """What a comparison of laws needs."""

    def fit(self, data: Histogram, on: Range, laws: tuple[Law, ...]) -> Recipe[list[LawFit]]:
        """With ``log_f`` in the unit of the data."""
        values, _ = data.within(on.a, on.b)
        groups = [tuple(law for law in laws if law.is_built_in), *((law,) for law in laws if not law.is_built_in)]
        answers = yield [law_fits(group, data, on) for group in groups if group]
        by_law = {fit.fitted.law: fit for fits in answers for fit in fits}
        fits = yield from checked([(by_law[law], values) for law in laws])
        return [fit._replace(log_f=fit.log_f - on.log_unit) for fit in fits]

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[NullLaw]:
        yield from ()
        return NullLaw(on, beta, int(data.within(on.a, on.b)[1].sum()), key)
