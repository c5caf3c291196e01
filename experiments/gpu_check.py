"""Checks what a Tesla T4 would be asked to compile and to do, without one. ``make gpu-check`` runs it.

    python experiments/gpu_check.py [budget] [estimate] [lanes] [kernels] [recipe]

XLA's GPU compiler gives the programs, their memory and their float64 operations. The workloads run on the CPU,
in an accelerator's tiles and loops, which gives the real packing and how often each loop turns. No run is timed.
"""

import re
import sys
from types import SimpleNamespace

from t4_probe import KIVI, T4, compile_budget, compile_for_t4, t4, tiles_of, work_of_a_tile  # isort: skip (it sets up JAX)

from functools import partial

import gpu_work
import jax
import numpy as np
from common import DATA, header, introduce, row
from every_kernel import every_kernel
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import pljax
from pljax.data.laws import LAWS
from pljax.data.settings import Settings
from pljax.engine.backends import CORES_OF
from pljax.engine.run import Run
from pljax.kernels.precision import float64
from pljax.recipes.trials import fit_candidates

MIB = 2**20


def within(name: str, figure: float, limit: float, form: str, at_least: bool = False) -> bool:
    good = figure >= limit if at_least else figure <= limit
    bound = f"{'at least' if at_least else 'at most'} {limit:{form}}"
    row(name, format(figure, form), bound, "ok" if good else "FAILS")
    return good


def budget() -> list[bool]:
    found = compile_budget()
    header('Kivi with `device="gpu"`', "measured", "limit", "")
    for call in ("fit", "assess"):
        row(f"CPU seconds to compile `{call}`", f"{found[f'{call} seconds']:.0f}", "", "")
    return [
        within("programs of `fit`", found["fit programs"], 2, "d"),
        within("programs of `assess`", found["assess programs"], 8, "d"),
    ]


def estimate() -> list[bool]:
    """``engine/backends.py`` chooses a device by the least of these speed-ups over a CPU core."""
    speeds, verdicts = {}, []
    gpus = [f"{name}, µs (launches' share)" for name in gpu_work.GPUS]
    header("Kivi, for one replicate: ESTIMATES", "launches in its tile", "waits", "float64", "bytes", *gpus)
    for law, a in (("power_law", 1), ("lognormal", 3)):
        work, waits, replicates = work_of_a_tile(law, a)
        count, float64, moved = np.array([(1, *each[1:]) for each in work]).T @ [each.times for each in work]
        times = {name: gpu_work.seconds(work, waits, gpu) for name, gpu in gpu_work.GPUS.items()}
        shares = [1 - gpu_work.seconds(work, waits, gpu, 0.0) / times[name] for name, gpu in gpu_work.GPUS.items()]
        cells = (f"{1e6 * x / replicates:.2f} ({share:.0%})" for x, share in zip(times.values(), shares, strict=True))
        counts = (f"{x:,.0f}" for x in (count, waits, float64 / replicates, moved / replicates))
        row(f"{law} from {a}, {replicates:,} in a tile", *counts, *cells)
        job = Run().one(fit_candidates(KIVI, Settings(law=law, cutoffs=a).resolved_for(KIVI)))[0].job
        for name, taken in times.items():
            speeds[name] = min(speeds.get(name, np.inf), job.cost * replicates / taken)
        verdicts.append(float64 / replicates <= 80_000 and waits <= 20)
    header("figure", "estimated", "in the code", "")
    return verdicts + [
        within(f"CPU cores that the {name} equals", x, CORES_OF[name], ".0f", True) for name, x in speeds.items()
    ]


def million(a: int) -> list[pljax.Result]:
    return [pljax.fit(KIVI, cutoffs=a, n_sims=10**6, device="gpu")]


def lanes() -> list[bool]:
    """Speculative replicates, padding, and the exact repeats of rough replicates all count as idle."""
    networks, verdicts = [pljax.read(path) for path in sorted((DATA / "networks").iterdir())], []
    header("figure", "measured", "limit", "")
    for name, work, share, trips in [
        ("a million replicates at a = 1", lambda: million(1), 0.8, 20),
        ("the same at a = 10", lambda: million(10), 0.8, 100),
        ("the 1,000 networks", lambda: pljax.fit_many(networks, search="first", device="gpu"), 0.5, 100),
    ]:
        results, tiles = tiles_of(work)
        useful = sum(each.n_sims for result in results for each in result.scan if each.p_bound is None)
        launched = sum(tile.width for tile in tiles if tile.program.kernel.__name__.startswith("by_"))
        verdicts.append(within(f"useful lanes: {name}", useful / launched, share, ".0%", at_least=True))
        verdicts.append(within(f"round trips in any tile: {name}", max(t.round_trips for t in tiles), trips, "d"))
    return verdicts


def kernels() -> list[bool]:
    """Each at its widest. It must fit the engine's model of its memory, and ask the host only in its named loops."""
    verdicts, scratch = [], []
    header("kernel", "lanes", "scratch, MiB", "all memory over the model's", "loops that ask the host", "branches", "")
    for kernel in every_kernel(tuple(law for law in LAWS if law != "power_law")):
        width, per_lane = kernel.lanes(T4), kernel.lanes(SimpleNamespace(lanes=lambda _, per_lane, **__: per_lane))
        compiled, _, traced = compile_for_t4(kernel.program(width))
        # JAX 0.7 gives no text for an absent device, so there only the compilation and the memory are checked.
        lines, memory = (compiled.as_text() or "").splitlines(), compiled.memory_analysis()
        asking = sum(" while(" in line and "known_trip_count" not in line for line in lines)
        branches = sum(bool(re.search(r" conditional\(", line)) for line in lines)
        total = memory.temp_size_in_bytes + memory.argument_size_in_bytes + memory.output_size_in_bytes
        verdicts.append(total <= per_lane * width and asking <= traced and not branches)
        scratch.append(memory.temp_size_in_bytes / MIB)
        figures = f"{width:,}", f"{scratch[-1]:.0f}", f"{total / (per_lane * width):.2f}", asking, branches
        row(kernel.name, *figures, "ok" if verdicts[-1] else "FAILS")
    header("figure", "measured", "limit", "")
    return [*verdicts, within("scratch memory of the default sampler's tile, MiB", scratch[0], 150, ".0f")]


def recipe() -> list[bool]:
    """``goodness_of_fit`` under vmap over four cutoffs."""
    header("figure", "measured", "limit", "")
    test, verdicts = jax.vmap(partial(pljax.goodness_of_fit, n_sims=1000, max_n=KIVI.n), (None, None, None, 0)), []
    whole = NamedSharding(Mesh([t4()], ("gpu",)), PartitionSpec())
    on_t4 = partial(jax.ShapeDtypeStruct, sharding=whole)
    for dtype in ("float32", "float64"):
        with float64():
            inputs = on_t4((2,), "uint32"), *[on_t4(KIVI.values.shape, dtype)] * 2, on_t4((4,), dtype)
            scratch = jax.jit(test).lower(*inputs).compile().memory_analysis().temp_size_in_bytes
        verdicts.append(within(f"scratch memory of `goodness_of_fit` in {dtype}, MiB", scratch / MIB, 1024, ".0f"))
    return verdicts


if __name__ == "__main__":
    introduce()
    parts = [
        part for part in (budget, estimate, lanes, kernels, recipe) if part.__name__ in sys.argv[1:] or not sys.argv[1:]
    ]
    sys.exit(0 if all([verdict for part in parts for verdict in part()]) else 1)  # noqa: C419 (run them all)
