"""What a recipe can ask of a model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import Law
from ..engine.calls import Call, Calls, Recipe, digest, little_endian
from ..engine.hardware import Hardware
from ..kernels.power_law.lanes import Replicates
from ..kernels.samplers.streams import Seeds
from .design_effects import Precision


class Cutoffs(NamedTuple):
    """Ranges that share an upper cutoff."""

    upper: float | None
    lower: np.ndarray
    """Rising."""


class Fit(NamedTuple):
    """Steps 1 and 2 of the recipe on one range: the fitted law, and the data's KS distance from it."""

    a: float
    upper: float | None
    n: int
    ks: float
    mean_log: float
    """Of ln(value / a). With the distance, it tells a replicate that ties with the data."""
    converged: bool
    log_likelihood: float
    beta: Any = None
    information: Any = None
    """Fisher's, per observation. Both are floats for the power law, and None for another."""
    parameters: dict[str, float] | None = None
    """Of another law."""
    details: Any = None
    """Whatever else the model needs to draw replicates."""
    in_bins: bool = False
    precision: Precision | None = None
    """Only for a series or weighted data."""
    errors: dict[str, float] | None = None
    limit: str | None = None
    """Both as in ``Row``, for a law that is not the power law."""

    @property
    def n_effective(self) -> float:
        """So many independent values of equal weight would give the same error."""
        return self.n if self.precision is None else self.n / self.precision.design_effect

    @property
    def sigma_fisher(self) -> float:
        return 1.0 / math.sqrt(self.n * self.information)

    @property
    def error(self) -> float:
        """The standard error of beta at this cutoff."""
        return 1.0 / math.sqrt(self.n_effective * self.information)

    @property
    def sigma(self) -> float:
        """The paper's formula, which holds only for plain values with no upper cutoff; else ``error``."""
        is_plain = self.upper is None and not self.in_bins and self.precision is None
        return self.beta / math.sqrt(self.n) if is_plain else self.error


class Model(Protocol):
    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        """The fit and the distance on each range, in order."""

    def simulate(self, fit: Fit, key: bytes) -> "Job":
        """The replicates of a fit. ``key`` names the data and the seed."""

    def bound_on_p(self, fit: Fit) -> float:
        """One that holds without simulation; at worst 1."""

    def warm_up(self) -> Calls:
        """Calls that compile the sampler, to be run beside the first fits."""


class Null(Protocol):
    """A fitted power law, on whose samples the laws that contain it are tested."""

    def gains(self, laws: tuple[Law, ...], numbers: range) -> Call[np.ndarray]:
        """Their gains in log-likelihood: a row for each law, and a column per replicate."""


def data_key(data: Histogram, seed: int) -> bytes:
    """Names the data and the seed, so that other data get other random numbers."""
    return digest(little_endian(data.values), little_endian(data.counts), seed, *([data.bins] if data.bins else []))


Numbers = Sequence[int]
"""Of replicates."""


def seeds(parts: Sequence[tuple[bytes, Numbers]]) -> Seeds:
    """A lane for each numbered replicate of each key."""
    words = np.frombuffer(b"".join(key[:8].ljust(8, b"\0") for key, _ in parts), "<u4").reshape(-1, 2)
    numbers = [np.arange(n.start, n.stop) if isinstance(n, range) else np.asarray(n) for _, n in parts]
    key0, key1 = np.repeat(words.T.astype(np.float64), list(map(len, numbers)), axis=1)
    return Seeds(key0, key1, np.concatenate(numbers))


class Job(ABC):
    """Steps 3 to 5 of the recipe: an endless, numbered sequence of replicates of n points."""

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

    def shortcut(self, replicates: int, distance: float) -> Any:
        """A faster way to draw so many replicates for data at this distance, with a slack; or None."""
        return None

    def cost_of(self, shortcut: Any) -> float:
        return self.cost

    @property
    def null_cache_key(self) -> Hashable:
        """Jobs that are alike in this have nearly the same distribution of sqrt(n) times the distance."""
        return self.key

    def large_sample(self) -> Self:
        """The cheapest job in which that distribution is still this one's."""
        return self

    def smaller(self, factor: float) -> Self:
        """A job of this kind with fewer points, if that makes it cheaper."""
        return self

    @property
    def least_piece(self) -> int:
        """The fewest replicates that are worth a piece of their own."""
        return 256

    @property
    def resolution(self) -> float:
        """A replicate whose distance is within this of the data's ties with them."""
        return 0.0

    @abstractmethod
    def tile_lanes(self, hardware: Hardware) -> int: ...

    @classmethod
    @abstractmethod
    def simulate(cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, shortcut: Any = None) -> Replicates:
        """A lane for each numbered replicate of each job."""


def sampler_for(law: Law, sampler: str) -> str:
    """A job's ``sampler``, which keeps a checkpoint's answers for one user's law apart from those for another."""
    return sampler if law.is_built_in else f"{sampler} {law.identity}"
