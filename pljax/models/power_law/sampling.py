"""Simulated data, as single values in the order drawn."""

from collections.abc import Iterator

import numpy as np

from ...data.checks import seed_of
from ...data.settings import checked_law
from ...engine.calls import digest
from ...engine.hardware import discover
from ...engine.tiles import launch
from ...kernels.power_law.lanes import Lanes
from ...kernels.power_law.replicate import single_draws
from ..protocol import seeds

_BLOCK = 2**15


def draws(
    beta: float, a: float, n: int, upper: float | None, seed: int, continuous: bool = False
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield blocks of offsets n - a and of logs ln(n/a). Whole numbers come from the rejection sampler."""
    beta, a, n, upper = checked_law(beta, a, n, upper, continuous)
    block, hardware = 0, discover(None).first_device()
    while n > 0:
        key = digest("sample", beta, a, upper, seed_of(seed), block)
        inputs = Lanes(beta, a, upper, 1, seeds([(key, range(_BLOCK))]))
        offsets, logs, accepted = launch(single_draws, inputs, hardware=hardware, lanes=4096, continuous=continuous)
        kept = np.flatnonzero(accepted)[:n]
        block, n = block + 1, n - len(kept)
        yield offsets[kept], logs[kept]
