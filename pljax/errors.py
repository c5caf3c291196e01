"""The errors that pljax raises on purpose."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause."""


class RunError(RuntimeError):
    """A run on good input could not finish, for instance because the disk is full."""


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that comes with an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}: pip install {package} (it comes with the extra pljax[{extra}])"
        ) from error
