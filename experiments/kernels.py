"""Where a replicate's time goes, on one thread, and the floor that its random numbers set."""

import os
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from common import compiled_seconds, header, introduce, row
from jax import Array, lax

from pljax.engine.hardware import discover
from pljax.engine.tiles import launch
from pljax.kernels.power_law import replicate
from pljax.kernels.samplers import streams
from pljax.models.power_law.jobs import DRAWN_TWICE, DiscreteJob

LANES, TILES, ROUNDS = 256, 10, 64
JOBS = {
    "Kivi at a = 1": DiscreteJob(1.1266, 1, None, 21_966, "auto", b"a novel"),
    "2,000 cities from 15,000": DiscreteJob(1.1, 15_000, None, 2000, "auto", b"a census"),
    "50 values from 60": DiscreteJob(1.2, 60, None, 50, "auto", b"a small tail"),
}


def random_bits(table: Array) -> Array:
    stream = replicate.unpack(table, False).stream

    def step(index: Array, bits: Array) -> Array:
        return bits ^ streams.threefry(*stream, index.astype(jnp.uint32) + jnp.arange(16, dtype=jnp.uint32)[:, None])[0]

    return lax.fori_loop(0, ROUNDS, step, jnp.zeros((16, table.shape[1]), jnp.uint32)).astype(table.dtype)


def microseconds(work: Callable[[], np.ndarray]) -> float:
    return 1e6 * compiled_seconds(work, 7) / (LANES * TILES)


def main() -> None:
    os.environ["PLJAX_NO_CACHE"] = "1"
    introduce()
    hardware, numbers = discover(None), range(LANES * TILES)
    table = JOBS["Kivi at a = 1"].table(numbers)
    per_number = microseconds(lambda: launch(random_bits, {}, table, hardware=hardware, lanes=LANES)) / (16 * ROUNDS)
    print(f"Threefry takes {1e3 * per_number:.1f} ns a number.")
    header("replicate", "head values", "tail points", "exact, µs", "rough, µs", "its random numbers alone, µs")
    for name, job in JOBS.items():
        bins, points = job.head_and_tail
        exact, rough = (
            microseconds(lambda: DiscreteJob.simulate([(job, numbers)], hardware, mode))  # noqa: B023
            for mode in (None, job.shortcut(LANES, 0.0) or DRAWN_TWICE)
        )
        floor = per_number * (2 * bins + points)
        row(name, f"{bins:.0f}", f"{points:,.0f}", f"{exact:.1f}", f"{rough:.1f}", f"{floor:.1f}")


if __name__ == "__main__":
    main()
