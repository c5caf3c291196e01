"""What is reported of a fitted law: its parameters with their errors, or the limit to which its fit runs off."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...data.laws import POWER_LAW
from ...data.rows import EDGE
from ...kernels.general.family import family
from .likelihood import LawFit

_UNDETERMINED = 1e4
"""The variance of a coordinate that has run off. A coordinate is of order 1 at any ordinary fit."""


class Reported(NamedTuple):
    """The fields of that name in ``Row``."""

    parameters: dict[str, float]
    errors: dict[str, float] | None
    limit: str | None


def variances(information: np.ndarray, n: float) -> np.ndarray:
    """The covariances of the coordinates. Those of a direction without curvature are huge, and never negative."""
    units = np.sqrt(np.minimum(np.fmax(information.diagonal(), 1e-100), 1e100))
    units = units[:, None] * units
    scaled = information / units
    sizes, axes = np.linalg.eigh(np.where(np.isnan(scaled), 0.0, scaled).clip(-2.0, 2.0))
    return np.asarray((axes / np.maximum(sizes, 1e-30)) @ axes.T / units / n)


def _errors(parameters: Callable[[Sequence[float]], dict[str, float]], fit: LawFit, free: int) -> dict[str, float]:
    """By the delta method, from the observed information on the first ``free`` coordinates."""
    x, covariances = np.array(fit.fitted.x), variances(fit.hessian[:free, :free], fit.fitted.tail.n)
    slopes = []
    for j in range(free):
        step = 1e-5 * (min(1.0, x[j] - fit.floor) if j == len(x) - 1 and x[j] > fit.floor else 1.0)
        above, below = (parameters((x + sign * step * np.eye(len(x))[j]).tolist()) for sign in (1, -1))
        slopes.append([(above[name] - below[name]) / (2 * step) for name in above])
    errors = np.sqrt(np.abs(np.einsum("ip,ij,jp->p", slopes, covariances, slopes)))
    return dict(zip(above, errors.tolist(), strict=True))


def estimate(fit: LawFit, power_law: LawFit | None) -> Reported:
    """``power_law`` is needed for a law that contains it."""
    if power_law is not None and fit.is_at_limit(power_law):
        return estimate(power_law, None)._replace(limit=POWER_LAW)
    (law, on, tail, x), own = fit.fitted, family(fit.fitted.law)
    tail, ran_off = tail._replace(a=on.a), variances(fit.information, tail.n).diagonal() > _UNDETERMINED
    if not ran_off[: law.parameters].any():
        errors = _errors(lambda x: own.parameters(x, tail), fit, law.parameters)
        return Reported(own.parameters(x, tail), errors if np.isfinite(list(errors.values())).all() else None, None)
    if hasattr(own, "at_limit") and ran_off.tolist() == [False, True]:
        name, parameters = own.at_limit(x, tail)
        if min(parameters.values()) > 0:  # a rising exponential is none of our laws
            return Reported(parameters, _errors(lambda x: own.at_limit(x, tail)[1], fit, 1), name)
    return Reported(own.parameters(x, tail), None, EDGE)
