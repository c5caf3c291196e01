"""Which devices run the tiles, and how wide a tile is."""

import functools
import importlib
import itertools
import logging
import os
import platform
import re
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from ..errors import InputError, RunError
from ..kernels.precision import float64

_WIDER, _ACCELERATOR_LANES = 64, 2**14
"""An accelerator has one width for each kernel, since every further one costs a compilation."""
_MANY_MULTIPROCESSORS, _WIDER_IF_LARGE = 80, 4
"""A GPU that reports so many, such as the A100, ends a launch of the usual width before the host can start the next."""
_NARROW = 64
"""So few lanes stay in a core's cache, and wait less for the slowest of them."""
_CPU_MEMORY = 2**30
_LARGE_WORK = threading.RLock()


@dataclass(frozen=True)
class Hardware:
    devices: tuple[Any, ...]
    memory: int
    """Bytes that one tile may take on one device."""
    threads: int
    """Tiles in flight. XLA keeps small operations on one core, so a CPU takes one per core."""
    accelerator: bool = False
    """Whether tiles and loops are shaped for one."""
    strict: bool = True
    """False for a CPU's default memory, which one very large lane may exceed."""
    is_large: bool = False
    """Whether it is a GPU that needs wider tiles than most."""

    @property
    def name(self) -> str:
        return "CPU" if self.devices[0].platform == "cpu" else str(self.devices[0].device_kind)

    @property
    def capacity(self) -> int:
        """Tiles that really run at once. An accelerator's second thread only prepares the next."""
        return len(self.devices) * (1 if self.accelerator else self.threads)

    def without_devices(self) -> "Hardware":
        """All that packing needs. It can be pickled, and holds on to no device."""
        return replace(self, devices=(None,) * len(self.devices))

    def first_device(self) -> "Hardware":
        """For the fits that are reported digit by digit: XLA may round a sharded program differently."""
        return replace(self, devices=self.devices[:1])

    def lanes(self, on_cpu: int, bytes_per_lane: int, in_series: bool = False) -> int:
        """Lanes per device, sized for a CPU's cache or an accelerator's memory. Tiles ``in_series`` can be narrower."""
        room = max(self.memory // bytes_per_lane, 0 if self.strict else 1)
        if room < 1:
            raise InputError(
                f"the memory limit leaves {self.memory:,} bytes for a tile, and one lane of this job needs "
                f"{bytes_per_lane:,}: raise memory_limit (--memory-limit)"
            )
        if self.accelerator:
            widest = min(on_cpu * _WIDER, _ACCELERATOR_LANES) * (_WIDER_IF_LARGE if self.is_large else 1)
        else:
            widest = min(on_cpu, _NARROW) if in_series else on_cpu
        return min(widest, 1 << (room.bit_length() - 1))

    def reserve_memory(self, size: int, what: str) -> AbstractContextManager[Any]:
        """For work that cannot be cut below ``size`` bytes. Large work takes turns, and too large work is refused."""
        if size > (whole := self.memory * self.threads if self.strict else _CPU_MEMORY * 3 // 2):
            raise InputError(
                f"{what} needs about {size / 2**30:.2g} GiB, and the limit is {whole / 2**30:.2g}: raise the cutoff, "
                "or memory_limit (--memory-limit)"
            )
        return _LARGE_WORK if size > _CPU_MEMORY // 8 else nullcontext()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def processor() -> tuple[str, str]:
    """The CPU's name and its instruction sets."""
    facts: dict[str, str] = {}
    with suppress(OSError), open("/proc/cpuinfo", encoding="utf-8") as info:
        for line in itertools.takewhile(str.strip, info):
            key, _, value = line.partition(":")
            facts[key.strip()] = value.strip()
    name = facts.get("model name") or f"{platform.machine()} {platform.processor()}".strip()
    return name, facts.get("flags") or facts.get("Features") or _instruction_sets()


def _instruction_sets() -> str:
    """Where there is no /proc, as NumPy found them. Failing that, the host's name keeps machines apart."""
    for module in ("numpy._core._multiarray_umath", "numpy.core._multiarray_umath"):
        with suppress(ImportError, AttributeError):
            return " ".join(
                name for name, present in importlib.import_module(module).__cpu_features__.items() if present
            )
    return platform.node()


_started_in: list[int] = []
"""The process in which pljax first used JAX."""


def refuse_a_fork() -> None:
    """A fork copies none of JAX's threads, so a kernel would wait for them for ever."""
    if _started_in and _started_in[0] != os.getpid():
        raise RunError(
            "this process was forked after a fit, and JAX cannot run in it. Use pljax.fit_many, which already "
            "uses every core, or start processes with multiprocessing.get_context('spawn')"
        )


_MEMORY_SETTINGS = ("XLA_PYTHON_CLIENT_", "XLA_CLIENT_MEM_FRACTION")
_starting = threading.Lock()


@contextmanager
def _taking_memory_as_needed() -> Iterator[None]:
    """JAX reads this variable when it starts. Without it, its first operation takes 75% of a GPU's memory."""
    with _starting:
        if is_ours := not any(name.startswith(_MEMORY_SETTINGS) for name in os.environ):
            os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
        try:
            yield
        finally:
            if is_ours:
                del os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"]


def _local_devices(backend: str | None = None) -> tuple[Any, ...]:
    refuse_a_fork()
    try:
        with nullcontext() if _started_in else _taking_memory_as_needed():
            return tuple(jax.local_devices(backend=backend))
    except RuntimeError as error:  # JAX starts all its plugins at once, whichever is asked for
        logging.getLogger("pljax").warning(f"JAX could not start a device ({error}). Using the CPU.")
    finally:
        _started_in[:] = [os.getpid()]
    try:
        return tuple(jax.local_devices(backend="cpu"))  # JAX keeps what it started before the failure
    except RuntimeError:
        jax.config.update("jax_platforms", "cpu")
        return tuple(jax.local_devices(backend="cpu"))


def has_accelerator() -> bool:
    """Asking reserves no memory on it."""
    return bool(_local_devices()[0].platform != "cpu")


def _has_float64(device: Any) -> bool:
    """Whether the device keeps all 53 bits, and lets a kernel read them."""
    try:
        with float64():
            one = jax.device_put(np.float64(1.0), device)
            return int(jax.lax.bitcast_convert_type(one + 2.0**-52, np.int64)) == (1023 << 52) + 1
    except (RuntimeError, TypeError, ValueError) as error:
        if re.search(r"(?i)\b(?:f64|float64|x64|s64|int64)\b", str(error)) and "RESOURCE_EXHAUSTED" not in str(error):
            return False
        raise RunError(
            f"{device.device_kind} cannot be used ({error}); device='cpu' (--device cpu) avoids it"
        ) from error


@functools.cache
def _accelerators() -> tuple[Any, ...]:
    if not has_accelerator():
        raise InputError(
            "device='gpu' (--device gpu) needs a GPU, and JAX finds none. In Colab, change the runtime type; "
            "elsewhere, install the extra pljax[cuda12] or pljax[cuda13]"
        )
    devices = _local_devices()
    if not _has_float64(devices[0]):
        raise InputError(f"{devices[0].device_kind} has no float64, which every fit needs")
    return devices


def accelerator(memory_limit: int | None) -> Hardware:
    """The local GPUs, or an error that says why they cannot be used."""
    refuse_a_fork()
    devices = _accelerators()
    # Two threads let the host prepare one tile while the device runs another.
    half = (devices[0].memory_stats() or {}).get("bytes_limit", 2 * _CPU_MEMORY) // 2
    is_large = getattr(devices[0], "core_count", 0) >= _MANY_MULTIPROCESSORS
    return Hardware(devices, min(memory_limit or half, half) // 2, 2, accelerator=True, is_large=is_large)


def discover(memory_limit: int | None) -> Hardware:
    """The CPU, unless JAX_PLATFORMS hides it."""
    if "cpu" not in (jax.config.values["jax_platforms"] or "cpu"):
        return accelerator(memory_limit)
    devices = _local_devices("cpu")
    threads = max(1, cores() // len(devices))
    return Hardware(
        devices, (memory_limit or _CPU_MEMORY * threads) // threads, threads, strict=memory_limit is not None
    )


@contextmanager
def on_the_host() -> Iterator[None]:
    """For a few operations outside the kernels. JAX's default device may be a GPU or a TPU that is not to be used."""
    with float64(), jax.default_device(discover(None).devices[0]):
        yield
