"""Lets XLA compile the default sampler while the readers load and the data are read."""

import argparse
import threading
from contextlib import suppress

from ..data.checks import byte_count
from ..data.settings import Settings
from ..engine.compiling import first_trace_done
from ..engine.hardware import discover
from ..engine.work.simulate import Prepare
from . import usage


def _prepare(arguments: argparse.Namespace) -> None:
    with suppress(Exception):  # the run itself meets the same error, and reports it
        if pieces := Prepare.for_scan(Settings(**usage.pick(arguments, Settings))):
            Prepare.run(pieces, discover(byte_count(arguments.memory_limit)))
    first_trace_done.set()


def begin(arguments: argparse.Namespace) -> None:
    """Returns when the sampler is traced, since tracing would only compete with imports for the interpreter."""
    if arguments.client is None:
        threading.Thread(target=_prepare, args=(arguments,), name="pljax").start()
        first_trace_done.wait()
