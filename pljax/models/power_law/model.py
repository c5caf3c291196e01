"""The power law as a model."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ...data.histogram import Histogram
from ...data.support import Support
from ...engine.calls import Call, Calls, Recipe, digest, together
from ...engine.hardware import Hardware
from ..protocol import Cutoffs, Fit
from . import proof
from .jobs import DiscreteJob, PowerLawJob, RealJob
from .observe import observe

_prepared: set[Hashable] = set()


def _prepare(requests: Sequence[bool], hardware: Hardware) -> list[None]:
    """Compiles the default sampler, with an upper cutoff or without, while another thread compiles the data's fit."""
    is_bounded = requests[0]
    if (is_bounded, hardware) not in _prepared:
        DiscreteJob.simulate([(DiscreteJob(1.0, 1, 3 if is_bounded else None, 1, "auto", b""), [0])], hardware)
        _prepared.add((is_bounded, hardware))
    return [None] * len(requests)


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

    def warm_up(self) -> Calls:
        if self.sampler != "auto" or self.support.continuous:
            return []
        return [Call(_prepare, self.bounded, lane_cost=1e-4, shape=self.bounded)]  # so dear that it goes first
