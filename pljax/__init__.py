"""Fit and test power laws, batched in JAX.

The names in ``__all__`` are the public interface; every submodule is private. They
load on first use, so that the command line can answer without importing JAX.
"""

import importlib
from typing import TYPE_CHECKING

from .errors import InputError, RunError
from .release import __version__ as __version__

if TYPE_CHECKING:
    from .api import (
        assess,
        assess_many,
        bootstrap,
        compare,
        compare_exponents,
        compare_many,
        fit,
        fit_iter,
        fit_many,
        load,
        plot_overview,
        to_pandas,
        uncertainty,
        uncertainty_many,
    )
    from .data.binning import binned
    from .data.histogram import Histogram
    from .data.laws import Law
    from .data.rows import Bend, Conclusion, Effect, Ensemble, Evidence, Exponent, Ranked, Rival, Row, Scaling, Selected
    from .kernels.goodness_of_fit import goodness_of_fit
    from .kernels.power_law.blocks import ks_distance, log_likelihood, mle
    from .kernels.power_law.distribution import DiscretePowerLaw
    from .kernels.zeta import log_zeta, zeta
    from .models.distribution import Distribution
    from .models.forecasts import FarTail, Forecast
    from .readers.files import read
    from .results import Assessment, Comparison, Exponents, Result, Uncertainty


__all__ = [
    "Assessment",
    "Bend",
    "Comparison",
    "Conclusion",
    "DiscretePowerLaw",
    "Distribution",
    "Effect",
    "Ensemble",
    "Evidence",
    "Exponent",
    "Exponents",
    "FarTail",
    "Forecast",
    "Histogram",
    "InputError",
    "Law",
    "Ranked",
    "Result",
    "Rival",
    "Row",
    "RunError",
    "Scaling",
    "Selected",
    "Uncertainty",
    "assess",
    "assess_many",
    "binned",
    "bootstrap",
    "compare",
    "compare_exponents",
    "compare_many",
    "fit",
    "fit_iter",
    "fit_many",
    "goodness_of_fit",
    "ks_distance",
    "load",
    "log_likelihood",
    "log_zeta",
    "mle",
    "plot_overview",
    "read",
    "to_pandas",
    "uncertainty",
    "uncertainty_many",
    "zeta",
]

_HOMES = {
    "Histogram": "data.histogram",
    **dict.fromkeys(["FarTail", "Forecast"], "models.forecasts"),
    "Law": "data.laws",
    "Distribution": "models.distribution",
    "goodness_of_fit": "kernels.goodness_of_fit",
    "binned": "data.binning",
    "read": "readers.files",
    "DiscretePowerLaw": "kernels.power_law.distribution",
    **dict.fromkeys(["mle", "log_likelihood", "ks_distance"], "kernels.power_law.blocks"),
    **dict.fromkeys(["zeta", "log_zeta"], "kernels.zeta"),
    **dict.fromkeys(
        [
            "Bend",
            "Conclusion",
            "Effect",
            "Exponent",
            "Ensemble",
            "Evidence",
            "Ranked",
            "Rival",
            "Row",
            "Scaling",
            "Selected",
        ],
        "data.rows",
    ),
    **dict.fromkeys(["Assessment", "Comparison", "Exponents", "Result", "Uncertainty"], "results"),
}


if not TYPE_CHECKING:  # a type checker would take every misspelt name for Any

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'pljax' has no attribute {name!r}")
        return getattr(importlib.import_module("." + _HOMES.get(name, "api"), __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
