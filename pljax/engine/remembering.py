"""Keeps whole results in the checkpoint, so that a resumed run does not fit again what it had finished."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from .calls import Recipe, T
from .checkpoint import Checkpoint

_checkpoint = ContextVar[Checkpoint | None]("checkpoint", default=None)


@contextmanager
def remembering_in(checkpoint: Checkpoint | None) -> Iterator[None]:
    """For the scheduler, while it advances a recipe."""
    token = _checkpoint.set(checkpoint)
    try:
        yield
    finally:
        _checkpoint.reset(token)


def remembered(
    name: Callable[[], bytes], recipe: Recipe[T], encode: Callable[[T], bytes], decode: Callable[[bytes], T]
) -> Recipe[T]:
    """The recipe's result, from the checkpoint if that has it. ``name`` must cover all that the result depends on."""
    if (checkpoint := _checkpoint.get()) is None:
        return (yield from recipe)
    if (kept := checkpoint.get(token := name())) is not None:
        return decode(kept.tobytes())
    result = yield from recipe
    checkpoint.put([(token, np.frombuffer(encode(result), np.uint8))])
    return result
