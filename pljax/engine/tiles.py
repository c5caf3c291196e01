"""Runs a kernel over any number of lanes with one compiled shape."""

import functools
import threading
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from . import cache
from .hardware import Hardware, float64

_LANES = PartitionSpec(None, "lanes")
_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    # Every core already runs a tile of its own, so splitting an operation only adds waiting.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}


class Compilation(NamedTuple):
    kernel: str
    seconds: float
    cached: bool


compilations: list[Compilation] = []
"""Every kernel that this process compiled or loaded from the cache."""

_compiled: dict[Hashable, Any] = {}
_locks: dict[Hashable, threading.Lock] = {}


def _compile(function: Callable[..., Any], devices: Sequence[Any], shapes: Sequence[tuple[int, ...]]) -> Any:
    mesh = Mesh(np.array(devices), ("lanes",))
    specs = (_LANES, *[PartitionSpec()] * (len(shapes) - 1))
    shardings = [NamedSharding(mesh, spec) for spec in specs]
    if len(devices) > 1:
        # Each device runs its own loops over its own lanes; they never communicate.
        function = jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=_LANES, check_vma=False)
    arguments = [jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]
    lowered = jax.jit(function, in_shardings=tuple(shardings)).lower(*arguments)
    if devices[0].platform == "cpu":
        with suppress(jax.errors.JaxRuntimeError):  # a release may not know the option
            return lowered.compile(_CPU_OPTIONS)
    return lowered.compile()


def _executable(
    kernel: Callable[..., Any],
    static: Mapping[str, Hashable],
    devices: Sequence[Any],
    shapes: Sequence[tuple[int, ...]],
) -> Any:
    key = (kernel, *static.items(), *devices, *shapes)
    with _locks.setdefault(key, threading.Lock()):
        if key not in _compiled:
            started = time.perf_counter()
            entry = cache.Entry(kernel.__name__, (static, shapes), devices)
            executable = entry.load(len(shapes))
            cached = executable is not None
            if not cached:
                executable = _compile(functools.partial(kernel, **static), devices, shapes)
                entry.store(executable)
            _compiled[key] = executable
            compilations.append(Compilation(kernel.__name__, time.perf_counter() - started, cached))
    return _compiled[key]


def launch(
    kernel: Callable[..., Any],
    static: Mapping[str, Hashable],
    table: np.ndarray,
    *shared: np.ndarray,
    hardware: Hardware,
    lanes: int,
) -> np.ndarray:
    """Apply a kernel to the columns of ``table``, ``lanes`` per device and tile.

    The last tile is filled with copies of the last column. The host waits once a tile.
    """
    width, used = lanes * len(hardware.devices), table.shape[1]
    padded = np.pad(table, ((0, 0), (0, -used % width)), mode="edge")
    with float64():
        run = _executable(kernel, static, hardware.devices, [(len(table), width), *(x.shape for x in shared)])
        resident = [jax.device_put(x, where) for x, where in zip(shared, run.input_shardings[0][1:], strict=True)]
        tiles = [np.asarray(run(padded[:, i : i + width], *resident)) for i in range(0, used, width)]
    return np.concatenate(tiles, axis=1)[:, :used]


def size_class(needed: float, smallest: int) -> int:
    """The least of smallest * 8**k that is enough, so that few shapes are ever compiled."""
    while smallest < needed:
        smallest *= 8
    return smallest
