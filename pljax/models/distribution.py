"""A fitted law as an object, for users."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ..data.laws import PURE
from ..engine.hardware import discover, on_the_host
from ..errors import InputError
from ..kernels.general.family import family
from ..kernels.power_law import continuous
from ..kernels.power_law.distribution import DiscretePowerLaw
from ..kernels.precision import float64
from .any_law.inversion import tabulate
from .any_law.likelihood import Fitted, curves

_LARGEST = 1e300
_MOST_TURNS = 70


class Distribution:
    """The law that ``fit`` found, from a* on. Its methods take numbers or arrays, and give NumPy's float64.

    Its chances are those among the values in the fitted range. For data in bins it is the law of the true sizes.
    """

    def __init__(self, fitted: Fitted, parameters: dict[str, float]) -> None:
        self._fitted, self._step = fitted, fitted.on.support.step
        self.law, self.parameters = fitted.law.name, dict(parameters)
        self.a, self.upper, self.continuous = fitted.on.a, fitted.on.b, fitted.on.support.continuous

    def __repr__(self) -> str:
        own = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"<Distribution {self.law}({own}) from {self.a}{'' if self.upper is None else f' to {self.upper}'}>"

    def _of_power_law(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In closed form, which keeps its digits however far out."""
        beta, a, b = self.parameters["beta"], self.a, self.upper
        with on_the_host():
            if not self.continuous:
                law, padded = DiscretePowerLaw(beta, a, b), np.resize(x, 4 ** -(-len(x).bit_length() // 2))
                return np.asarray(law.log_pmf(padded))[: len(x)], np.asarray(law.survival(padded))[: len(x)]
            width, u = None if b is None else np.log(b / a), np.log(x / a)
            survival = np.asarray(continuous.survival(np.float64(beta), width, u))  # type: ignore[arg-type]
        rate = max(abs(beta), 1e-300)
        log_total = -np.log(rate) + (0 if width is None else np.log(-np.expm1(-rate * width)) + max(-beta, 0) * width)
        return -(beta + 1) * u - log_total - np.log(a), survival

    def _inside(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln f and the survival function, at possible values."""
        if self._fitted.law == PURE:
            return self._of_power_law(x)
        (found,) = curves([self._fitted], [self._fitted.on.logs(x)], discover(None))
        return found.log_f - self._fitted.on.log_unit, np.clip(found.survival, 0.0, 1.0)

    def _at(self, x: Any) -> tuple[np.ndarray, np.ndarray]:
        x = np.asarray(x, np.float64)
        up, top = np.ceil(x) if self._step else x, self.upper or _LARGEST
        places = np.clip(np.nan_to_num(up, nan=self.a), self.a, top).ravel()
        log_f, survival = (each.reshape(x.shape) for each in (self._inside(places) if x.size else (x, x)))
        log_f = np.where((x >= self.a) & (x <= top) & (up == x), log_f, -np.inf)
        survival = np.where(x <= self.a, 1.0, np.where(up > top, 0.0, survival))
        return np.where(np.isnan(x), x, log_f)[()], np.where(np.isnan(x), x, survival)[()]

    def log_pdf(self, x: Any) -> np.ndarray:
        """ln of the density, or for whole numbers of the mass."""
        return self._at(x)[0]

    def pdf(self, x: Any) -> np.ndarray:
        """The density, or for whole numbers the mass."""
        return np.asarray(np.exp(self.log_pdf(x)))[()]

    log_pmf, pmf = log_pdf, pdf

    def survival(self, x: Any) -> np.ndarray:
        """P(value >= x)."""
        return self._at(x)[1]

    def cdf(self, x: Any) -> np.ndarray:
        """P(value <= x)."""
        return 1.0 - self.survival(np.floor(x) + 1 if self._step else x)

    @cached_property
    def log_normaliser(self) -> float:
        """ln C, where f(x) = weight(x) / C, with the weight as the manual or the user's function gives it."""
        x = float(max(np.rint(self.quantile(0.5)), self.a) if self._step else self.quantile(0.5))
        return self._log_weight(x) - float(self.log_pdf(x))

    def _log_weight(self, x: float) -> float:
        law = self._fitted.law
        with on_the_host():
            return family(law).usual_weight(x, self._fitted.parameters())

    def _reached(self, chances: np.ndarray) -> np.ndarray:
        """The largest x whose survival is at least each chance: Newton's method in ln x, inside a bracket."""
        logs, survival = tabulate(self._fitted).knots
        widest = np.log((self.upper + self._step) / self.a) if self.upper else np.log(_LARGEST / max(self.a, 1))
        low, high = np.zeros(len(chances)), np.full(len(chances), widest)
        u, going = np.minimum(np.interp(-chances, -survival, logs), high), np.arange(len(chances))
        found = np.empty(len(chances))
        for _ in range(_MOST_TURNS):
            x = self.a * np.exp(u[going])
            found[going] = x = np.clip(np.floor(x * (1 + 1e-15)) if self._step else x, self.a, self.upper)
            log_f, here = self._inside(x)
            wanted, mass = chances[going], np.exp(log_f)
            low[going], high[going] = (
                np.where(here >= wanted, u[going], low[going]),
                np.where(here < wanted, u[going], high[going]),
            )
            with np.errstate(all="ignore"):
                moved = np.log(x / self.a) + np.log(here / wanted) * here / (mass * x)
            is_bracketed = (low[going] < moved) & (moved < high[going])
            u[going] = np.where(is_bracketed, moved, (low[going] + high[going]) / 2)
            is_found = (here >= wanted) & (here - mass * self._step < wanted) | (
                np.abs(here - wanted) <= 1e-13 * wanted
            )
            if not len(going := going[~is_found & (high[going] - low[going] > 1e-15)]):
                break
        return found

    def quantile(self, q: Any) -> np.ndarray:
        """The least x with ``cdf(x)`` >= q."""
        q = np.asarray(q, np.float64)
        if not ((q >= 0) & (q <= 1)).all():
            raise InputError("a quantile needs shares between 0 and 1")
        # Just above 1 - q, so that the quantile of a whole number's own cdf is that number.
        found = self._reached(np.clip(1 - q.ravel() + 1e-14 * self._step, 1e-300, 1)).reshape(q.shape)
        return np.where(q == 0, self.a, np.where(q == 1, self.upper or np.inf, found))[()]

    def sample(self, key: jax.Array, shape: int | Sequence[int] = ()) -> np.ndarray:
        """Draws from a JAX key. Whole numbers come as floats, since a heavy tail outgrows every integer type."""
        with float64():
            chances = 1.0 - np.asarray(jax.random.uniform(key, np.atleast_1d(np.asarray(shape, int)).tolist(), float))
        return self._reached(chances.ravel()).reshape(chances.shape)[()]
