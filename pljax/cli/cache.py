"""JAX's persistent compilation cache, in the user's cache folder.

Only the command line turns it on: it is a global setting of JAX, which a library must
leave to its caller.
"""

import hashlib
import os
import platform
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
import platformdirs

_TROUBLE = re.compile(r"Error (reading|writing) persistent compilation cache entry for '([\w.-]+)'")


def _processor() -> str:
    """Compiled code suits one kind of processor, and a home folder may be shared by several."""
    features = platform.machine()
    with suppress(OSError), open("/proc/cpuinfo") as info:
        features += next((line for line in info if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(features.encode()).hexdigest()[:12]


def folder() -> Path:
    return Path(os.environ.get("PLJAX_CACHE_DIR") or platformdirs.user_cache_dir("pljax")) / f"kernels-{_processor()}"


def _heal_quietly(path: Path) -> None:
    """JAX warns of a bad entry and compiles afresh, but never replaces it. Removing it lets JAX write anew."""
    show = warnings.showwarning

    def handle(message: Warning | str, *details: Any, **more: Any) -> None:
        trouble = _TROUBLE.search(str(message))
        if trouble is None:
            show(message, *details, **more)
        elif trouble[1] == "reading":
            for entry in path.glob(f"{trouble[2]}-*"):
                with suppress(OSError):
                    entry.unlink()

    warnings.filterwarnings("always", _TROUBLE.pattern)
    warnings.showwarning = handle


def configure(enabled: bool) -> None:
    if not enabled or os.environ.get("PLJAX_NO_CACHE", "0") not in ("", "0"):
        jax.config.update("jax_enable_compilation_cache", False)
        return
    path = folder()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)  # entries are code, so only the user may write them
    except OSError:
        return
    jax.config.update("jax_compilation_cache_dir", str(path))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    jax.config.update("jax_persistent_cache_min_entry_size_bytes", 0)
    _heal_quietly(path)
