"""A fitted law at any values, for plots and resamples."""

import numpy as np

from ..data.histogram import Histogram
from ..data.laws import POWER_LAW
from ..data.rows import Row
from ..data.support import Range
from ..engine.hardware import discover
from .any_law import fitting
from .any_law.fitting import Fitted, sample_of


def power_law_of(data: Histogram, beta: float, a: float, b: float | None) -> Fitted:
    return fitting.power_law(beta, sample_of(data, Range(a, b, data.support)))


def refitted(data: Histogram, law: str, a: float, b: float | None) -> Fitted:
    ((fit,),) = fitting.fit_laws((law,), [sample_of(data, Range(a, b, data.support))], discover(None))
    return fit.fitted


def law_of(data: Histogram, row: Row, law: str) -> Fitted:
    return power_law_of(data, row.beta, row.a, row.upper) if law == POWER_LAW else refitted(data, law, row.a, row.upper)


def mass_and_survival(law: Fitted, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For real values the first is the density."""
    (found,) = fitting.curves([law], [law.on.logs(values)], discover(None))
    return np.exp(found.log_f - law.on.log_unit), found.survival
