"""Lets XLA compile the default sampler while the readers load and the data are read."""

import argparse
import threading
from contextlib import suppress

from ..data.checks import byte_count
from ..data.settings import Settings
from ..data.support import REAL, WHOLE
from ..engine.backends import run_task
from ..engine.compiling import first_trace_done
from ..engine.hardware import discover
from ..models.choice import plain_model
from . import usage


def _prepare(arguments: argparse.Namespace) -> None:
    with suppress(Exception):  # the run itself meets the same error, and reports it
        settings = Settings(**usage.pick(arguments, Settings))
        calls = plain_model(REAL if settings.continuous else WHOLE, settings).warm_up()
        if (
            calls
            and settings.n_sims
            and settings.selection == "corral"
            and not (settings.dependent or arguments.weight_column)
        ):
            run_task(calls, discover(byte_count(arguments.memory_limit)))
    first_trace_done.set()


def begin(arguments: argparse.Namespace) -> None:
    """Returns when the sampler is traced, since tracing would only compete with imports for the interpreter."""
    in_bins = arguments.as_ in ("bins", "magnitudes") or arguments.rounded or arguments.top_coded
    if arguments.client is None and arguments.device != "gpu" and not in_bins:
        threading.Thread(target=_prepare, args=(arguments,), name="pljax").start()
        first_trace_done.wait()
