"""Checks of the flags that need no data, made before anything slow is imported or run."""

import argparse
import glob
import os
from contextlib import suppress
from dataclasses import fields
from typing import Any

from ..data.checks import byte_count, real, seconds
from ..data.laws import POWER_LAW, checked_rivals
from ..data.settings import Resampling, Settings, checked_law, cutoff_to_compare
from ..errors import InputError
from ..readers.options import ReadOptions

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
ROW_SUFFIXES = (".csv", ".jsonl", ".ndjson", ".json")


def pick(arguments: argparse.Namespace, options: type) -> dict[str, Any]:
    """The flags that are fields of a dataclass."""
    return {f.name: getattr(arguments, f.name) for f in fields(options) if hasattr(arguments, f.name)}


def expand_wildcards(arguments: argparse.Namespace) -> None:
    """Windows' shells leave that to the program. A pattern that matches nothing stays, and is reported as no file."""
    if hasattr(arguments, "files"):
        patterns = [name for name in arguments.files if set(name) & set("*?") and not os.path.lexists(name)]
        found = {name: sorted(glob.glob(name.replace("[", "[[]"))) for name in patterns}
        arguments.files = [path for name in arguments.files for path in found.get(name) or [name]]


def _identity(path: str) -> object:
    """The same for every spelling of one file, also where the file system ignores case."""
    with suppress(OSError):
        if (status := os.stat(path)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def is_batch(arguments: argparse.Namespace) -> bool:
    return len(arguments.files) > 1 or arguments.by is not None or os.path.isdir(arguments.files[0])


def outputs(arguments: argparse.Namespace) -> dict[str, str]:
    """The paths that the command writes, by flag."""
    paths = {flag: getattr(arguments, flag, None) for flag in ("plot", "csv", "output", "save", "report")}
    return {flag: path for flag, path in paths.items() if path is not None}


def beta_of(arguments: argparse.Namespace) -> float:
    return float(arguments.alpha - 1.0 if arguments.beta is None else arguments.beta)


def _check_outputs(arguments: argparse.Namespace, inputs: list[str], folders: tuple[str, ...] = ()) -> None:
    taken = {_identity(path): "an input" for path in inputs}
    for flag, path in outputs(arguments).items():
        real = os.path.realpath(path)
        if _identity(path) in taken:
            raise InputError(f"--{flag} {path} would overwrite {taken[_identity(path)]}")
        taken[_identity(path)] = f"the file of --{flag}"
        if os.path.exists(path) and os.path.isdir(path) != (flag in folders):
            raise InputError(f"--{flag} {path} must be a {'folder' if flag in folders else 'file, not a folder'}")
        if flag not in folders and not os.path.isdir(os.path.dirname(real)):
            raise InputError(f"--{flag} {path}: its folder does not exist")
        if not os.access(path if os.path.exists(path) else os.path.dirname(real), os.W_OK) and flag not in folders:
            raise InputError(f"--{flag} {path}: no permission to write there")
        if flag == "report" and not path.lower().endswith((".html", ".htm")):
            raise InputError(f"--report {path} must end in .html")
        if flag == "plot" and not path.lower().endswith(PLOT_SUFFIXES):
            raise InputError(f"--plot {path} must end in {', '.join(PLOT_SUFFIXES)}")


def _check_analysis(arguments: argparse.Namespace) -> None:
    named_upper = arguments.command == "exponents" and isinstance(arguments.upper, str)  # it may be a covariate
    settings = Settings(
        **{name: x for name, x in pick(arguments, Settings).items() if name != "upper" or not named_upper}
    )
    if arguments.command in ("compare", "uncertainty") and (arguments.dependent or arguments.weight_column):
        flag = "--dependent" if arguments.dependent else "--weight-column"
        raise InputError(f"{arguments.command} cannot honour {flag}; fit, assess and exponents can")
    ReadOptions(**pick(arguments, ReadOptions))
    byte_count(arguments.memory_limit)
    seconds(arguments.worker_timeout, "--worker-timeout")
    if arguments.command == "compare":
        cutoff_to_compare(arguments.a, settings)
        if isinstance(arguments.rivals, list):
            checked_rivals(arguments.rivals)
    if arguments.command == "uncertainty":
        Resampling.checked(arguments.n_resamples, arguments.level, arguments.resampling)
    if arguments.command == "assess":
        Resampling.checked(arguments.n_resamples or 0, arguments.level, "model", fewest=0)
    batch = is_batch(arguments) and arguments.command != "exponents"  # that gives one result
    if batch and arguments.plot and settings.law.name != POWER_LAW:
        raise InputError("--plot shows a batch as beta against a*, and only the power law has a beta")
    if arguments.output and not arguments.output.lower().endswith(ROW_SUFFIXES):
        raise InputError(f"--output {arguments.output} must end in .csv or .jsonl")
    if len(arguments.files) == 1 and arguments.files != ["-"] and not os.path.exists(arguments.files[0]):
        raise InputError(f"{arguments.files[0]}: no such file")
    inputs = [*arguments.files, *filter(None, [getattr(arguments, "covariates", None)])]
    _check_outputs(arguments, inputs, ("save",) if batch else ())


def check(arguments: argparse.Namespace) -> None:
    for size in getattr(arguments, "beyond", ()):
        real(size, "--beyond")
    if arguments.command == "sample":
        checked_law(beta_of(arguments), arguments.a, arguments.n, arguments.upper, arguments.continuous)
        _check_outputs(arguments, [])
    elif arguments.command == "show":
        _check_outputs(arguments, [arguments.file])
    elif arguments.command == "bench":
        byte_count(arguments.memory_limit)
        if not 0 < arguments.seconds < 3600:
            raise InputError("--seconds must be positive, and below an hour")
    else:
        _check_analysis(arguments)
