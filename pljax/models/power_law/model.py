"""The power law as a model."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

from ...data.histogram import Histogram
from ...data.support import Support
from ...engine.hardware import Hardware
from ...engine.pieces import Piece, Pieces, Recipe, digest, together
from ..protocol import Cutoffs, Fit
from . import proof
from .jobs import DiscreteJob, PowerLawJob, RealJob
from .observe import observe

_prepared: set[Hashable] = set()


@dataclass(frozen=True)
class Prepare(Piece[None]):
    """Compiles the default sampler on one thread while another compiles the fit of the data."""

    bounded: bool
    lanes = 1
    lane_cost = 1e-4  # it takes longest, so it goes before the fits

    @property
    def kind(self) -> Hashable:
        return self

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[None]:
        first = pieces[0]
        if (first, hardware) not in _prepared:
            DiscreteJob.simulate([(DiscreteJob(1.0, 1, 3 if first.bounded else None, 1, "auto", b""), [0])], hardware)
            _prepared.add((first, hardware))
        return [None] * len(pieces)


@dataclass(frozen=True)
class PowerLawModel:
    support: Support
    sampler: str = "auto"
    bounded: bool = False

    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        return [fit for fits in (yield from together([observe(data, cutoffs) for cutoffs in ranges])) for fit in fits]

    def job(self, beta: float, a: float, upper: float | None, n: int, key: bytes) -> PowerLawJob:
        if self.support.continuous:
            return RealJob(beta, a, upper, n, "auto", key)
        return DiscreteJob(beta, a, upper, n, self.sampler, key)

    def simulate(self, fit: Fit, key: bytes) -> PowerLawJob:
        return self.job(fit.beta, fit.a, fit.upper, fit.n, digest(key, fit.a, fit.upper))

    def bound_on_p(self, fit: Fit) -> float:
        rounding = self.support.step * (fit.beta + 1.0) / fit.a
        return proof.p_bound(fit.n, fit.ks, rounding if fit.upper is None else math.inf)

    def warm_up(self) -> Pieces:
        return [Prepare(self.bounded)] if self.sampler == "auto" and not self.support.continuous else []
