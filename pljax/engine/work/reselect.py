"""The piece for the p-value of Clauset, Shalizi and Newman, whose replicates choose their own cutoff."""

from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from ..pieces import NUMERICS, Piece, digest, little_endian
from .power_law_jobs import PowerLawJob

BLOCK = 64
"""Replicates per piece."""

J = TypeVar("J", bound=PowerLawJob)


@dataclass(frozen=True, eq=False)
class Reselect(Piece, Generic[J]):
    """One block of semi-parametric replicates; the answer is each one's KS distance at the cutoff that it selects.

    A point comes from the data below the cutoff or from the fitted law, in the proportions of
    the data. A replicate with no candidate is degenerate, and has distance 0.
    """

    job: J
    body_values: np.ndarray
    body_counts: np.ndarray
    cutoffs: np.ndarray | None
    """The candidates, or None for each replicate's own distinct values."""
    min_tail: int
    block: int
    name: ClassVar[str]
    """In checkpoints."""

    @property
    def lanes(self) -> int:
        return BLOCK

    @property
    def replicates(self) -> int:
        return BLOCK

    def token(self) -> bytes:
        cutoffs = None if self.cutoffs is None else little_endian(self.cutoffs)
        return digest(NUMERICS, self.name, self.job.key, self.job.sampler, cutoffs, self.min_tail, self.block)

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([int.from_bytes(self.job.key, "little"), self.block])

    def _parts(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """Per replicate, the counts of the body's values, and then the size of the tail."""
        weights = np.append(self.body_counts, self.job.n)
        return generator.multinomial(weights.sum(), weights / weights.sum(), size=size)
