"""Compiles for a T4 what some calls need, for ``check.py``.

The calls run on the CPU in an accelerator's tiles and loops, which gives the engine's real programs and how often
each loop turns.
"""

import itertools
import os
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

os.environ.update(JAX_PLATFORMS="cpu", XLA_FLAGS="--xla_gpu_autotune_level=0", JAX_SKIP_CUDA_CONSTRAINTS_CHECK="1")

import jax
from jax.experimental import topologies

import pljax
from experiments.common import DATA, ROOT
from pljax.engine import hardware, tiles
from pljax.kernels import loops

T4 = replace(hardware.discover(None), memory=15 * 2**30 // 4, threads=2, accelerator=True)
KIVI = pljax.read(ROOT / "experiments/kivi-spectrum.csv")


class Tile(NamedTuple):
    program: Any
    width: int
    used: int
    asked: Counter[int]
    """How often each loop, numbered as it was traced, asked the host whether to go on."""

    @property
    def round_trips(self) -> int:
        return self.asked.total() + 1


_asked: Counter[int] = Counter()


@contextmanager
def numbered_loops(counting: bool) -> Iterator[Iterator[int]]:
    numbers = itertools.count()

    def while_loop(condition: Callable[[Any], Any], step: Any, state: Any) -> Any:
        number = next(numbers)

        def asked(state: Any) -> Any:
            if counting:
                jax.debug.callback(lambda: _asked.update([number]))
            return condition(state)

        with jax.named_scope(f"asking_{number}_"):
            return jax.lax.while_loop(asked, step, state)

    with mock.patch.object(loops, "lax", SimpleNamespace(**{**vars(jax.lax), "while_loop": while_loop})):
        yield numbers


def tiles_of(work: Callable[[], Any]) -> tuple[Any, list[Tile]]:
    found, lock, run = [], threading.Lock(), tiles.run_tile

    def counting(program: Any, tile: Any, shared: Any, where: Any, used: int) -> Any:
        with lock, numbered_loops(counting=program.burst_factor > 0):
            _asked.clear()
            answer = run(program._replace(single_function=False), tile, shared, where, used)
            jax.effects_barrier()
            if program.burst_factor:
                found.append(Tile(program, tile.shape[1], used, _asked.copy()))
        return answer

    with ExitStack() as patches:
        patches.enter_context(mock.patch.dict(os.environ, PLJAX_NO_CACHE="1"))
        patches.enter_context(mock.patch.object(tiles, "run_tile", counting))
        patches.enter_context(mock.patch.object(hardware, "accelerator", lambda _: T4))
        return work(), found


def t4() -> Any:
    description = (DATA.parent / "tesla-t4.txtpb").read_text()
    return topologies.get_topology_desc(platform="cuda", target_config=description, topology="1x1x1").devices[0]


def compile_for_t4(program: Any) -> tuple[Any, float, int]:
    """The executable, the CPU seconds that it took, and the loops that were traced to ask the host."""
    started = sum(os.times()[:4])
    with hardware.float64(), numbered_loops(counting=False) as numbers:
        compiled = program.lower([t4()]).compile()
    return compiled, sum(os.times()[:4]) - started, next(numbers)


def programs_of(work: Callable[[], Any]) -> list[Any]:
    """The tiles run in a CPU's loops, which give the same answers faster."""
    found, run = {}, tiles.run_tile

    def recording(program: Any, *arguments: Any) -> Any:
        found[program] = None
        return run(program._replace(burst_factor=0), *arguments)

    shaped = mock.patch.object(hardware, "accelerator", lambda _: T4)
    with shaped, mock.patch.object(tiles, "run_tile", recording):
        work()
    return [program for program in found if program.burst_factor]


def compile_budget() -> dict[str, float]:
    needed = {"fit": programs_of(lambda: pljax.fit(KIVI, device="gpu"))}
    needed["assess"] = programs_of(lambda: pljax.assess(KIVI, device="gpu"))
    seconds = {program: compile_for_t4(program)[1] for program in dict.fromkeys(itertools.chain(*needed.values()))}
    print([(program.kernel.__name__, round(taken, 1)) for program, taken in seconds.items()], file=sys.stderr)
    return {
        **{f"{call} programs": len(programs) for call, programs in needed.items()},
        **{f"{call} seconds": sum(map(seconds.__getitem__, programs)) for call, programs in needed.items()},
    }
