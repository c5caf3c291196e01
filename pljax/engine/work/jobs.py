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
    def least_piece(self) -> int:
        """The fewest replicates that are worth a piece of their own."""
        return 256

    @abstractmethod
    def tile_lanes(self, hardware: Hardware) -> int: ...

    @classmethod
    @abstractmethod
    def simulate(cls, parts: Sequence[tuple[Self, range]], hardware: Hardware) -> np.ndarray:
        """The rows of ``Replicates``, with a column for each numbered replicate of each job."""
