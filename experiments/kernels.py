"""Where a replicate's time goes, on one thread, and the floor that its random numbers and exponentials set."""

import os
from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
import numpy as np
from common import compiled_seconds, header, introduce, row
from jax import Array, lax

from pljax.engine.hardware import discover
from pljax.engine.tiles import launch
from pljax.engine.work.jobs import Job
from pljax.engine.work.reselect import draw_tails
from pljax.kernels import elementary
from pljax.kernels.power_law import replicate
from pljax.kernels.power_law.discrete import law, support
from pljax.kernels.power_law.likelihood import estimate
from pljax.kernels.samplers import head_tail, streams

LANES, TILES, ROUNDS = 256, 20, 64
JOB = Job(1.1266, 1, None, 21_966, "auto", b"Kivi's novel")


def walked(table: Array, tail: bool) -> tuple[Array, Array, Array]:
    """The sum of logs, the head's steps and the tail's chunks."""
    lanes = replicate.unpack(table, False)
    visitor = head_tail.Visitor(
        lambda c, b: (c[0] + b.points * b.log, c[1] + 1, c[2]),
        lambda c, p: (c[0] + jnp.where(p.live, p.log, 0.0).sum(axis=0), c[1], c[2] + 1) if tail else c,
    )
    zero = jnp.zeros_like(lanes.n)
    return head_tail.walk(law(lanes.beta, support(lanes.a, None)), lanes.n, lanes.stream, visitor, (zero,) * 3)[0]


def head_only(table: Array) -> Array:
    return jnp.stack(walked(table, tail=False))


def head_and_tail(table: Array) -> Array:
    return jnp.stack(walked(table, tail=True))


def with_fit(table: Array) -> Array:
    return estimate(support(table[1], None), walked(table, tail=True)[0] / table[3], table[2]).beta[None]


def repeated(table: Array, operation: str) -> Array:
    stream = replicate.unpack(table, False).stream
    step = {
        "uniform": lambda i, x: x + streams.block(stream, i, 16),
        "log": lambda i, x: elementary.log(x) + 2.0,
        "exp": lambda i, x: jnp.exp(-x),
    }[operation]
    return lax.fori_loop(0, ROUNDS, step, table[0] + jnp.arange(16.0)[:, None])


def main() -> None:
    os.environ["PLJAX_NO_CACHE"] = "1"
    introduce()
    table, hardware = JOB.table(0, LANES * TILES), discover(None)

    def run(kernel: Callable[..., Array], **static: object) -> np.ndarray:
        return launch(kernel, static, table, hardware=hardware, lanes=LANES)

    def microseconds(kernel: Callable[..., Array], **static: object) -> float:
        return 1e6 * compiled_seconds(partial(run, kernel, **static), 9) / table.shape[1]

    totals = [microseconds(k) for k in (head_only, head_and_tail, with_fit)]
    totals.append(microseconds(replicate.by_head_and_tail, bounded=False))
    header("part of one Kivi replicate", "µs")
    for part, cost in zip(("head", "tail", "simplex", "second walk and KS"), np.diff([0, *totals]), strict=True):
        row(part, f"{cost:.1f}")
    row("all", f"{totals[-1]:.1f}")

    _, steps, chunks = run(head_and_tail).mean(axis=1)
    counts = draw_tails(JOB.table(0, LANES), JOB, hardware)[1]
    bins, points = (counts[:, : JOB.room] > 0).sum(axis=1).mean(), counts[:, JOB.room :].sum(axis=1).mean()
    print(f"\nA replicate has {bins:.0f} head values and {points:.0f} tail points.")
    print(f"A tile takes {steps:.0f} head steps and {chunks:.0f} tail steps per walk.")

    cost = {name: microseconds(repeated, operation=name) / (16 * ROUNDS) for name in ("uniform", "log", "exp")}
    print("Per element:", ", ".join(f"{name} {1e3 * value:.1f} ns" for name, value in cost.items()))
    # A value needs its log and two weights; a point also needs its exponential variate and its inversion.
    floor = bins * (2 * cost["uniform"] + cost["log"] + 2 * cost["exp"])
    floor += points * (cost["uniform"] + 2 * cost["log"] + 2 * cost["exp"])
    print(f"Floor: {floor:.1f} µs; the kernel takes {totals[-1] / floor:.1f} times that.")


if __name__ == "__main__":
    main()
