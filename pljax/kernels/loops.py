"""Loops whose length depends on the data.

A GPU copies the condition of such a loop to the host at every turn, but runs a loop of
known length on its own. So there each turn is a burst of several steps.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from jax import Array, lax

State = TypeVar("State")

_bursts = ContextVar("bursts", default=False)


@contextmanager
def bursts(wanted: bool) -> Iterator[None]:
    """Whether the loops traced in this block take their steps in bursts."""
    token = _bursts.set(wanted)
    try:
        yield
    finally:
        _bursts.reset(token)


def repeat(unfinished: Callable[[State], Array], step: Callable[[State], State], state: State, burst: int) -> State:
    """Step while any lane is unfinished. A step must leave the result of a finished lane as it is."""

    def several(state: State) -> State:
        return lax.fori_loop(0, burst, lambda _, state: step(state), state)

    return lax.while_loop(lambda state: unfinished(state).any(), several if _bursts.get() else step, state)
