"""The functions from which laws are built. Each stays exact, and can be differentiated, over its whole range."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import elementary
from ..elementary import horner
from ..loops import is_compact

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


def _with_slope(function: Callable[[Array], Array], offset: float) -> Callable[[Array], Array]:
    """One of the fast logarithms, which cannot be differentiated as it is."""

    @jax.custom_jvp
    def logarithm(x: Array) -> Array:
        return jnp.where((x > -offset) & (x < jnp.inf), function(x), jnp.nan)

    logarithm.defjvps(lambda tangent, _, x: tangent / (offset + x))
    return logarithm


_FAST_LOG, _FAST_LOG1P = _with_slope(elementary.log, 0.0), _with_slope(elementary.log1p, 1.0)


def log(x: Array) -> Array:
    """JAX's own compiles sooner, and ours runs faster."""
    return jnp.log(x) if is_compact() else _FAST_LOG(x)


def log1p(x: Array) -> Array:
    return jnp.log1p(x) if is_compact() else _FAST_LOG1P(x)


_SHIFT = 10
"""From here on, four terms of Stirling's series are right to 1e-12."""


def _shifted_ends(x: Array, d: Array) -> tuple[Array, Array]:
    """One over each of x + d and x, once shifted, and the steps of that shift. Both are along a first axis."""
    return 1.0 / (jnp.stack([x + d, x]) + _SHIFT), x + np.arange(_SHIFT).reshape(-1, *[1] * x.ndim)


@jax.custom_jvp
def _log_rising(x: Array, d: Array) -> Array:
    y, (t, steps) = x + _SHIFT, _shifted_ends(x, d)
    above, below = t * horner(t * t, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680])
    stirling = (y - 0.5) * jnp.log1p(d / y) + d * (jnp.log(y + d) - 1.0) + above - below
    return stirling - jnp.log(jnp.prod(1.0 + d / steps, axis=0))


@_log_rising.defjvp
def _log_rising_slopes(point: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    """By the digamma function, which compiles far sooner than the derivative of each step."""
    (x, d), (t, steps) = point, _shifted_ends(*point)
    above, below = t / 2 + t * t * horner(t * t, [1 / 12, -1 / 120, 1 / 252, -1 / 240])
    by_d = jnp.log(x + d + _SHIFT) - above - (1.0 / (steps + d)).sum(axis=0)
    by_x = jnp.log1p(d / (x + _SHIFT)) - above + below + (d / steps / (steps + d)).sum(axis=0)
    return _log_rising(x, d), by_x * tangents[0] + by_d * tangents[1]


def log_rising(x: Array, d: Array) -> Array:
    """ln Gamma(x + d) - ln Gamma(x), without the cancellation of two large logs."""
    return _log_rising(*jnp.broadcast_arrays(x, d))


def rough_log_rising(x: Array, d: Array) -> Array:
    """The same to 0.003, in a third of the work."""
    y = x + 1.0
    return (y - 0.5) * log1p(d / y) + d * (log(y + d) - 1.0) - d / (12.0 * y * (y + d)) - log1p(d / x)
