"""Data that is loaded only when its turn comes, and where the tasks run."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ..data.histogram import Histogram, from_plain, to_plain
from ..data.settings import Coarsening
from ..engine.hardware import Hardware
from ..engine.pieces import Piece, Recipe
from ..errors import InputError
from .objects import as_recorded


class Source(ABC):
    """A data set that must still be parsed. It is pickled to reach a cluster's workers."""

    @abstractmethod
    def load(self) -> Histogram: ...

    @abstractmethod
    def size(self) -> int:
        """About how many bytes there are to parse."""

    @abstractmethod
    def fingerprint(self) -> bytes | None:
        """A digest of all that ``load`` depends on, or None if that cannot be known."""


class _Load(Piece[np.ndarray]):
    """The answer is JSON, in bytes: a histogram, or the text of an error."""

    def __init__(self, source: Source) -> None:
        self._source, self._size = source, source.size()
        self._token: bytes | None = None

    @property
    def lanes(self) -> int:
        return 1

    @property
    def lane_cost(self) -> float:
        return 1e-3 + 1e-7 * self._size

    def token(self) -> bytes | None:
        self._token = self._source.fingerprint()
        return self._token

    def token_for(self, answer: np.ndarray) -> bytes | None:
        """Keep neither an error, nor the reading of a file that changed meanwhile."""
        return self._token if answer[0] == ord("{") and self._source.fingerprint() == self._token else None

    def _answer(self) -> np.ndarray:
        plain: Any
        try:
            plain = to_plain(self._source.load())
        except InputError as error:
            plain = str(error)
        return np.frombuffer(json.dumps(plain).encode(), dtype=np.uint8)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        return [piece._answer() for piece in pieces]


def load(dataset: Any, real: bool, how: Coarsening) -> Recipe[Histogram]:
    """A member of a batch: whatever ``fit`` takes, a (values, counts) pair, or a ``Source``."""
    if isinstance(dataset, Source):
        (answer,) = yield [_Load(dataset)]
        plain = json.loads(answer.tobytes())
        if isinstance(plain, str):
            raise InputError(plain)
        dataset = from_plain(plain)
    if isinstance(dataset, tuple) and len(dataset) == 2 and hasattr(dataset[0], "__len__"):
        return as_recorded(dataset[0], dataset[1], real, how)
    return as_recorded(dataset, None, real, how)
