"""The errors that pljax raises on purpose."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause."""


class RunError(RuntimeError):
    """A run on good input could not finish, for instance because the disk is full."""


class CheckpointError(RunError):
    """It ends a whole batch, since no data set is at fault."""


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that comes with an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}: pip install {package} (it comes with the extra pljax[{extra}])"
        ) from error


def explained(error: Exception) -> str:
    """For the ``error`` of one data set of a batch. One that pljax did not raise on purpose is named."""
    if isinstance(error, CheckpointError):
        raise error
    return str(error) if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {error}"
