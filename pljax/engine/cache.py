"""Compiled kernels on disk, in the user's cache folder.

JAX's own cache is a global setting, which a library must leave to its caller, and it
still traces a kernel before it can look it up. Here an entry is found from the kernel's
name, is written atomically, and carries a checksum. Any trouble only costs a compilation.
"""

import functools
import hashlib
import importlib.metadata
import os
import pickle
import platform
import re
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
import numpy as np

from ..atomic import replacing
from .hardware import processor

_CHECKSUM = 32
_SHAPES_CODE = re.compile("precision|optimiz|fitting|promotion|threefry|prng|random|partitioner|const|dtype|custom_jvp")
"""Matches the names of those settings of JAX that can change what is compiled."""


def _serialiser() -> Any:
    """It is experimental, so a release of JAX may lack it. Then there is no cache."""
    try:
        return importlib.import_module("jax.experimental.serialize_executable")
    except ImportError:
        return None


_this_thread = threading.local()


def _note_a_hit(event: str, **_: object) -> None:
    if event.endswith("/compilation_cache/cache_hits"):
        _this_thread.had_a_hit = True


jax.monitoring.register_event_listener(_note_a_hit)


def _folder() -> Path | None:
    if os.environ.get("PLJAX_NO_CACHE", "") not in ("", "0") or _serialiser() is None:
        return None
    try:
        home = os.environ.get("PLJAX_CACHE_DIR") or importlib.import_module("platformdirs").user_cache_dir("pljax")
        folder = Path(home, "kernels")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, ImportError):  # a checkout may run where platformdirs is not installed
        return None
    # Entries are code, so a folder that others can write to is not used.
    shared = hasattr(os, "getuid") and (status.st_uid not in (os.getuid(), 0) or status.st_mode & 0o022)
    return None if shared else folder


def source_digest(package: Path) -> bytes:
    """Covers every file that a kernel is made from. The layers allow ``kernels`` to import only these."""
    files = [
        *package.glob("kernels/**/*.py"),
        *package.glob("data/**/*.py"),
        package / "errors.py",
        package / "options.py",
        package / "release.py",
    ]
    hashed = hashlib.sha256()
    for path in sorted([*files, package / "engine/compiling.py", package / "engine/packing.py"]):
        hashed.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    return hashed.digest()


@functools.cache
def _environment() -> bytes:
    """All that compiled code depends on, beyond its kernel, shapes and devices."""
    facts = [jax.__version__, jaxlib.version.__version__, np.__version__, platform.python_version()]
    with suppress(importlib.metadata.PackageNotFoundError):
        facts.append(importlib.metadata.version("optax"))  # without importing it, which is slow
    return repr((facts, os.environ.get("XLA_FLAGS"))).encode() + source_digest(Path(__file__).parent.parent)


class Entry:
    """The place of one compiled kernel."""

    def __init__(self, name: str, details: object, devices: Sequence[Any]) -> None:
        self._devices = list(devices)
        where = [(device.id, device.device_kind, device.client.platform_version) for device in devices]
        # A GPU's code does not depend on its host, which in Colab differs from one runtime to the next.
        host = processor() if devices[0].platform == "cpu" else platform.machine()
        settings = sorted(item for item in jax.config.values.items() if _SHAPES_CODE.search(item[0]))
        key = hashlib.sha256(_environment() + repr((details, where, host, settings)).encode()).hexdigest()[:32]
        folder = _folder()
        self._path = None if folder is None else folder / f"{name}-{key}"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(os.fsencode(self._path.name if self._path else "") + payload).digest()

    def exists(self) -> bool:
        return self._path is not None and os.path.exists(self._path)

    def load(self) -> Any:
        """The executable, or None."""
        if self._path is None:
            return None
        with suppress(Exception):  # a missing file, or whatever JAX raises on code that it cannot load
            stored = self._path.read_bytes()
            if stored[:_CHECKSUM] == self._checksum(stored[_CHECKSUM:]):
                code, inputs, outputs = pickle.loads(stored[_CHECKSUM:])
                return _serialiser().deserialize_and_load(
                    code, inputs, outputs, backend=self._devices[0].client, execution_devices=self._devices
                )
        return None

    def forget(self) -> None:
        if self._path is not None:
            with suppress(OSError):
                self._path.unlink()

    def fill(self, compile_it: Callable[[], Any]) -> Any:
        """Compile and store. What JAX took from its own cache cannot be stored, since it would lose its code."""
        _this_thread.had_a_hit = False
        executable = compile_it()
        if not _this_thread.had_a_hit:
            self._store(executable)
        return executable

    def _store(self, executable: Any) -> None:
        if self._path is None:
            return
        with suppress(Exception), replacing(self._path) as stream:
            payload = pickle.dumps(_serialiser().serialize(executable))
            stream.write(self._checksum(payload) + payload)
