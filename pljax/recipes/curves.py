"""A fitted law at any values, in float64, for tests of likelihood and for plots."""

import numpy as np

from ..engine.hardware import discover
from ..engine.tiles import launch
from ..kernels.laws.power_law import evaluate


def _evaluate(beta: float, a: int, b: int | None, values: np.ndarray) -> np.ndarray:
    table = np.stack(np.broadcast_arrays(beta, float(a), float(b or 0), np.asarray(values, dtype=np.float64)))
    return launch(evaluate, {"bounded": b is not None}, table, hardware=discover(None).first_device(), lanes=512)


def log_pmf(beta: float, a: int, b: int | None, values: np.ndarray) -> np.ndarray:
    return np.asarray(_evaluate(beta, a, b, values)[0])


def survival(beta: float, a: int, b: int | None, values: np.ndarray) -> np.ndarray:
    return np.asarray(_evaluate(beta, a, b, values)[1])
