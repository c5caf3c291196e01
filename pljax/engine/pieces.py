"""The unit of work, and the ways recipes combine."""

import hashlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import numpy as np

from .hardware import Hardware
from .packing import lanes_of

NUMERICS = 1
"""Raise this when a change alters any answer; checkpoints and workers are matched on it."""

T = TypeVar("T")


class Piece(ABC, Generic[T]):
    """Work whose answer depends on nothing but the piece itself. To be kept in a checkpoint, it must be an array."""

    movable: ClassVar[bool] = False
    """Whether device="auto" may give it to a GPU. Fits of the data stay on the CPU, so that their digits are fixed."""

    @property
    def kind(self) -> Hashable:
        """Pieces of one kind can share a tile."""
        return type(self)

    @property
    @abstractmethod
    def lanes(self) -> int: ...

    @property
    @abstractmethod
    def lane_cost(self) -> float:
        """Modelled seconds per lane on one CPU core. It orders and sizes work, nothing else."""

    @property
    def cost(self) -> float:
        return self.lanes * self.lane_cost

    @property
    def replicates(self) -> int:
        return 0

    def tile_lanes(self, hardware: Hardware) -> int:
        """Lanes per device in a tile of this kind."""
        return 1

    def token(self) -> bytes | None:
        """The name of the answer in a checkpoint, or None if it is cheap to redo."""
        return None

    def token_for(self, answer: T) -> bytes | None:
        """The name to store this answer under, or None to forget it."""
        return self.token()

    def probe(self, hardware: Hardware, seconds: float) -> "Piece[Any] | None":
        """One tile of such work that is modelled to take at most ``seconds``, to time a device with."""
        return None

    @classmethod
    @abstractmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[T]:
        """Answer pieces of one kind."""


Pieces: TypeAlias = Sequence[Piece[Any]]

Recipe: TypeAlias = Generator[Pieces, Sequence[Any], T]

Announce: TypeAlias = Callable[[Pieces, str], None]
"""Hears of work before it starts, and of the options that would shorten it."""


def digest(*parts: object) -> bytes:
    """A 128-bit name for bytes and plain values."""
    hashed = hashlib.blake2b(digest_size=16)
    for part in parts:
        data = part if isinstance(part, bytes) else repr(part).encode("utf-8", "backslashreplace")
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.digest()


def little_endian(numbers: np.ndarray) -> bytes:
    """The same bytes on every machine, for a digest."""
    return numbers.astype("<f8" if numbers.dtype.kind == "f" else "<i8").tobytes()


def split_answers(pieces: Pieces, outputs: T) -> list[T]:
    """Cut the lanes of a launch back into the pieces that they came from."""
    ends = list(itertools.accumulate(piece.lanes for piece in pieces))
    return [lanes_of(outputs, slice(end - piece.lanes, end)) for piece, end in zip(pieces, ends, strict=True)]


def ask(pieces: Iterable[Piece[T]]) -> Recipe[list[T]]:
    """Get the answers to any number of pieces, holding only a slab of them at a time."""
    answers: list[T] = []
    remaining = iter(pieces)
    while slab := list(itertools.islice(remaining, 4096)):
        answers += yield slab
    return answers


def together(recipes: Sequence[Recipe[T]]) -> Recipe[list[T]]:
    """Run recipes side by side, so that their pieces share tiles."""
    results: dict[int, T] = {}
    replies: dict[int, Sequence[Any] | None] = dict.fromkeys(range(len(recipes)))
    while replies:
        wanted = {}
        for index, reply in replies.items():
            try:
                wanted[index] = next(recipes[index]) if reply is None else recipes[index].send(reply)
            except StopIteration as finished:
                results[index] = finished.value
        answers = iter((yield [piece for pieces in wanted.values() for piece in pieces]))
        replies = {index: [next(answers) for _ in pieces] for index, pieces in wanted.items()}
    return [results[index] for index in range(len(recipes))]
