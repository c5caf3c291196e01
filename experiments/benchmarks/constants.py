"""Fits the constants of the cost models anew, and shows how much of the rough pass's slack is used.

    python experiments/benchmarks/constants.py costs | slack

The costs are seconds on one core, so run it on an idle machine. They order work, and change no result.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from unittest import mock

import numpy as np
from scipy import optimize

import pljax
from experiments.common import KIVI, compiled_seconds, header, introduce, row, seconds
from pljax.engine import backends
from pljax.engine.hardware import discover
from pljax.models.power_law import costs as model
from pljax.models.power_law.jobs import KEPT_ROWS, DiscreteJob, PowerLawJob, RealJob
from pljax.models.power_law.ways import DRAWN_TWICE, ByHeadAndTail, OfRealValues, Rough
from pljax.models.protocol import Way

LANES = 4096


def replicate_seconds(job: PowerLawJob, rough: Rough | None = None) -> float:
    way = (OfRealValues if isinstance(job, RealJob) else ByHeadAndTail)(job.b is not None, rough)
    return compiled_seconds(lambda: way.draw([(job, range(LANES))], discover(None)), 3) / LANES


def fitted(names: str, features: Sequence[Sequence[float]], times: Sequence[float], current: Sequence[float]) -> None:
    """Least squares on the relative errors, with no negative cost."""
    found, _ = optimize.nnls(np.array(features) / np.array(times)[:, None], np.ones(len(times)))
    row(names, *(", ".join(f"{x:.2g}" for x in numbers) for numbers in (current, found)))


def samplers() -> None:
    header("constants of `models/power_law/costs.py`", "in the code", "fitted")
    jobs = [
        DiscreteJob(b, a, None, n, "auto", b"")
        for b in (0.7, 2.0)
        for a in (1, 300)
        for n in (30, 100, 250, 1000, 30_000)
    ]
    sizes = list(zip(*model.head_and_tail(model.Laws.of(jobs)), strict=True))
    fitted(
        "HEAD, TAIL_POINT, HEAD_REDRAWN, TAIL_REDRAWN",
        [[1, h, t, max(h - model.REMEMBERED_VALUES, 0), max(t - model.REMEMBERED_POINTS, 0)] for h, t in sizes],
        list(map(replicate_seconds, jobs)),
        [*model.HEAD, model.TAIL_POINT, model.HEAD_REDRAWN, model.TAIL_REDRAWN],
    )
    counts = (50, 200, 500, 2000, 8000)
    fitted(
        "HEAD.fixed, ROUGH_POINT, ROUGH_REDRAWN",
        [[1, n, max(n - model.REMEMBERED_ROUGH, 0)] for n in counts],
        [replicate_seconds(DiscreteJob(1.1, 10**6, None, n, "auto", b""), DRAWN_TWICE) for n in counts],
        [model.HEAD.fixed, model.ROUGH_POINT, model.ROUGH_REDRAWN],
    )
    short, long = (100, 400, 1500), (2000, 8000, 30_000)
    for name, kind, upper, way, sizes_tried, current in [
        ("KEPT", DiscreteJob, None, Rough(KEPT_ROWS), short, model.KEPT),
        ("REAL", RealJob, None, None, short, model.REAL),
        ("BOUNDED_REAL", RealJob, 10**9, None, short, model.BOUNDED_REAL),
        ("KEPT_REAL", RealJob, None, Rough(KEPT_ROWS), short, model.KEPT_REAL),
        ("STRIDED", RealJob, None, Rough(2**15, 16), long, model.STRIDED),
    ]:
        times = [replicate_seconds(kind(1.1, 10**6, upper, n, "auto", b""), way) for n in sizes_tried]
        fitted(name, [[1, n] for n in sizes_tried], times, current)
    bounded, free = (replicate_seconds(DiscreteJob(1.1, 1, b, 20_000, "auto", b"")) for b in (10**6, None))
    row("BOUNDED", model.BOUNDED, f"{bounded / free:.2g}")


def calls() -> None:
    """Each other kind of call has one scale, such as ``FIT_PER_VALUE``. Multiply it by the factor found here."""
    kivi, rng = pljax.read(KIVI), np.random.default_rng(0)
    reals, edges = 1 + rng.pareto(1.3, 3000), 2.0 ** np.arange(14)
    in_bins = pljax.binned(edges, np.histogram(reals, edges)[0], continuous=True)
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
    run_task = backends.run_task

    def timed(task: Any, hardware: Any) -> Any:
        answers = []
        taken = seconds(lambda: answers.append(run_task(task, hardware)))
        first = task[0].request[0] if isinstance(task[0].request, tuple) else None
        kernel = type(first) if isinstance(first, Way) else getattr(task[0].request, "kernel", task[0].function)
        totals[kernel.__name__] += (
            taken,
            sum(call.cost for call in task),
        )
        return answers[0]

    with mock.patch.object(backends, "run_task", timed):
        for _ in range(2):  # the first round compiles
            totals.clear()
            pljax.assess_many([kivi, in_bins] * 4)
            pljax.fit(kivi, law="lognormal", cutoffs=5)
            pljax.fit(kivi, selection="clauset")
            pljax.fit(reals, selection="clauset", continuous=True)
    header("call", "measured over modelled")
    for name, (taken, modelled) in sorted(totals.items()):
        row(name, f"{taken / modelled:.2g}")


def costs() -> None:
    samplers()
    calls()


def slack() -> None:
    """At a cutoff of 1e12, rounding to whole numbers is nothing, so the slack is that of float32. Under 1 is safe."""
    header("points", "the largest error of a rough distance, over its slack")
    for n in (10, 100, 1000, 10_000, 100_000):
        jobs = [DiscreteJob(beta, 10**12, None, n, "auto", bytes([k])) for k, beta in enumerate((0.05, 1.1, 20.0))]
        parts = [(job, range(max(256, 10**6 // n))) for job in jobs]
        exact, rough = (ByHeadAndTail(False, way).draw(parts, discover(None)) for way in (None, DRAWN_TWICE))
        row(f"{n:,}", f"{np.max(np.abs(exact.ks - rough.ks) / rough.slack):.2f}")


if __name__ == "__main__":
    introduce()
    {"costs": costs, "slack": slack}[sys.argv[1]]()
