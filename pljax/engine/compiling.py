"""A kernel as an executable of one shape: from memory, from the cache on disk, or from XLA."""

import importlib
import threading
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, cast

import jax
import numpy as np
from jax import lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from ..kernels import loops
from . import cache
from .packing import Packing

_CPU_OPTIONS: dict[str, Any] = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_enable_fast_min_max": True,
    "xla_llvm_disable_expensive_passes": True,
    # Every core already runs a tile, or compiles a kernel, of its own; splitting either only adds waiting.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
_WHOLE_OPTIONS: dict[str, Any] = {
    "xla_backend_optimization_level": 1,
    "xla_cpu_experimental_ynn_fusion_type": "",  # a whole function cannot call that library
    # These passes only cut off more small loops to compile.
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,fusion-wrapper,small-while-loop-hoisting,"
    "tree_reduction_rewriter,while-loop-invariant-code-motion",
}


def _as_one_function(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a kernel as XLA marks its own small loops.

    Only in the releases where that is known to work and to pay: XLA aborts on what it cannot emit that way.
    """
    if not (0, 9) <= jax.version.__version_info__ < (0, 12):
        return kernel
    try:
        mark = importlib.import_module("jax.experimental.scheduling_groups").xla_metadata_call
    except (ImportError, AttributeError):
        return kernel
    return cast(Callable[..., Any], mark(kernel, xla_cpu_small_call="true", inlineable="false"))


def _in_series(kernel: Callable[..., Any], lanes: int) -> Callable[..., Any]:
    """The kernel over the first tiles of a wider table. How many is the last argument."""
    kernel = jax.jit(kernel)  # so that it is traced once

    def over_tiles(table: Any, *rest: Any) -> Any:
        *shared, count = rest

        def one(number: Any, outputs: Any) -> Any:
            found = kernel(lax.dynamic_slice_in_dim(table, number * lanes, lanes, axis=1), *shared)
            return jax.tree.map(lambda x, y: lax.dynamic_update_slice_in_dim(x, y, number * lanes, -1), outputs, found)

        shapes = jax.eval_shape(kernel, table[:, :lanes], *shared)
        empty = jax.tree.map(lambda x: lax.full((*x.shape[:-1], table.shape[1]), 0, x.dtype), shapes)
        return lax.fori_loop(0, count.astype(np.int32), one, empty)

    return over_tiles


def _by_lanes(array: Any) -> PartitionSpec:
    return PartitionSpec(*[None] * (array.ndim - 1), "lanes")


class Program(NamedTuple):
    """All that decides an executable, but for its devices."""

    kernel: Callable[..., Any]
    static: tuple[tuple[str, Hashable], ...]
    packing: Packing
    lanes: int
    """On all devices together."""
    shared: Packing | None
    """Of the arrays that every lane can read. Here the shapes are whole."""
    burst_factor: int
    """As ``loops.bursts`` takes it."""
    single_function: bool
    """A CPU compiles it as one function, in half the time. It must not sort or scatter, and long reductions suffer."""
    tiles_per_call: int = 1
    """The most tiles that one call runs, one after the other."""
    is_hasty: bool = False
    """A CPU compiles it without optimisation, in a third of the time. It then runs about four times as long."""

    def lower(self, devices: Sequence[Any]) -> Any:
        def unpacking(table: Any, *shared: Any) -> Any:
            common = [] if self.shared is None else [jax.tree.unflatten(self.shared.tree, shared)]
            return self.kernel(self.packing.unpack(table), *common, **dict(self.static))

        function: Callable[..., Any] = unpacking
        shapes = [
            (self.packing.rows, self.tiles_per_call * self.lanes),
            *(() if self.shared is None else self.shared.shapes),
        ]
        if self.tiles_per_call > 1:
            function, shapes = _in_series(function, self.lanes), [*shapes, ()]
        if self.single_function and devices[0].platform == "cpu":
            function = _as_one_function(function)
        arguments = [jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]
        mesh, specs = (
            Mesh(np.array(devices), ("lanes",)),
            (_by_lanes(arguments[0]), *[PartitionSpec()] * len(shapes[1:])),
        )
        with loops.bursts(self.burst_factor):
            if len(devices) > 1:
                # Each device runs its own loops over its own lanes; they never communicate.
                outputs = jax.tree.map(_by_lanes, jax.eval_shape(unpacking, *arguments))
                function = jax.shard_map(function, mesh=mesh, in_specs=specs, out_specs=outputs, check_vma=False)
            return jax.jit(function, in_shardings=tuple(NamedSharding(mesh, spec) for spec in specs)).lower(*arguments)


class Compilation(NamedTuple):
    kernel: str
    seconds: float
    cached: bool


compilations: list[Compilation] = []
"""Every kernel that this process compiled or loaded from the cache."""

first_trace_done = threading.Event()

_compiled: dict[Hashable, Any] = {}
_from_disk: dict[Hashable, cache.Entry] = {}
_tracing = threading.Lock()
"""Tracing holds the interpreter, so one kernel does it at a time, while XLA compiles the one before."""
_locks: dict[Hashable, threading.Lock] = {}


def _options(program: Program) -> dict[str, Any]:
    """For a CPU."""
    if not program.single_function:
        return dict(_CPU_OPTIONS)
    # Before a kernel can be one function, XLA's older emitters compile it in 60% of the time, and it runs as fast.
    emitters = {"xla_cpu_use_fusion_emitters": False} if jax.version.__version_info__ < (0, 9) else {}
    haste = {"xla_backend_optimization_level": 0} if program.is_hasty else {}
    return {**_CPU_OPTIONS, **_WHOLE_OPTIONS, **emitters, **haste}


def _compile(program: Program, devices: Sequence[Any], lowered: Any) -> Any:
    options = _options(program) if devices[0].platform == "cpu" else {}
    while True:
        try:
            return lowered.compile(options)
        except jax.errors.JaxRuntimeError as error:  # a release may not know an option
            if unknown := [name for name in options if name in str(error)]:
                del options[unknown[0]]
            elif program.single_function and options:  # or not manage one function
                plain = program._replace(single_function=False)
                return _compile(plain, devices, plain.lower(devices))
            else:
                raise


def executable(program: Program, devices: Sequence[Any], failed: Any = None) -> Any:
    """``failed`` is one that raised when it was called. If it came from the disk, it is replaced."""
    key = (program, *devices)
    with _locks.setdefault(key, threading.Lock()):
        is_suspect = failed is not None and failed is _compiled.get(key) and key in _from_disk
        if is_suspect:
            _from_disk.pop(key).forget()
        if is_suspect or key not in _compiled:
            started = time.perf_counter()
            with _tracing:  # taken at once, so that kernels are traced in the order of their tasks
                entry = cache.Entry(program.kernel.__name__, program[1:], devices)
                lowered = None if entry.exists() else program.lower(devices)
            first_trace_done.set()
            found = None if is_suspect else entry.load()
            if cached := found is not None:
                _from_disk[key] = entry
            else:
                found = entry.fill(lambda: _compile(program, devices, lowered or program.lower(devices)))
            _compiled[key] = found
            compilations.append(Compilation(program.kernel.__name__, time.perf_counter() - started, cached))
    return _compiled[key]
