"""What a law must provide, what it is told about a sample, and the curves from which laws are built."""

import importlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...data.laws import Law
from ..elementary import horner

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


class Refitted(NamedTuple):
    """A replicate's own fit, at each of its values."""

    masses: Array
    survival: Array
    converged: Array


class Family(Protocol):
    """A module of ``kernels/laws``, or a user's traced law. Its coordinates x should be of order 1 at any fit."""

    def shape(self, x: Array, u: Array, tail: Tail) -> Array:
        """ln f at u, up to a constant. It must be smooth, and concave in u."""

    def start(self, tail: Tail) -> tuple[Sequence[Any], Any]:
        """Where the search for x begins, and the least legal value of the last coordinate."""

    def near_power_law(self, slope: Array, tail: Tail) -> Sequence[Any]:
        """Only of a rival that contains the power law: an x close to the one whose beta is slope / tail.scale."""

    def refit(self, x: Array, logs: Array, shares: Array, tail: Tail) -> Refitted:
        """Only of a law with a faster way to fit a replicate that has no upper cutoff. The search begins at x."""

    def parameters(self, x: Sequence[float], tail: Tail) -> dict[str, float]:
        """The law's usual parameters."""

    def usual_weight(self, size: float, parameters: dict[str, float]) -> float:
        """ln f in those parameters, with the constant that the manual gives it."""


def family(law: Law) -> Family:
    return importlib.import_module(f"..laws.{law.name}", __package__) if law.is_built_in else law.traced


class Families(NamedTuple):
    """Several laws on one sample, along a first axis, so that one compiled search serves them all."""

    laws: tuple[Law, ...]
    tail: Tail

    def shape(self, x: Array, u: Array) -> Array:
        """From x [laws, 2] and u [laws, points]."""
        return jnp.stack([self._shape(law, x[i], u[i]) for i, law in enumerate(self.laws)])

    def _shape(self, law: Law, x: Array, u: Array) -> Array:
        """A law of one parameter shows only its first derivative. The search does as well, and compiles faster."""
        if law.parameters > 1:
            return family(law).shape(x, u, self.tail)
        at = jax.lax.stop_gradient(x)
        value, slope = jax.jvp(lambda x: family(law).shape(x, u, self.tail), (at,), (jnp.array([1.0, 0.0]),))
        return value + slope * (x[0] - at[0])

    def start(self) -> tuple[Array, Array]:
        """As ``Family.start``. A law of one parameter ignores its second coordinate."""
        starts, floors = zip(*(family(law).start(self.tail) for law in self.laws), strict=True)
        return jnp.array([[*x, 0.0][:2] for x in starts], float), jnp.array(floors, float)

    def idle(self) -> np.ndarray:
        """[laws, 2, 2]: a curvature of 1 for each ignored coordinate, which keeps Newton's method regular."""
        return np.array([np.diag([0.0, law.parameters == 1]) for law in self.laws])


FAR = 300.0
"""An exponent past which any weight is 0, and whose exponential can still be squared."""

_SERIES = [1.0 / math.factorial(j + 2) for j in range(7)]


def second_order(x: Array) -> Array:
    """(exp(x) - 1 - x) / x**2, smooth through x = 0."""
    small = jnp.abs(x) < 0.05
    far = jnp.where(small, 1.0, jnp.minimum(x, FAR))
    return jnp.where(small, horner(x, _SERIES), (jnp.exp(far) - 1.0 - far) / (far * far))


def growth(x: Array) -> Array:
    """exp(x) - 1, which stops growing at ``FAR``."""
    return jnp.expm1(jnp.minimum(x, FAR))
