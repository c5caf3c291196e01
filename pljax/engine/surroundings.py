"""What a recipe may know of the run that it is part of. That shapes its work, and never its result."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from .calls import Recipe, T
from .checkpoint import Checkpoint
from .hardware import Hardware

_CALL_SECONDS, _CALLS_PER_WORKER = 0.025, 4


class Surroundings(NamedTuple):
    hardware: Hardware
    """The widest that takes part."""
    workers: int
    checkpoint: Checkpoint | None
    recalled: Callable[[float, int], None]
    """Tells the progress bar of the modelled seconds and the replicates that the checkpoint has spared."""
    sends_blocks: bool
    """Whether a cluster's workers are to analyse whole blocks of data sets."""


_current = ContextVar[Surroundings]("surroundings")


@contextmanager
def surrounded_by(given: Surroundings) -> Iterator[None]:
    """For the scheduler, while it advances a recipe."""
    token = _current.set(given)
    try:
        yield
    finally:
        _current.reset(token)


def surroundings() -> Surroundings:
    return _current.get()


def shares_of_work(costs: np.ndarray, at_least: float = 1e-3) -> list[slice]:
    """Cut the rows of a table into calls: enough for every worker, and each short enough to even out their loads."""
    ends = np.cumsum(costs)
    seconds = min(_CALL_SECONDS, max(ends[-1] / (_CALLS_PER_WORKER * surroundings().workers), at_least))
    starts = np.flatnonzero(np.diff((ends - costs) // seconds, prepend=-1.0)).tolist()
    return list(itertools.starmap(slice, itertools.pairwise([*starts, len(costs)])))


def remembered(
    name: Callable[[], bytes], recipe: Recipe[T], encode: Callable[[T], bytes], decode: Callable[[bytes], T]
) -> Recipe[T]:
    """The recipe's result, from the checkpoint if that has it. ``name`` must cover all that the result depends on."""
    if (checkpoint := surroundings().checkpoint) is None:
        return (yield from recipe)
    if (kept := checkpoint.get(token := name())) is not None:
        return decode(kept.tobytes())
    result = yield from recipe
    checkpoint.put([(token, np.frombuffer(encode(result), np.uint8))])
    return result
