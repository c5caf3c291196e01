"""The entry point: it checks the usage, runs a command, and turns errors into messages."""

import argparse
import codecs
import errno
import gc
import importlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from ..data.display import printable_message
from ..errors import InputError, RunError
from . import parser, usage

_MODULES = {"sample": "sample", "bench": "bench", "exponents": "compare_exponents"}


def say(message: str) -> None:
    print(f"pljax: {printable_message(message)}", file=sys.stderr)


def _execute(arguments: argparse.Namespace) -> int:
    usage.expand_wildcards(arguments)
    usage.check(arguments)
    if arguments.no_cache:
        os.environ["PLJAX_NO_CACHE"] = "1"
    if "jax" not in sys.modules and (
        getattr(arguments, "device", "cpu") == "cpu" or getattr(arguments, "client", None)
    ):
        os.environ["JAX_PLATFORMS"] = "cpu"  # starting a GPU takes seconds, and some of its memory
    gc.disable()  # importing JAX makes many objects and no garbage
    try:
        if arguments.command in ("fit", "assess", "compare", "exponents"):
            importlib.import_module(".head_start", __package__).begin(arguments)
        module = importlib.import_module(f".{_MODULES.get(arguments.command, 'analyse')}", __package__)
    finally:
        gc.enable()
    status: int = module.execute(arguments)
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser.build().parse_args(argv)
    notices = logging.StreamHandler(sys.stderr)
    notices.setFormatter(logging.Formatter("pljax: %(message)s"))
    logging.getLogger("pljax").addHandler(notices)
    try:
        return _execute(arguments)
    except (InputError, RunError) as error:
        say(f"error: {error}")
    except KeyboardInterrupt:
        kept = getattr(arguments, "checkpoint", None)
        resume = (
            f"finished work is kept in {kept}; the same command resumes"
            if kept
            else "--checkpoint DIR lets a run resume"
        )
        say(f"interrupted; {resume}" if hasattr(arguments, "checkpoint") else "interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        return 141
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
            return 141  # Windows' word for a closed pipe
        say(f"error: {error.filename or 'cannot write the output'}: {error.strerror or error}")
    except MemoryError:
        say("error: out of memory; --memory-limit makes the tiles smaller")
    finally:
        logging.getLogger("pljax").removeHandler(notices)
    return 2


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """For a console or a pipe whose encoding lacks a character."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return {"±": "+/-", "µ": "u"}.get(character, ascii(character)[1:-1]), error.start + 1


def run() -> NoReturn:
    codecs.register_error("pljax", _spell_out)
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
    gc.set_threshold(100_000)  # tracing and scans make many objects, and hardly a cycle
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pljax")
    status = main()
    if status < 2 or "jax" not in sys.modules:
        gc.freeze()  # spares the exit a last walk over all those objects
        sys.exit(status)
    # Every file is closed by now. Do not wait for tiles or compilations in flight, which nobody wants.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
