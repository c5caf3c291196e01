"""Runs a kernel over any number of lanes, in tiles of one compiled width."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import jax
import numpy as np

from ..errors import RunError
from ..kernels.precision import float64
from .compiling import Program, executable
from .hardware import Hardware
from .packing import Packing, joined, lanes_of, pack

Output = TypeVar("Output")

TILES_PER_CALL = 32
"""Narrow tiles that share the cost of one call."""

_NARROWER = 4
"""The step down for a device that has run out of memory."""

_fitting: dict[Hashable, int] = {}
"""For kernels that ran out of memory, the lanes per device that are left to try."""
_tiles_run = Counter[Hashable]()


def run_tile(program: Program, tile: np.ndarray, shared: list[Any], hardware: Hardware, used: int) -> Any:
    """The host waits once a call. ``shared`` is moved to the devices on first use."""
    run = executable(program, hardware.devices)
    try:
        return _called(run, program, tile, shared, hardware, used)
    except Exception as error:  # an entry of the cache can load, and still not run
        if _is_out_of_memory(error) or (again := executable(program, hardware.devices, failed=run)) is run:
            raise
    return _called(again, program, tile, shared, hardware, used)


def _called(run: Any, program: Program, tile: np.ndarray, shared: list[Any], hardware: Hardware, used: int) -> Any:
    if shared:
        # An argument that XLA has pruned has no place, and ``device_put`` would send it to the default device.
        places = zip(shared, run.input_shardings[0][1 : 1 + len(shared)], strict=True)
        shared[:] = [x if where is None else jax.device_put(x, where) for x, where in places]
    count = [np.ceil(used / program.lanes)] if program.tiles_per_call > 1 else []
    outputs = run(tile, *shared, *count)
    return lanes_of(jax.device_get(outputs) if hardware.accelerator else jax.tree.map(np.asarray, outputs), slice(used))


def _is_out_of_memory(error: Exception) -> bool:
    return "RESOURCE_EXHAUSTED" in str(error) or "out of memory" in str(error).lower()


def _filled(lanes: np.ndarray, running: int, width: int) -> np.ndarray:
    """With copies of the last lane, as far as the lanes that will run."""
    table = np.zeros((len(lanes), width))
    table[:, : lanes.shape[1]], table[:, lanes.shape[1] : running] = lanes, lanes[:, -1:]
    return table


def launch(
    kernel: Callable[..., Output],
    inputs: Any,
    shared: Any = None,
    *,
    hardware: Hardware,
    lanes: int,
    burst_factor: int = 1,
    single_function: bool = False,
    tiles_per_call: int = 1,
    hasty_tiles: float = 0,
    **static: Hashable,
) -> Output:
    """``kernel(inputs, shared, **static)``, in tiles of at most ``lanes`` per device, as NumPy arrays.

    ``inputs`` is a named tuple with the lanes on its last axis, and ``shared`` one that every lane can
    read whole. The last tile is filled with copies of the last lane. A device that runs out of memory
    gets narrower tiles. ``burst_factor``, ``single_function`` and ``tiles_per_call`` are those of ``Program``.

    A process runs its first ``hasty_tiles`` of the kernel unoptimised. That can change a last digit, so a kernel whose
    figures are reported takes none or all.
    """
    (packing, table), (resident, tree) = pack(inputs), jax.tree.flatten(shared)
    common = None if shared is None else Packing(tree, tuple(x.shape for x in resident))
    name, tiles, done = (kernel, *static.items(), packing), [], 0
    if hardware.accelerator or len(hardware.devices) > 1:
        tiles_per_call = 1  # their tiles are wide enough to hide the cost of a call
    with float64():
        while done < table.shape[1]:
            width = min(lanes, _fitting.get(name, lanes))
            columns = width * len(hardware.devices)
            tile = table[:, done : done + tiles_per_call * columns]
            used = tile.shape[1]
            tile = _filled(tile, math.ceil(used / columns) * columns, tiles_per_call * columns)
            program = Program(
                kernel,
                tuple(static.items()),
                packing,
                columns,
                common,
                burst_factor * hardware.accelerator,
                single_function,
                tiles_per_call,
                is_hasty=_tiles_run[name] < hasty_tiles and not hardware.accelerator,
            )
            _tiles_run[name] += 1
            try:
                tiles.append(run_tile(program, tile, resident, hardware, used))
                done += used
            except (jax.errors.JaxRuntimeError, ValueError) as error:
                if not _is_out_of_memory(error):
                    raise
                if width == 1:
                    _fitting.pop(name, None)
                    raise RunError(
                        "the device ran out of memory, even for the narrowest tile. Free its memory, and give a "
                        "smaller memory_limit (--memory-limit), or run on the CPU with device='cpu' (--device cpu)"
                    ) from error
                _fitting[name] = max(width // _NARROWER, 1)
                logging.getLogger("pljax").warning(f"Out of device memory; trying tiles of {_fitting[name]:,} lanes.")
    return joined(tiles)


def size_class(needed: float, smallest: int) -> int:
    """The least of smallest * 8**k that is enough, so that few shapes are ever compiled."""
    while smallest < needed:
        smallest *= 8
    return smallest
