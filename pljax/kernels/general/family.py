"""What a law must provide, and what it is told about a sample."""

import importlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...data.laws import Law

NO_WEIGHT = -1e200
"""The ln f of a size that cannot occur. It is finite, so that derivatives are."""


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
    origin: Any = 1.0
    """a in the user's unit. Real values are taken in units of it, so that their ``a`` is 1."""
    step: Any = 1.0
    """1 for whole numbers, and 0 for real values."""


class Family(Protocol):
    """A module of ``kernels/laws``, or a user's traced law. Its coordinates x should be of order 1 at any fit."""

    def shape(self, x: Array, u: Array, tail: Tail) -> Array:
        """ln f at u, up to a constant. It must be smooth, and concave in u."""

    def rough_shape(self, x: Array, u: Array, tail: Tail) -> Array:
        """Only of a costly law: one that is within 1% of it. Replicates are both drawn from it and fitted to it."""

    def start(self, tail: Tail) -> tuple[Sequence[Any], Any]:
        """Where the search for x begins, and the least legal value of the last coordinate."""

    def near_power_law(self, slope: Array, tail: Tail) -> Sequence[Any]:
        """Only of a rival that contains the power law: an x close to the one whose beta is slope / tail.scale."""

    def other_starts(self, tail: Tail) -> Sequence[Sequence[Any]]:
        """Only of a law whose likelihood can have several peaks: further places from which to search."""

    def at_limit(self, x: Sequence[float], tail: Tail) -> tuple[str, dict[str, float]]:
        """Only of a law that becomes another as its last coordinate runs off: that law's name and parameters."""

    def parameters(self, x: Sequence[float], tail: Tail) -> dict[str, float]:
        """The law's usual parameters."""

    def usual_weight(self, size: float, parameters: dict[str, float]) -> float:
        """ln f in those parameters, with the constant that the manual gives it."""


def family(law: Law) -> Family:
    return importlib.import_module(f"..laws.{law.name}", __package__) if law.is_built_in else law.traced


def coordinates(laws: Sequence[Law]) -> int:
    """How many the kernels give each of these laws. A law ignores those past its own."""
    return max(2, *(law.parameters for law in laws))


def one_of(laws: Sequence[Law], which: Array, work: Callable[..., Any], *arguments: Any) -> Any:
    """``work(law, *arguments)`` for the law of that number, so that one compiled kernel serves them all in turn."""
    return jax.lax.switch(which.astype(jnp.int32), [partial(work, law) for law in laws], *arguments)


class Families(NamedTuple):
    """Several laws on one sample, along a first axis, so that one compiled search serves them all."""

    laws: tuple[Law, ...]
    tail: Tail

    def shape(self, x: Array, u: Array) -> Array:
        """From x [laws, coordinates] and u [laws, points]."""
        return jnp.stack([family(law).shape(x[i], u[i], self.tail) for i, law in enumerate(self.laws)])

    def padded(self, points: Sequence[Sequence[Any]]) -> Array:
        """[laws, coordinates], from a point for each law."""
        return jnp.array([[*x, *[0.0] * (coordinates(self.laws) - len(x))] for x in points], float)

    def start(self) -> tuple[Array, Array]:
        """As ``Family.start``."""
        starts, floors = zip(*(family(law).start(self.tail) for law in self.laws), strict=True)
        return self.padded(starts), jnp.array(floors, float)

    def other_starts(self, usual: Array) -> list[Array]:
        """A law that has none of its own repeats its usual one."""
        others: list[Any] = [getattr(family(law), "other_starts", lambda _: [])(self.tail) for law in self.laws]
        return [
            self.padded([own[turn] if turn < len(own) else list(x) for own, x in zip(others, usual, strict=True)])
            for turn in range(max(map(len, others)))
        ]

    def idle(self) -> np.ndarray:
        """For each law, a curvature of 1 on each ignored coordinate, which keeps Newton's method regular."""
        return np.array([np.diag(1.0 * (np.arange(coordinates(self.laws)) >= law.parameters)) for law in self.laws])
