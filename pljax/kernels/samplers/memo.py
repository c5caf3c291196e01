"""Lets the second walk over a sample read the first chunks, where the first walk left them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..loops import branch, repeat

_SAFE: dict[str, Any] = {"axis": 0, "allow_negative_indices": False}


def empty(chunks: int, like: Any) -> Any:
    """Room for so many chunks along a new first axis. One more place is scratch, for all that come later."""
    return jax.tree.map(lambda x: jnp.zeros((chunks + 1, *x.shape), x.dtype), like)


def read(memo: Any, chunk: Array) -> Any:
    return jax.tree.map(lambda x: lax.dynamic_index_in_dim(x, chunk, keepdims=False, **_SAFE), memo)


def write(memo: Any, chunk: Array, drawn: Any) -> Any:
    return jax.tree.map(lambda x, new: lax.dynamic_update_index_in_dim(x, new, chunk, **_SAFE), memo, drawn)


def drawn_or_read(draw: Callable[[], Any], chunk: Array, memo: Any, fresh: Array | bool) -> tuple[Any, Any]:
    """A chunk, and the memo after it."""
    drawn = branch(fresh, draw, lambda: read(memo, chunk))
    return drawn, write(memo, chunk, drawn)


class Walk(NamedTuple):
    chunk: Array
    place: Any
    """How far the sample has come."""
    carry: Any
    memo: Any


def walk(
    unfinished: Callable[[Walk], Array],
    step: Callable[[Walk, Array | bool], Walk],
    state: Walk,
    again: Array | bool,
    burst: int,
) -> Walk:
    """``step`` is told whether it must draw, or can read the memo. That holds a whole number of bursts."""
    kept = len(jax.tree.leaves(state.memo)[0]) - 1
    if not isinstance(again, bool):
        return repeat(unfinished, lambda s: step(s, ~again | (s.chunk >= kept)), state, burst)
    if again and kept:
        state = repeat(lambda s: unfinished(s) & (s.chunk < kept), lambda s: step(s, False), state, burst)
    return repeat(unfinished, lambda s: step(s, True), state, burst, stretchy=True)
