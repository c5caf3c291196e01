"""What the laws that contain the power law gain over it, on samples of the power law."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...data.laws import Law
from ...data.support import Range
from ...engine.calls import NUMERICS, Call, digest, kernel_call
from ...engine.hardware import Hardware
from ...kernels.general.gains import GRID, Grid, gains_on_grid
from ...kernels.samplers.multinomial import Urns
from ..cells import FARTHEST, nodes
from ..drawing import hazards
from ..protocol import seeds

_SPARSE_CELLS = 8
"""The last cells widen fast. They hold almost no points, but a refitted law can have mass there."""
_LAST_POINT = 3.0
"""The fine cells end where exp(-3) points are expected beyond them."""
_HASTY_TILES = 100
"""By then, the time lost would have paid for an optimised kernel."""
_SECONDS = 6e-5
"""Per sample. It is fitted: see ``experiments/benchmarks/constants.py``."""


@dataclass(frozen=True)
class NullLaw:
    """The power law that was fitted to n values on a range."""

    on: Range
    beta: float
    n: int
    key: bytes

    def _edges(self) -> np.ndarray:
        """Of the cells, in units of a."""
        a, b, support = self.on
        top = FARTHEST if b is None else math.log1p((b + support.step - a) / a)
        length = min(top, (math.log(self.n) + _LAST_POINT) / max(abs(self.beta), 1e-9))
        fine = GRID - _SPARSE_CELLS if length < top else GRID
        steps = np.append(np.arange(fine + 1), fine + 2.0 ** np.arange(1, GRID - fine + 1))
        logs = np.minimum(length / fine * steps, top)
        logs = logs if self.beta > 0 else top - logs[::-1]  # a rising law has its mass at the top
        edges = a * np.expm1(logs)
        if support.step:
            edges = np.maximum(np.rint(edges), np.rint(edges[0]) + np.arange(GRID + 1))
        return np.asarray((edges if b is None else np.minimum(edges, b + support.step - a)) / a)

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The hazard, the log and the lift of each, as ``Grid`` has them."""
        excess, weight = nodes(self._edges(), np.array(float(self.on.a)), self.on.support.step)
        u, alpha = np.log1p(excess), self.beta + 1.0
        heights = np.where(weight > 0, np.log(np.maximum(weight, 1e-300)) - alpha * u, -1e30)
        log_masses = np.logaddexp.reduce(heights, axis=0)
        logs = np.where(log_masses > -1e29, (np.exp(heights - log_masses) * u).sum(axis=0), u[0])
        return hazards(np.exp(log_masses - log_masses.max())), logs, log_masses + alpha * logs

    def gains(self, laws: tuple[Law, ...], numbers: range) -> Call[Any]:
        """The answer has a row for each law, and a column per replicate."""
        a, b, _ = self.on
        n, beta, span, chances, logs, lifts = (
            np.repeat(np.asarray(x, float)[..., None], len(numbers), axis=-1)
            for x in (self.n, self.beta, math.inf if b is None else (b - a) / a, *self.cells)
        )
        return kernel_call(
            gains_on_grid,
            Grid(Urns(n, chances, seeds([(self.key, numbers)])), beta, span, logs, lifts),
            lane_cost=_SECONDS,
            tile_lanes=gain_lanes,
            simulates=partial(
                digest, NUMERICS, "gains on a grid, 2", self.key, tuple(law.name for law in laws), numbers
            ),
            single_function=True,
            hasty_tiles=_HASTY_TILES,
            laws=laws,
        )


def gain_lanes(hardware: Hardware) -> int:
    return hardware.lanes(40, 1024 * GRID)
