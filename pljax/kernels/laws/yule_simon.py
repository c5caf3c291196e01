"""The Yule-Simon law, Gamma(n) / Gamma(n + rho + 1). x is ln(rho)."""

import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import jax.numpy as jnp
from jax import Array

from .. import elementary
from ..general.family import FAR, Refitted, Tail
from ..loops import repeat
from ..samplers.binomial import stirling_series

_SHIFT = 6
"""From 7 on, Stirling's series is right to 1e-13."""
_LAST_STEP = 1e-4
"""The error of Newton's method is the square of its last step."""


def _log_rising(x: Array, d: Array, maths: ModuleType) -> Array:
    """ln Gamma(x + d) - ln Gamma(x), without the cancellation of two large logs."""
    y = x + _SHIFT
    stirling = (y - 0.5) * maths.log1p(d / y) + d * (maths.log(y + d) - 1.0)
    shifted = maths.log(math.prod((1.0 + d / (x + j) for j in range(1, _SHIFT)), start=1.0 + d / x))
    return stirling + stirling_series(y + d - 1.0) - stirling_series(y - 1.0) - shifted


def shape(x: Array, u: Array, tail: Tail, maths: ModuleType = jnp) -> Array:
    """``maths`` may be ``elementary``, which is faster but has no derivatives."""
    alpha = jnp.exp(x[0]) + 1.0
    beyond = jnp.maximum(u - FAR / 4, 0.0)  # where it is a power law to the last digit
    offset = tail.a * maths.expm1(u - beyond)
    # f(n) / f(a) is symmetric in alpha and n - a; the smaller one makes the better step.
    swap = offset < alpha
    step, far = jnp.where(swap, offset, alpha), tail.a + jnp.where(swap, alpha, offset)
    near, distant = _log_rising(jnp.stack([jnp.full_like(far, tail.a), far]), step, maths)
    return near - distant - alpha * beyond


def _digamma_less_log(y: Array) -> Array:
    """psi(y) - ln(y + _SHIFT), for y >= 1."""
    t = 1.0 / (y + _SHIFT)
    series = t * t * (1 / 12 - t * t * (1 / 120 - t * t * (1 / 252 - t * t / 240)))
    return -t / 2 - series - sum((2 * y + 5) / (y * (y + 5) + j * (5 - j)) for j in range(_SHIFT // 2))


def _trigamma(y: Array) -> Array:
    """To 4e-4 from 2 on, which is enough to steer by."""
    t = 1.0 / (y + 0.5)
    return 1.0 / y**2 + t - t**3 / 12


def refit(x: Array, logs: Array, shares: Array, tail: Tail) -> Refitted:
    """With no upper cutoff the terms from n on add up to f(n) (n + rho) / rho, which spares the quadrature."""
    beyond = jnp.maximum(logs - FAR / 4, 0.0)
    offsets = tail.a * elementary.expm1(logs - beyond)

    def newton(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        log_rho, _, steps = state
        rho = jnp.exp(log_rho)
        y, share = tail.a + rho + 1.0, tail.a / (tail.a + rho)
        rise = elementary.log1p(offsets / (y + _SHIFT)) + beyond + _digamma_less_log(y + offsets) - _digamma_less_log(y)
        pull, fall = rho * (shares @ rise), shares @ (_trigamma(y) - _trigamma(y + offsets))
        slope, curvature = share - pull, rho**2 * fall - pull - share * (1.0 - share)
        step = jnp.clip(slope / jnp.maximum(-curvature, 1e-300), -1.0, 1.0)  # the likelihood is concave in ln(rho)
        return log_rho + step, jnp.abs(step), steps + 1

    state = (x[0], jnp.ones(()), jnp.int32(0))
    log_rho, step, _ = repeat(lambda s: (s[1] > _LAST_STEP) & (s[2] < 40), newton, state, burst=4)
    rho = jnp.exp(log_rho)
    relative = shape(log_rho[None], logs, tail, elementary) - jnp.log(tail.a + rho)
    survival = jnp.exp(relative + beyond) * (tail.a + offsets + rho)
    return Refitted(rho * jnp.exp(relative), survival, step <= _LAST_STEP)


def start(tail: Tail) -> tuple[Sequence[Any], Any]:
    return [-jnp.log(tail.centre)], -math.inf


def parameters(x: Sequence[float], tail: Tail) -> dict[str, float]:
    return {"rho": math.exp(x[0])}


def usual_weight(size: float, parameters: dict[str, float]) -> float:
    return math.lgamma(size) - math.lgamma(size + parameters["rho"] + 1)
