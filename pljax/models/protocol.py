"""What a recipe can ask of a model."""

import itertools
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, Protocol, Self, cast

import numpy as np

from ..data.block import Block, objects, starts_of_runs
from ..data.histogram import Histogram
from ..data.laws import Law
from ..engine.calls import Call, Calls, Recipe, digest, little_endian, together
from ..engine.hardware import Hardware
from ..kernels.power_law.lanes import Replicates
from ..kernels.samplers.streams import Seeds
from .design_effects import Precision


class Cutoffs(NamedTuple):
    """Ranges that share an upper cutoff."""

    upper: float | None
    lower: np.ndarray
    """Rising."""


class Candidates(NamedTuple):
    """A table of ranges of a block. They come by data set, then by upper cutoff, and then with ``a`` rising."""

    owner: np.ndarray
    a: np.ndarray
    upper: np.ndarray
    """Numbers or None."""

    @classmethod
    def of(cls, by_data_set: Sequence[Sequence[Cutoffs]], dtype: Any) -> "Candidates":
        groups = [(owner, *group) for owner, own in enumerate(by_data_set) for group in own]
        lengths = np.array([len(lower) for _, _, lower in groups], np.int64)
        return cls(
            np.repeat(np.array([owner for owner, _, _ in groups], np.int64), lengths),
            np.concatenate([np.empty(0, dtype), *(lower for _, _, lower in groups)]),
            np.repeat(objects(upper for _, upper, _ in groups), lengths),
        )

    def by_data_set(self) -> dict[int, list[Cutoffs]]:
        found = defaultdict(list)
        for start, stop in itertools.pairwise(starts_of_runs(self.owner, self.upper).tolist()):
            found[int(self.owner[start])].append(Cutoffs(self.upper[start], self.a[start:stop]))
        return found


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


_IN_COLUMNS = Fit._fields[: Fit._fields.index("information") + 1]


class Fits(NamedTuple):
    """A table with a ``Fit`` in each row."""

    owner: np.ndarray
    a: np.ndarray
    upper: np.ndarray
    n: np.ndarray
    ks: np.ndarray
    mean_log: np.ndarray
    converged: np.ndarray
    log_likelihood: np.ndarray
    beta: np.ndarray
    information: np.ndarray
    whole: np.ndarray
    """The ``Fit`` itself where it has more fields than these, and else None."""

    @classmethod
    def of(cls, owner: np.ndarray, fits: Sequence[Fit], dtype: Any) -> "Fits":
        """``dtype`` is that of the cutoffs."""
        kinds = [dtype, object, np.int64, float, float, bool, float, float, float]
        columns = [np.array([fit[i] for fit in fits], kind) for i, kind in enumerate(kinds)]
        return cls._make([owner, *columns, objects(fits)])

    @property
    def ranges(self) -> Candidates:
        return Candidates(self.owner, self.a, self.upper)

    def listed(self, rows: Any = slice(None)) -> list[Fit]:
        columns = (getattr(self, name)[rows].tolist() for name in _IN_COLUMNS)
        return [whole or Fit(*fields) for whole, *fields in zip(self.whole[rows], *columns, strict=True)]


def one_by_one(
    fit: Callable[[Histogram, Sequence[Cutoffs]], Recipe[list[Fit]]], block: Block, ranges: Candidates
) -> Recipe[Fits]:
    """``Model.fit`` for a model that takes one data set at a time. Their calls still share tiles."""
    found = yield from together([fit(block.datasets[owner], own) for owner, own in ranges.by_data_set().items()])
    return Fits.of(ranges.owner, list(itertools.chain(*found)), ranges.a.dtype)


class Model(Protocol):
    def fit(self, block: Block, ranges: Candidates) -> Recipe[Fits]:
        """The fit and the distance on each range, in order."""

    def job(self, fit: Fit, key: bytes) -> "Job":
        """The replicates of a fit. ``key`` names the data and the seed."""

    def bound_on_p(self, fits: Fits) -> np.ndarray:
        """For each, one that holds without simulation; at worst 1."""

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
    lengths = np.array([len(own) for _, own in parts])
    starts = np.cumsum(lengths) - lengths
    firsts = np.array([own[0] if len(own) else 0 for _, own in parts])
    key0, key1, numbers = np.repeat([*words.T.astype(np.float64), firsts - starts], lengths, axis=1)
    numbers += np.arange(len(numbers))
    for start, (_, own) in zip(starts.tolist(), parts, strict=True):
        if not isinstance(own, range) or own.step != 1:
            numbers[start : start + len(own)] = own
    return Seeds(key0, key1, numbers)


class Job(ABC):
    """Steps 3 to 5 of the recipe: an endless, numbered sequence of replicates of n points."""

    n: int
    sampler: str
    key: bytes
    """Names the job: it keys the random stream, and the answers in a checkpoint."""

    @property
    def resolution(self) -> float:
        """A replicate whose distance is within this of the data's ties with them."""
        return 0.0

    @property
    def null_cache_key(self) -> Hashable:
        """Jobs that are alike in this have nearly the same distribution of sqrt(n) times the distance."""
        return self.key

    def large_sample(self) -> Self:
        """The cheapest job in which that distribution is still this one's."""
        return self

    @classmethod
    @abstractmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> "Drawing":
        """How to draw so many replicates of each job.

        With the data's ``distances``, a replicate need only be told from those, which allows for a rough way.
        """


class Way(ABC):
    """A kernel that draws replicates, with its tiling. Jobs whose ways are equal share tiles."""

    @abstractmethod
    def tile_lanes(self, hardware: Hardware) -> int: ...

    @abstractmethod
    def draw(self, parts: Sequence[tuple[Any, Numbers]], hardware: Hardware) -> Replicates:
        """A lane for each numbered replicate of each job."""

    def cheaper(self, job: Any, factor: float) -> Job:
        """A job like this one that takes so many times less, if there is one. A device is timed with it."""
        return cast(Job, job)


class Drawing(NamedTuple):
    """An entry for each of some jobs."""

    ways: Sequence[Way]
    cost: np.ndarray
    """Modelled seconds per replicate on one core."""
    piece: np.ndarray
    """The replicates in one piece."""


_PIECE_SECONDS = 0.1


def piece_sizes(least: Any, nominal_cost: Any, replicates: np.ndarray) -> np.ndarray:
    """Checkpoints name the pieces. So this ignores the hardware, and neither it nor a nominal cost may ever change."""
    sizes = np.full(len(replicates), 1) * least
    while (grows := (2 * sizes * nominal_cost <= _PIECE_SECONDS) & (32 * sizes <= replicates)).any():
        sizes[grows] *= 2
    return np.asarray(sizes)


def sampler_for(law: Law, sampler: str, upper: float | None) -> str:
    """A job's ``sampler``, which keeps a checkpoint's answers for one user's law apart from those for another."""
    if law.is_built_in and law.name == "zipf_mandelbrot" and upper is not None:
        return f"{sampler}, any alpha"  # checkpoints of 0.4.0 hold replicates that were refitted with alpha > 1
    return sampler if law.is_built_in else f"{sampler} {law.identity}"
