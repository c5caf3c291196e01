"""Control flow, shaped for the device that a kernel is traced for.

On a GPU the host runs every loop, and launches the body at each step. If the loop's length is not known, the host
must also wait for the device, to read the condition. So there each turn of such a loop is a burst of several steps,
which the host can queue without waiting.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import jax.numpy as jnp
from jax import Array, lax

State = TypeVar("State")

_burst_factor = ContextVar("burst_factor", default=-1)
_compact = ContextVar("compact", default=False)


@contextmanager
def bursts(burst_factor: int) -> Iterator[None]:
    """Trace for a CPU (0), or for an accelerator with bursts ``burst_factor`` times their usual length."""
    token = _burst_factor.set(burst_factor)
    try:
        yield
    finally:
        _burst_factor.reset(token)


@contextmanager
def compactly() -> Iterator[None]:
    """Trace short code, such as series as loops, for a kernel whose compilation takes longer than its work."""
    token = _compact.set(True)
    try:
        yield
    finally:
        _compact.reset(token)


def is_compact() -> bool:
    return _compact.get()


def prefers_loops() -> bool:
    return on_cpu() or _compact.get()


def in_bursts() -> bool:
    return _burst_factor.get() > 0


def on_cpu() -> bool:
    """False also outside the engine, where the device is not known."""
    return _burst_factor.get() == 0


def repeat(
    unfinished: Callable[[State], Array],
    step: Callable[[State], State],
    state: State,
    burst: int,
    stretchy: bool = False,
) -> State:
    """Step while any lane is unfinished. A step must leave the result of a finished lane as it is.

    A ``stretchy`` loop is one whose length grows with the sample.
    """
    steps = burst * (_burst_factor.get() if stretchy else 1)

    def several(state: State) -> State:
        return lax.fori_loop(0, steps, lambda _, state: step(state), state)

    return lax.while_loop(lambda state: unfinished(state).any(), several if in_bursts() else step, state)


def branch(condition: Array | bool, then: Callable[[], State], otherwise: Callable[[], State]) -> State:
    """No branch is left in the program if the condition is known while tracing."""
    if isinstance(condition, bool):
        return then() if condition else otherwise()
    return lax.cond(condition, then, otherwise)


def prevent_recompute(x: Array) -> Array:
    """x, computed a single time. On a CPU, XLA repeats cheap arithmetic for each of its users, but not a division."""
    return x if in_bursts() else x / jnp.where(x == x, 1.0, 2.0).astype(x.dtype)
