"""What the kernels of replicates take and give."""

from typing import NamedTuple

from .. import PerLane
from ..samplers.streams import Seeds


class Lanes(NamedTuple):
    """Each lane draws n points from the power law on a <= value <= b."""

    beta: PerLane
    a: PerLane
    b: PerLane | None
    n: PerLane
    seeds: Seeds
    rough: PerLane = 0
    """1 lets the default sampler take a rough tail."""


class Replicates(NamedTuple):
    """Each sample's own fit, and its distance from that."""

    beta: PerLane
    ks: PerLane
    mean_log: PerLane
    converged: PerLane
    slack: PerLane
    """The exact distance lies within this of ``ks``. It is 0 unless the tail was rough."""
    complete: PerLane
    """False if the sample overflowed its buffer, and must be drawn again with more room."""
