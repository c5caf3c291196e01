"""Checks what a Tesla T4 would be asked to compile and to do, without one. ``make gpu-check`` runs it.

    python experiments/gpu/check.py [budget] [lanes] [kernels] [recipe]

XLA's GPU compiler gives the programs and their memory. The workloads run on the CPU,
in an accelerator's tiles and loops, which gives the real packing and how often each loop turns. No run is timed.
"""

import re
import sys
from types import SimpleNamespace

from experiments.gpu.t4_probe import KIVI, T4, compile_budget, compile_for_t4, t4, tiles_of  # isort: skip (it sets up JAX)

from functools import partial

import jax
from every_kernel import every_kernel
from jax.sharding import Mesh, NamedSharding, PartitionSpec

import pljax
from experiments.common import DATA, header, introduce, row
from pljax.data.laws import LAWS
from pljax.kernels.precision import float64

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
    parts = [part for part in (budget, lanes, kernels, recipe) if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
    sys.exit(0 if all([verdict for part in parts for verdict in part()]) else 1)  # noqa: C419 (run them all)
