"""Any law as a model, alone or as one of the rivals of the power law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...data.block import Block
from ...data.histogram import Histogram
from ...data.laws import NESTED_RIVALS, PURE, Law
from ...data.support import WHOLE, Range
from ...engine.calls import Call, Calls, Recipe, ask, digest, warming
from ...kernels.general.family import coordinates
from ..protocol import Candidates, Cutoffs, Fit, Fits, one_by_one, sampler_for
from ..replicates import numbered
from .checking import checked
from .estimates import estimate
from .jobs import LawJob
from .likelihood import Fitted, LawFit, Sample, law_fits
from .nested import NullLaw


def _to_test(fit: LawFit, among: tuple[Law, ...]) -> Fit:
    """Of a law that was measured, without its parameters."""
    _, on, tail, _ = fit.fitted
    found = Fit(on.a, on.b, int(tail.n), fit.ks, tail.centre, fit.converged, fit.log_likelihood - tail.n * on.log_unit)
    return found._replace(details=(fit._replace(log_f=np.empty(0)), among))


def as_fit(fit: LawFit, power_law: LawFit | None, among: tuple[Law, ...]) -> Fit:
    return _to_test(fit, among)._replace(**estimate(fit, power_law)._asdict())


def _one_replicate(laws: tuple[Law, ...]) -> Call[Any]:
    on, eye, outline = Range(1, None, WHOLE), np.eye(coordinates(laws)), (np.arange(3.0), np.array([1.0, 0.5, 0.0]))
    fitted = Fitted(laws[0], on, Sample(on, np.arange(2.0), np.ones(2)).tail(), (1.0,) * len(eye))
    fit = LawFit(fitted, True, 0.0, eye[0], eye, eye, eye[:1], 0.0, outline=outline)
    return numbered(LawJob(fit, laws, 2, b""), range(1))


def _warm_up(laws: tuple[Law, ...]) -> Call[None]:
    """The kernel of the replicates is compiled beside that of the data's fit."""
    return warming(partial(_one_replicate, laws), laws, 2e-3)


@dataclass(frozen=True)
class LawModel:
    law: Law

    def fit(self, block: Block, ranges: Candidates) -> Recipe[Fits]:
        return one_by_one(self._fit_ranges, block, ranges)

    def _fit_ranges(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        laws = (self.law, PURE) if self.law.nested else (self.law,)
        ons = [Range(a, b, data.support) for b, cutoffs in ranges for a in cutoffs.tolist()]
        calls: list[Call[Any]] = [law_fits(laws, data, on, laws[:1], keeps_log_f=False) for on in ons]
        answers = (yield from ask([*calls, _warm_up(laws[:1])]))[:-1] if ons else []
        values = [data.within(on.a, on.b)[0] for on in ons]
        firsts = yield from checked([(fits[0], own) for own, fits in zip(values, answers, strict=True)])
        return [as_fit(fit, fits[-1], laws[:1]) for fit, fits in zip(firsts, answers, strict=True)]

    def job(self, fit: Fit, key: bytes) -> LawJob:
        own, among = fit.details
        key = digest(key, fit.a, fit.upper, self.law.name)
        return LawJob(own, among, fit.n, key, sampler_for(self.law, "cells", fit.upper))

    def bound_on_p(self, fits: Fits) -> np.ndarray:
        return np.ones(len(fits.a))

    def warm_up(self) -> Calls:
        return []


def sharing_kernels(laws: tuple[Law, ...]) -> list[tuple[Law, ...]]:
    """The built-in laws of up to two parameters share theirs. Any other law has its own."""
    usual = tuple(law for law in laws if law.is_built_in and law.parameters <= 2)
    return [group for group in (usual, *((law,) for law in laws if law not in usual)) if group]


class Rivals:
    """What a comparison of laws needs."""

    def _fit(self, data: Histogram, on: Range, laws: tuple[Law, ...], to_test: bool) -> Recipe[list[LawFit]]:
        groups = [(group, tuple(law for law in group if to_test and law != PURE)) for group in sharing_kernels(laws)]
        soon, is_compared = [], PURE in laws
        calls = [law_fits(group, data, on, tested) for group, tested in groups]
        if is_compared and set(laws) & set(NESTED_RIVALS):
            example = NullLaw(Range(1, None, WHOLE), 1.0, 10, b"")
            soon = [warming(partial(example.gains, NESTED_RIVALS, range(1)), NullLaw, 1e-3)]
        answers = yield [*calls, *soon, *(_warm_up(tested) for _, tested in groups if tested)]
        by_law = {fit.fitted.law: fit for fits in answers[: len(calls)] for fit in fits}
        return (yield from checked([(by_law[law], data.within(on.a, on.b)[0]) for law in laws]))

    def fit(self, data: Histogram, on: Range, laws: tuple[Law, ...]) -> Recipe[list[LawFit]]:
        """With ``log_f`` in the unit of the data."""
        return [fit._replace(log_f=fit.log_f - on.log_unit) for fit in (yield from self._fit(data, on, laws, False))]

    def fit_to_test(
        self, data: Histogram, on: Range, rivals: tuple[Law, ...]
    ) -> Recipe[tuple[list[LawFit], list[Fit]]]:
        """As ``fit``, of the power law and then the rivals; and the rivals as their own models would fit them."""
        fits = yield from self._fit(data, on, (PURE, *rivals), True)
        among = {law: group for group in sharing_kernels(rivals) for law in group}
        tested = [_to_test(fit, among[fit.fitted.law]) for fit in fits[1:]]
        return [fit._replace(log_f=fit.log_f - on.log_unit) for fit in fits], tested

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[NullLaw]:
        yield from ()
        return NullLaw(on, beta, int(data.within(on.a, on.b)[1].sum()), key)
