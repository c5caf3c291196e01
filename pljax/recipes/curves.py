"""A fitted law at any values, for plots and resamples."""

import math

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import POWER_LAW
from ..data.rows import Row
from ..engine.hardware import discover
from ..engine.work import laws
from ..engine.work.laws import Fitted, Range, Sample


def _sample(data: Histogram, on: Range) -> Sample:
    values, counts = data.within(on.a, on.b)
    return Sample(on, on.logs(values), counts)


def power_law_of(data: Histogram, beta: float, a: float, b: float | None, continuous: bool) -> Fitted:
    return laws.power_law(beta, _sample(data, Range(a, b, continuous)))


def refitted(data: Histogram, law: str, on: Range) -> Fitted:
    return laws.fit_law(law, [_sample(data, on)], discover(None))[0].fitted


def law_of(data: Histogram, row: Row, law: str, continuous: bool) -> Fitted:
    if law == POWER_LAW:
        return power_law_of(data, row.beta, row.a, row.upper, continuous)
    return refitted(data, law, Range(row.a, row.upper, continuous))


def mass_and_survival(law: Fitted, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For real values the first is the density."""
    (found,) = laws.curves([law], [law.on.logs(values)], discover(None))
    return np.exp(found.log_f - math.log(law.on.a) * law.on.continuous), found.survival
