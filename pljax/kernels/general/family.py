"""What a law must provide, and what it is told about a sample."""

import importlib
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from jax import Array


class Tail(NamedTuple):
    """A sample of values n >= a, summarised in u = ln(n/a). The fields are arrays in a kernel and floats outside."""

    a: Any
    span: Any
    """b - a, or infinity with no upper cutoff."""
    centre: Any
    """The mean of u."""
    scale: Any
    """The standard deviation of u."""
    excess: Any
    """The arithmetic mean of n over its geometric mean, less 1."""
    n: Any


class Family(Protocol):
    """A module of ``kernels/laws``. Its one or two coordinates x should be of order 1 at any fit."""

    def shape(self, x: Array, u: Array, tail: Tail) -> Array:
        """ln f at u, up to a constant. It must be smooth, and concave in u."""

    def start(self, tail: Tail) -> tuple[Sequence[Any], Any]:
        """Where the search for x begins, and the least legal value of the last coordinate."""

    def parameters(self, x: Sequence[float], tail: Tail) -> dict[str, float]:
        """The law's usual parameters."""


def family(name: str) -> Family:
    return importlib.import_module(f"..laws.{name}", __package__)
