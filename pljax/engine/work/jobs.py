"""What to simulate: steps 3 to 5 of the recipe, for one fitted law."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..hardware import Hardware


class Observed(NamedTuple):
    """What the data gave, for replicates to be compared with."""

    ks: float
    mean_log: float


class Rough(NamedTuple):
    """A way to draw replicates whose distances come with a slack."""

    room: int
    """The most points of a sample that is kept, and so drawn once. 0 if it is drawn twice."""
    stride: int = 1
    """How many points share a place in the kept sample."""


class Job(ABC):
    """An endless, numbered sequence of replicates of n points."""

    n: int
    sampler: str
    key: bytes
    """Names the job: it keys the random stream, and the answers in a checkpoint."""

    @property
    @abstractmethod
    def kind(self) -> Hashable:
        """Jobs of one kind can share a tile."""

    @property
    @abstractmethod
    def cost(self) -> float:
        """Modelled seconds per replicate on one core."""

    @property
    def nominal_cost(self) -> float:
        """The cost that cuts a job into pieces. Checkpoints name those, so it must never change."""
        return self.cost

    def cost_of(self, rough: Rough | None) -> float:
        """That of a replicate drawn in a ``rough_way``."""
        return self.cost

    def rough_way(self, replicates: int, distance: float) -> Rough | None:
        """How to draw so many rough replicates for data at this distance, or None to draw exact ones."""
        return None

    @property
    def least_piece(self) -> int:
        """The fewest replicates that are worth a piece of their own."""
        return 256

    @abstractmethod
    def tile_lanes(self, hardware: Hardware) -> int: ...

    @classmethod
    @abstractmethod
    def simulate(
        cls, parts: Sequence[tuple[Self, Sequence[int]]], hardware: Hardware, rough: Rough | None = None
    ) -> np.ndarray:
        """The rows of ``Replicates``, with a column for each numbered replicate of each job.

        With a ``rough_way``, a distance may come with a slack.
        """
