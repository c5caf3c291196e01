"""A user's law as the general kernels see it.

Its function is traced once for each analysis. The trace is what runs, and its digest names the law in caches, so a
function that is edited, or whose globals change, is another law.
"""

import hashlib
import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, export
from jax.extend.core import jaxpr_as_fun

from ...data.laws import Law
from ...errors import InputError, RunError
from ..general.family import NO_WEIGHT, Tail
from ..precision import float64

_SIZES_AT_ONCE = 2**13
_LARGEST_HEIGHT = 1e12
"""A larger ln f has too few digits left to be compared with another. It counts as no weight."""
_LARGEST_LOG = math.log(1e150)
_WHOLE_SIZES = 10.0 ** np.arange(4, 12)
_FAR_BOUND = 100.0
"""In units of the first guess. A bound farther from it only stops the search, and does not set its scale."""
_NOISE = 3e-8
"""A function of whole numbers, such as a difference of two gammaln, is asked only as far as it is this exact."""


def _code_of(function: Callable[..., Any], example: Sequence[Any]) -> str:
    """All that is compiled, without the places in the source. Only an export is sure to spell out large constants."""
    checks = [export.DisabledSafetyCheck.platform()]
    module = export.export(jax.jit(function), platforms=["cpu"], disabled_checks=checks)(*example).mlir_module()
    return re.sub(r'(?m)^#loc.*\n| loc\((?:"[^"]*"|[^()"])*\)', "", module)


class Traced:
    """A coordinate is the inverse sinh of a free parameter, the log of its distance from one bound, or its logit."""

    def __init__(self, law: Law, fingerprint: str | None = None) -> None:
        self._law, function = law, law.log_weight
        assert function is not None
        self._units = [abs(guess) or 1.0 for guess in law.start.values()]
        # The bounds that shape each parameter's coordinate.
        self.near_bounds = [
            (-math.inf, math.inf) if min(guess - low, high - guess) > _FAR_BOUND * unit else (low, high)
            for guess, (low, high), unit in zip(law.start.values(), law.bounds.values(), self._units, strict=True)
        ]

        def by_position(size: Any, *parameters: Any) -> Any:
            return function(size, **dict(zip(law.names, parameters, strict=True))) + 0.0 * size

        with float64():
            example = [np.float64(1.0), *map(np.float64, law.start.values())]
            try:
                jaxpr = jax.make_jaxpr(by_position)(*example)
            except Exception as error:
                cause = str(error).partition("\n")[0]
                raise InputError(f"the {law.name} law cannot be traced: write it with jax.numpy ({cause})") from error
            if [aval.shape for aval in jaxpr.out_avals] != [()]:
                raise InputError(f"the {law.name} law must give one number for one size")
            self._function: Callable[..., Any] = jaxpr_as_fun(jaxpr)
            code = _code_of(self._function, example)
            sizes = np.ones(_SIZES_AT_ONCE)
            self._own_trace = jax.jit(jax.vmap(by_position, [0, *[None] * law.parameters])).trace(sizes, *example[1:])
        self._largest_whole = self._exact_up_to()
        self.fingerprint = hashlib.sha256((code + repr((law.start, law.bounds))).encode()).hexdigest()[:32]
        if fingerprint not in (None, self.fingerprint):
            raise RunError(f"the {law.name} law is another function on a worker: use the same code and JAX everywhere")

    def __reduce__(self) -> tuple[Any, ...]:
        """A trace cannot be pickled, so a worker makes its own."""
        return _on_a_worker, (self._law, self.fingerprint)

    def _exact_up_to(self) -> float:
        """The fourth differences of a smooth function over a short stretch are its rounding errors."""
        sizes = np.rint(_WHOLE_SIZES[:, None] * (1 + 1e-4 * np.arange(32)))
        heights = self.own_log_weights(sizes.ravel(), self._law.start).reshape(sizes.shape)
        with np.errstate(invalid="ignore"):
            noise = np.abs(np.diff(heights, 4)).max(axis=1) / 8 - 1e-14 * np.abs(heights).max(axis=1)
        return float(_WHOLE_SIZES[max(np.logical_and.accumulate(~(noise > _NOISE)).sum() - 1, 2)])

    def farthest(self, tail: Tail) -> Any:
        """The u up to which the function is asked. Beyond, far past the data, the law goes on as a power law."""
        far = tail.centre + 12.0 * tail.scale + 15.0
        past_the_data = tail.centre + (8.0 if self._largest_whole == _WHOLE_SIZES[-1] else 1.0) * tail.scale
        among_whole = jnp.maximum(jnp.log(self._largest_whole / tail.origin), past_the_data)
        far = jnp.where(tail.step > 0, jnp.minimum(far, among_whole), far)
        return jnp.minimum(jnp.maximum(far, 1.0), _LARGEST_LOG + 1.0 - jnp.log(tail.origin))

    def _parameters(self, x: Any, xp: Any) -> list[Any]:
        def parameter(x: Any, low: float, high: float, unit: float) -> Any:
            if math.isinf(high):
                return unit * xp.sinh(x) if math.isinf(low) else low + xp.exp(x)
            return high - xp.exp(x) if math.isinf(low) else low + (high - low) * (1.0 + xp.tanh(x / 2)) / 2

        own = zip(self.near_bounds, self._law.bounds.values(), self._units, strict=True)
        return [
            parameter(x[i], *near, unit) if near == ends else xp.clip(parameter(x[i], *near, unit), *ends)
            for i, (near, ends, unit) in enumerate(own)
        ]

    @cached_property
    def _own_function(self) -> Callable[..., Any]:
        """On the device that is JAX's default at its first call, which ``checking.traced`` makes the CPU."""
        return self._own_trace.lower().compile()

    def own_log_weights(self, sizes: np.ndarray, parameters: dict[str, float]) -> np.ndarray:
        """From the user's function itself, past the kernels and their cache, so that those can be checked by it."""
        rows = np.resize(sizes, (-(-len(sizes) // _SIZES_AT_ONCE), _SIZES_AT_ONCE))
        with float64():
            found = [np.asarray(self._own_function(row, *map(np.float64, parameters.values()))) for row in rows]
        return np.concatenate(found)[: len(sizes)]

    def log_weight(self, x: Array, sizes: Array) -> Array:
        flat = jax.vmap(lambda size: self._function(size, *self._parameters(x, jnp))[0])(sizes.ravel())
        return flat.reshape(sizes.shape)

    def shape(self, x: Array, u: Array, tail: Tail) -> Array:
        far = self.farthest(tail)
        heights = self.log_weight(
            x, tail.origin * jnp.exp(jnp.append(jnp.minimum(u, far), jnp.stack([far - 1.0, far])))
        )
        is_finite = jnp.abs(heights) < _LARGEST_HEIGHT
        slope = jnp.where(is_finite[-2:].all(), heights[-1] - heights[-2], -1e6)
        return jnp.where(is_finite[:-2], heights[:-2] + slope * jnp.maximum(u - far, 0.0), NO_WEIGHT)

    def start(self, tail: Tail) -> tuple[Sequence[Any], Any]:
        def coordinate(guess: float, low: float, high: float, unit: float) -> float:
            if math.isinf(high):
                return math.asinh(guess / unit) if math.isinf(low) else math.log(guess - low)
            return math.log(high - guess) if math.isinf(low) else math.log((guess - low) / (high - guess))

        own = zip(self._law.start.values(), self.near_bounds, self._units, strict=True)
        return [coordinate(guess, *ends, unit) for guess, ends, unit in own], -math.inf

    def parameters(self, x: Sequence[float], tail: Tail) -> dict[str, float]:
        with np.errstate(over="ignore"):
            return dict(zip(self._law.names, map(float, self._parameters(x, np)), strict=True))

    def usual_weight(self, size: float, parameters: dict[str, float]) -> float:
        return float(self._function(np.float64(size), *map(np.float64, parameters.values()))[0])


_seen_by_this_worker: dict[str, Traced] = {}


def _on_a_worker(law: Law, fingerprint: str) -> Traced:
    if fingerprint not in _seen_by_this_worker:
        _seen_by_this_worker[fingerprint] = Traced(law, fingerprint)
    return _seen_by_this_worker[fingerprint]
