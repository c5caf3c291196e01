"""How a recipe asks for work.

A recipe is a generator. It yields a list of calls, and is sent their answers. A call names the function that will
answer it, so "go to definition" leads from a ``yield`` to the code that runs. Calls of one kind that wait at the same
time go to their function together, so that they share tiles.
"""

import hashlib
import itertools
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..errors import CheckpointError
from .hardware import Hardware
from .packing import joined, lanes_of, layout_of
from .tiles import launch

NUMERICS = 1
"""Raise this when a change alters any answer; checkpoints and workers are matched on it."""

T = TypeVar("T")


@dataclass(eq=False, slots=True)
class Call(Generic[T]):
    """Work whose answer depends on nothing but its request."""

    function: Callable[[Sequence[Any], Hardware], list[T]]
    """It answers several requests of one shape, in order."""
    request: Any
    lane_cost: float
    """Modelled seconds per lane on one CPU core. It orders and sizes work, nothing else."""
    lanes: int = 1
    shape: Hashable = None
    """Requests to one function can share a tile if this is the same."""
    tile_lanes: Callable[[Hardware], int] = lambda _: 1
    """Lanes per device in such a tile."""
    replicates: int = 0
    """How many it draws, for the progress bar."""
    movable: bool = False
    """Whether device="auto" may give it to a GPU. A row's estimates stay on the CPU, so that their digits are fixed."""
    token: Callable[[], bytes | None] = lambda: None
    """The name of the answer in a checkpoint, or None if it is cheap to redo. Such an answer must be an array."""
    entries: Callable[[T], Iterable[tuple[bytes, np.ndarray]]] | None = None
    """What a checkpoint keeps of the answer, with the names, where that is not simply the answer under its token."""
    probe: Callable[[Hardware, float], "Call[Any]"] | None = None
    """One tile of such work that is modelled to take at most so many seconds, to time a device with."""

    @property
    def kind(self) -> Hashable:
        return self.function, self.shape

    @property
    def cost(self) -> float:
        return self.lanes * self.lane_cost


Calls: TypeAlias = Sequence[Call[Any]]


class Announcement(NamedTuple):
    """A recipe yields one before long work, so that the user hears how long it will take. Nothing is run."""

    calls: Calls
    faster: str
    """The options that would shorten the work."""


Recipe: TypeAlias = Generator[Calls | Announcement, Sequence[Any], T]


def answers_to(calls: Calls, hardware: Hardware) -> list[Any]:
    """The calls are of one kind."""
    return calls[0].function([call.request for call in calls], hardware)


class _Launch(NamedTuple):
    kernel: Callable[..., Any]
    inputs: Any
    lanes: int
    tile_lanes: Callable[[Hardware], int]
    static: dict[str, Any]
    is_simulation: bool


def _launch_together(requests: Sequence[_Launch], hardware: Hardware) -> list[Any]:
    first, inputs = requests[0], joined([request.inputs for request in requests])
    hardware = hardware if first.is_simulation else hardware.first_device()
    found = launch(first.kernel, inputs, hardware=hardware, lanes=first.tile_lanes(hardware), **first.static)
    return split_lanes(found, [request.lanes for request in requests])


def kernel_call(
    kernel: Callable[..., T],
    inputs: Any,
    *,
    lane_cost: float,
    tile_lanes: Callable[[Hardware], int],
    simulates: Callable[[], bytes] | None = None,
    **static: Hashable,
) -> Call[T]:
    """``kernel(inputs, **static)`` as a call. Every array of ``inputs`` has the lanes on its last axis.

    ``simulates`` marks the lanes as replicates, and gives the name under which a checkpoint keeps their answer.
    """
    packing, lanes = layout_of(inputs)
    request = _Launch(kernel, inputs, lanes, tile_lanes, static, simulates is not None)
    call = Call(_launch_together, request, lane_cost, lanes, (kernel, packing, *static.items()), tile_lanes)
    if simulates is not None:
        call.replicates, call.movable, call.token = lanes, True, simulates
    return call


_warm: set[Hashable] = set()


def _run_once(requests: Sequence[Callable[[], Call[Any]]], hardware: Hardware) -> list[None]:
    if (key := ((call := requests[0]()).kind, hardware)) not in _warm:
        answers_to([call], hardware)
        _warm.add(key)
    return [None] * len(requests)


def warming(example: Callable[[], Call[Any]], name: Hashable, seconds: float) -> Call[None]:
    """Compiles the kernels of a later call on a core that would be idle, by running an example once.

    Those of one ``name`` need the same kernels. The one that claims the most ``seconds`` goes first.
    """
    return Call(_run_once, example, seconds, shape=name)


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


def split_lanes(outputs: T, sizes: Sequence[int]) -> list[T]:
    """Cut the lanes of a launch back into the requests that they came from."""
    ends = itertools.accumulate(sizes)
    return [lanes_of(outputs, slice(end - size, end)) for size, end in zip(sizes, ends, strict=True)]


def ask(calls: Iterable[Call[T]]) -> Recipe[list[T]]:
    """Get the answers to any number of calls, holding only a slab of them at a time."""
    answers: list[T] = []
    remaining = iter(calls)
    while slab := list(itertools.islice(remaining, 4096)):
        answers += yield slab
    return answers


class _OfSeveralRecipes(list[Call[Any]]):
    """A failure among these calls is handed on as an answer, to be raised in the one recipe that asked for it."""


def resume(recipe: Recipe[T], asked: Calls, answers: Sequence[Any]) -> Calls | Announcement:
    """The recipe's next step. The exception of a failed call is raised at its ``yield``."""
    if not isinstance(asked, _OfSeveralRecipes):
        for answer in answers:
            if isinstance(answer, Exception):
                return recipe.throw(answer)
    return recipe.send(answers)


def together(recipes: Sequence[Recipe[T]]) -> Recipe[list[T]]:
    """Run recipes side by side, so that their calls share tiles."""
    results: dict[int, T] = {}
    replies: dict[int, tuple[Calls, Sequence[Any]] | None] = dict.fromkeys(range(len(recipes)))
    while replies:
        wanted = {}
        for index, reply in replies.items():
            try:
                step = next(recipes[index]) if reply is None else resume(recipes[index], *reply)
                while isinstance(step, Announcement):
                    yield step
                    step = next(recipes[index])
                wanted[index] = step
            except StopIteration as finished:
                results[index] = finished.value
        answers = iter((yield _OfSeveralRecipes(itertools.chain(*wanted.values()))) if wanted else ())
        replies = {index: (calls, [next(answers) for _ in calls]) for index, calls in wanted.items()}
    return [results[index] for index in range(len(recipes))]


def attempt(recipe: Recipe[T]) -> Recipe[T | Exception]:
    """The result, or the exception that took its place. Only the failure of a checkpoint ends the run."""
    try:
        return (yield from recipe)
    except CheckpointError:
        raise
    except Exception as error:
        return error
