"""Most of the suite's time would be compilation, so XLA is asked for less effort. ``make quick`` compiles as users do.

The power law's fit, default sampler and bend take little effort in any case, so they are tested as they are shipped.
"""

import os
from unittest import mock

import jax

from pljax.data.laws import PURE
from pljax.engine import compiling

USUAL_LANES = {
    "by_head_and_tail": [64, 3 * 64],
    "by_rejection": [64, 256],
    "fit_bins": [8, 32],
    "fit_tails": [64],
    "histograms": [64],
    "least_whole_distance": [64],
}
"""Other widths are for huge samples or scarce memory, which only a test or two reach."""


def runs_little(program):
    name, static = program.kernel.__name__, dict(program.static)
    if program.burst_factor or name in ("fit_exponents", "fit_samples", "evaluate_laws", "gains_on_grid"):
        return True
    if name == "refit_batches":  # the rivals together serve many tests, and the double power law's searches are long
        return len(static["laws"]) < 3 and static["laws"][0].name != "double_power_law"
    if name == "fit_bins" and static["law"] != PURE:
        return True
    return program.lanes not in USUAL_LANES.get(name, [program.lanes])


def options_for(program):
    """Unoptimised, a kernel compiles in a third of the time, and runs about four times as long."""
    if runs_little(program):
        return {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": program.single_function}
    runs_long = program.kernel.__name__ in ("by_rejection", "least_whole_distance")
    return {"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": program.single_function or runs_long}


def lower():
    jax.config.update("jax_disable_most_optimizations", True)
    os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = "1"  # it is in the cache's key, which subprocesses share
    if jax.__version_info__ < (0, 11):  # later releases abort on the first flag
        flags = "--xla_cpu_use_fusion_emitters=false --xla_cpu_parallel_codegen_split_count=1"
        with mock.patch.dict(os.environ, XLA_FLAGS=f"{os.environ.get('XLA_FLAGS', '')} {flags}"):
            jax.devices()  # XLA reads them once; subprocesses do not inherit them
    shipped = compiling._options
    compiling._options = lambda program: shipped(program) | options_for(program)


IN_A_SCRIPT = f"import sys; sys.path.append({__file__.removesuffix('effort.py')!r}); import effort; effort.lower()\n"
