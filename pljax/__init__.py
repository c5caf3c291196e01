"""Fit and test discrete power laws, batched in JAX.

The names in ``__all__`` are the public interface; every submodule is private. They
load on first use, so that the command line can answer without importing JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, RunError

if TYPE_CHECKING:
    from .analysis.api import (
        bootstrap,
        compare,
        compare_many,
        fit,
        fit_iter,
        fit_many,
        uncertainty,
        uncertainty_many,
    )
    from .analysis.histogram import Histogram
    from .analysis.results import Comparison, Ensemble, Result, Row, Uncertainty
    from .io.read import read
    from .io.saved import load
    from .kernels.distribution import DiscretePowerLaw
    from .kernels.zeta import log_zeta, zeta
    from .plot import plot_overview

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "DiscretePowerLaw",
    "Ensemble",
    "Histogram",
    "InputError",
    "Result",
    "Row",
    "RunError",
    "Uncertainty",
    "bootstrap",
    "compare",
    "compare_many",
    "fit",
    "fit_iter",
    "fit_many",
    "load",
    "log_zeta",
    "plot_overview",
    "read",
    "uncertainty",
    "uncertainty_many",
    "zeta",
]

_HOMES = {
    "Histogram": "analysis.histogram",
    "read": "io.read",
    "load": "io.saved",
    "DiscretePowerLaw": "kernels.distribution",
    "plot_overview": "plot",
    **dict.fromkeys(["zeta", "log_zeta"], "kernels.zeta"),
    **dict.fromkeys(["Comparison", "Ensemble", "Result", "Row", "Uncertainty"], "analysis.results"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'pljax' has no attribute {name!r}")
    return getattr(importlib.import_module("." + _HOMES.get(name, "analysis.api"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
