"""What work is modelled to take, in seconds on one CPU core.

The model orders and sizes work, and picks between ways of drawing that give the same p. It changes no result.
Unless a constant says otherwise, it is fitted to timings, and ``experiments/constants.py costs`` fits it anew.
"""

from typing import NamedTuple


class Line(NamedTuple):
    fixed: float
    each: float

    def of(self, count: float) -> float:
        return self.fixed + self.each * count


HEAD = Line(1.5e-6, 35e-9)
"""A replicate's fit, and each value of its head."""
TAIL_POINT, ROUGH_POINT = 13e-9, 5e-9
HEAD_REDRAWN, TAIL_REDRAWN, ROUGH_REDRAWN = 59e-9, 15e-9, 3e-9
"""The extra for a value or a point past the memo, which the second pass draws again."""
REMEMBERED_VALUES, REMEMBERED_POINTS, REMEMBERED_ROUGH = 128, 256, 512
"""Derived: the memo holds 160 attempts, of which four in five succeed, 256 points, and 512 rough ones."""
BOUNDED = 2
"""The factor for an upper cutoff."""

REAL, BOUNDED_REAL = Line(1e-6, 15e-9), Line(1e-6, 50e-9)
KEPT, KEPT_REAL, STRIDED = Line(0.5e-6, 6e-9), Line(1e-6, 7e-9), Line(1e-6, 5e-9)
"""Rough samples without a head, by their points."""

OBSERVED = Line(5e-6, 200e-9)
"""One cutoff of the data, by the square root of the distinct values."""
REAL_CANDIDATE, WHOLE_CANDIDATE = 2e-7, 3e-6
"""Each candidate of one of Clauset's replicates."""

UNSURE_PER_SLACK = 1.5
"""A choice: the share of rough replicates that are drawn again, per unit of sqrt(N) times the slack."""

# These cut a job into pieces. Checkpoints name the pieces, so they are frozen, and must never be fitted again.
NOMINAL_HEAD, NOMINAL_POINT, NOMINAL_REJECTION = Line(1.5e-6, 90e-9), 24e-9, 40e-9
NOMINAL_REAL, NOMINAL_BOUNDED_REAL, NOMINAL_BOUNDED = Line(1e-6, 15e-9), Line(1e-6, 50e-9), 2
