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


TIE = 1e-7
"""Two distances this close may come from equal samples."""


def exceeds(replicates: Replicates, ks: PerLane, mean_log: PerLane) -> PerLane:
    """Which replicates lie strictly farther from their fit than the data, with this ``ks``, from its own.

    Equal distances need equal fits, and so equal means of ln(n/a). A replicate that
    matches the data in both, to within rounding, is a tie and does not count.
    """
    of_means, of_distances = (1e-12, TIE) if replicates.ks.dtype.itemsize == 8 else (1e-5, 1e-4)
    tie = (abs(replicates.mean_log - mean_log) <= of_means * mean_log) & (abs(replicates.ks - ks) <= of_distances)
    return (replicates.ks > ks) & ~tie
