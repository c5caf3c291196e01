"""Most of the suite's time would be compilation, so XLA is asked for less effort. ``make quick`` compiles as users do.

The power law's own kernels are compiled with little effort in any case, so they are tested as they are shipped.
"""

import jax

from pljax.data.laws import PURE
from pljax.engine import compiling


def options_for(program):
    """XLA's options for a kernel, by whether the tests spend longer compiling or running it."""
    name, law = program.kernel.__name__, dict(program.static).get("law")
    if name in ("fit_exponents", "fit_samples") or (name == "fit_bins" and law != PURE) or 0 < program.stretch <= 8:
        return {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": program.whole}
    runs_long = name in ("by_rejection", "least_whole_distance")
    return {"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": program.whole or runs_long}


def lower():
    jax.config.update("jax_disable_most_optimizations", True)
    shipped = compiling._options
    compiling._options = lambda program: shipped(program) | options_for(program)


IN_A_SCRIPT = f"import sys; sys.path.append({__file__.removesuffix('effort.py')!r}); import effort; effort.lower()\n"
