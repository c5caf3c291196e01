"""Compile every kernel for a Tesla T4 without one, and count what would keep it idle. ``make gpu-check`` runs it.

The workloads run on the CPU, in an accelerator's tiles and loops. That gives the engine's real
packing, and how often each loop's condition is asked. XLA's GPU compiler then gives the memory,
and shows that those conditions are the only things to be copied to the host. Nothing is timed.
"""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any
from unittest import mock

os.environ.update(JAX_PLATFORMS="cpu", XLA_FLAGS="--xla_gpu_autotune_level=0", PLJAX_NO_CACHE="1")

import jax
from common import DATA, KIVI, MOBY, header, introduce, row
from jax.experimental import topologies
from pljax.engine.work import laws, observe, power_law_jobs, real_reselect

import pljax
from pljax.data.laws import LAWS
from pljax.engine import backends, hardware, tiles
from pljax.engine.compiling import Program
from pljax.kernels import loops
from pljax.kernels.general import curves, fitting
from pljax.kernels.power_law import least_distance, observed, real_replicate, replicate
from pljax.recipes import corral

T4 = replace(hardware.discover(None), memory=15 * 2**30 // 4, threads=2, accelerator=True)
MIB = 2**20


@dataclass
class Tile:
    program: Program
    round_trips: int
    """Conditions of loops, and the result."""

    @property
    def width(self) -> int:
        return self.program.shapes[0][1]

    @property
    def simulates(self) -> bool:
        return self.program.kernel in (replicate.by_head_and_tail, replicate.by_rough_tail, replicate.histograms)


@contextmanager
def watching_loops(on_trace: Callable[[], None], on_condition: Callable[[], None] | None) -> Iterator[None]:
    def while_loop(condition: Callable[[Any], Any], step: Any, state: Any) -> Any:
        def asked(state: Any) -> Any:
            if on_condition is not None:
                jax.debug.callback(on_condition)
            return condition(state)

        on_trace()
        return jax.lax.while_loop(asked, step, state)

    with mock.patch.object(loops, "lax", SimpleNamespace(**{**vars(jax.lax), "while_loop": while_loop})):
        yield


_asked: list[None] = []


def tiles_of(work: Callable[[], Any]) -> tuple[Any, list[Tile]]:
    found, lock, run = [], threading.Lock(), tiles.run_tile

    def counting(program: Program, *arguments: Any) -> Any:
        with lock:
            _asked.clear()
            answer = run(program._replace(whole=False), *arguments)
            jax.effects_barrier()
            found.append(Tile(program, len(_asked) + 1))
        return answer

    with (
        mock.patch.object(backends, "discover", lambda _: T4),
        mock.patch.object(tiles, "run_tile", counting),
        watching_loops(lambda: None, lambda: _asked.append(None)),
    ):
        return work(), found


def within(name: str, figure: float, limit: float, form: str, at_least: bool = False) -> bool:
    good = figure >= limit if at_least else figure <= limit
    row(
        name, format(figure, form), f"{'at least' if at_least else 'at most'} {limit:{form}}", "ok" if good else "FAILS"
    )
    return good


def replicates(result: pljax.Result) -> int:
    return sum(row.n_sims for row in result.scan if row.p_bound is None)


def uncertainty(data: pljax.Histogram) -> int:
    """The replicates that the selections needed: those of the candidates up to each a*."""
    needed, search = [], corral.until_accepted

    def counting(*arguments: Any) -> Any:
        trials = yield from search(*arguments)
        needed.append(sum(trial.n_sims for trial in trials if trial.p_bound is None))
        return trials

    with mock.patch.object(corral, "until_accepted", counting):
        pljax.uncertainty(data)
    return sum(needed)


def packing() -> list[bool]:
    """Speculative replicates, padding, and the exact repeats of rough replicates all count as idle."""
    kivi, moby, verdicts = pljax.read(KIVI), pljax.read(MOBY), []
    header("figure", "measured", "limit", "")
    for name, work, limit in [
        ("Kivi's full scan", lambda: replicates(pljax.fit(kivi)), 0.8),
        ('Kivi, `search="first"`', lambda: replicates(pljax.fit(kivi, search="first")), 0.5),
        ("Moby Dick, Clauset's p", lambda: replicates(pljax.fit(moby, selection="clauset")), 0.5),
        ("Kivi, `uncertainty`", lambda: uncertainty(kivi), 0.5),
    ]:
        useful, used = tiles_of(work)
        share = useful / sum(tile.width for tile in used if tile.simulates)
        verdicts.append(within(f"lanes doing useful work: {name}", share, limit, ".0%", at_least=True))
    networks = [pljax.read(path) for path in sorted((DATA / "networks").iterdir())]
    for name, work, limit in [
        ("Kivi at a = 1", lambda: pljax.fit(kivi, cutoffs=1, n_sims=2**14), 20),
        ("the 1,000 networks", lambda: pljax.fit_many(networks, search="first"), 100),
    ]:
        trips = max(tile.round_trips for tile in tiles_of(work)[1])
        verdicts.append(within(f"host round trips in any tile: {name}", trips, limit, "d"))
    return verdicts


def every_kernel() -> Iterator[tuple[Program, int]]:
    """Each at its widest, with the bytes per lane that the engine's memory model allows it."""

    def sized(kernel: Any, static: dict[str, Any], rows: int, lanes: Callable[[Any], int], *shared: Any) -> Any:
        model = lanes(SimpleNamespace(lanes=lambda _, per_lane: per_lane))
        return Program(kernel, tuple(static.items()), ((rows, lanes(T4)), *shared), 1, False), model

    steps = (3, observe.values_at_once(T4))
    streaming = power_law_jobs.RealJob(1.0, 1.0, None, 1, "auto", b"").tile_lanes
    stored = lambda device: power_law_jobs.stored_lanes(device, 1024)  # noqa: E731
    general = lambda device: laws.lanes_for(device, laws.ROOM)  # noqa: E731
    for bounded in (False, True):
        on = {"bounded": bounded}
        yield sized(replicate.by_head_and_tail, on, 8, streaming)
        yield sized(real_replicate.exactly, on, 8, streaming)
        yield sized(replicate.by_rejection, {**on, "room": 1024}, 8, stored)
        yield sized(observed.fit_tails, on, 8, observe.fit_width, steps)
        yield sized(observed.fit_real_tails, on, 8, observe.fit_width, steps)
        for real in (False, True):
            yield sized(replicate.single_draws, {**on, "continuous": real}, 8, streaming)
    for stride in (1, 16):
        kept = {"room": power_law_jobs.KEPT_ROWS * stride, "stride": stride}
        yield sized(replicate.by_rough_tail, kept, 8, streaming)
    yield sized(real_replicate.by_rough_tail, {"room": power_law_jobs.KEPT_ROWS}, 8, streaming)
    yield sized(
        real_replicate.by_chunks, {"room": 2**15}, 8, lambda device: power_law_jobs.chunked_lanes(device, 2**15)
    )
    yield sized(least_distance.least_distance, {}, 6 * 256, lambda device: real_reselect.selecting_lanes(device, 256))
    for sampler in ("auto", "rejection"):
        yield sized(replicate.histograms, {"bounded": False, "room": 1024, "sampler": sampler}, 8, stored)
    for name, law in LAWS.items():
        for real in (False, True)[: 1 + law.continuous]:
            yield sized(fitting.fit_samples, {"law": name, "continuous": real}, 6 + 2 * laws.ROOM, general)
            yield sized(curves.evaluate_laws, {"law": name, "continuous": real}, 8 + laws.ROOM, general)


def compilation() -> list[bool]:
    description = (DATA.parent / "tesla-t4.txtpb").read_text()
    device = topologies.get_topology_desc(platform="cuda", target_config=description, topology="1x1x1").devices[0]
    verdicts, scratch = [], []
    header("kernel", "lanes", "scratch, MiB", "all memory over the model's", "loops that ask the host", "branches", "")
    for program, per_lane in every_kernel():
        traced: list[None] = []
        with hardware.float64(), watching_loops(lambda: traced.append(None), None):  # noqa: B023
            compiled = program.lower([device]).compile()
        lines, memory, lanes = compiled.as_text().splitlines(), compiled.memory_analysis(), program.shapes[0][1]
        asking = sum(" while(" in line and "known_trip_count" not in line for line in lines)
        branches = sum(bool(re.search(r" conditional\(", line)) for line in lines)
        total = memory.temp_size_in_bytes + memory.argument_size_in_bytes + memory.output_size_in_bytes
        verdicts.append(total <= per_lane * lanes and asking <= len(traced) and not branches)
        scratch.append(memory.temp_size_in_bytes / MIB)
        name = " ".join([program.kernel.__name__, *(f"{key}={value}" for key, value in program.static)])
        figures = f"{lanes:,}", f"{scratch[-1]:.0f}", f"{total / (per_lane * lanes):.2f}", asking, branches
        row(name, *figures, "ok" if verdicts[-1] else "FAILS")
    header("figure", "measured", "limit", "")
    return [*verdicts, within("scratch memory of the default sampler's widest tile, MiB", scratch[0], 150, ".0f")]


if __name__ == "__main__":
    introduce()
    parts = [part for part in (compilation, packing) if sys.argv[1:] in ([], [part.__name__])]
    verdicts = [verdict for part in parts for verdict in part()]
    sys.exit(0 if all(verdicts) else 1)
