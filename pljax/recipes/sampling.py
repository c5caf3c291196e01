"""Simulated data, as single values in the order drawn."""

from collections.abc import Iterator

import numpy as np

from ..data.checks import seed_of
from ..data.settings import checked_law
from ..engine.hardware import discover
from ..engine.pieces import digest
from ..engine.tiles import launch
from ..engine.work.jobs import Job
from ..kernels.replicate import single_draws

_BLOCK = 2**15


def draws(beta: float, a: int, n: int, upper: int | None, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield blocks of offsets n - a and of logs ln(n/a), by the paper's rejection sampler."""
    beta, a, n, upper = checked_law(beta, a, n, upper)
    block, hardware = 0, discover(None).first_device()
    while n > 0:
        job = Job(beta, a, upper, 1, "rejection", digest("sample", beta, a, upper, seed_of(seed), block))
        table = job.table(0, _BLOCK)
        offsets, logs, accepted = launch(
            single_draws, {"bounded": upper is not None}, table, hardware=hardware, lanes=4096
        )
        kept = np.flatnonzero(accepted)[:n]
        block, n = block + 1, n - len(kept)
        yield offsets[kept], logs[kept]
