"""When to give up on a cutoff before all its replicates are in.

Suppose that all n replicates would accept the cutoff, so at least k = floor(t n) + 1
of them exceed the data. Replicates are exchangeable, so the count among the first m is
at least hypergeometric with k of n. A cutoff is dropped at m only on a count that
improbable. The search can differ from the full scan only by dropping the one cutoff
that the full scan selects, so ``RISK`` bounds the chance per data set.
"""

import functools
import math
from typing import NamedTuple

from ..data.settings import Settings
from ..engine.pieces import Recipe
from .trial import Trial, simulate, without_hopeless

RISK = 9e-4
FIRST_LOOK = 40
_MOST_LOOKS = 10
_LOOKAHEAD = 6
"""First looks that fill one CPU tile."""


class Look(NamedTuple):
    replicates: int
    hopeless: int
    """Drop the cutoff if at most this many replicates exceed the data."""


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _largest_improbable(n: int, needed: int, m: int, risk: float) -> int:
    count, total = max(0, needed - (n - m)), 0.0
    while True:
        total += math.exp(_log_choose(needed, count) + _log_choose(n - needed, m - count) - _log_choose(n, m))
        if total > risk:
            return count - 1
        count += 1


@functools.cache
def looks(n_sims: int, threshold: float) -> tuple[Look, ...]:
    """The points at which a cutoff is examined. The last one has every replicate."""
    needed = max(0, math.floor(threshold * n_sims) - 1)
    while not needed / n_sims > threshold:
        needed += 1
    sizes = [FIRST_LOOK << k for k in range(_MOST_LOOKS) if FIRST_LOOK << k < n_sims]
    early = [Look(m, _largest_improbable(n_sims, needed, m, RISK / len(sizes))) for m in sizes]
    return (*(look for look in early if look.hopeless >= 0), Look(n_sims, needed - 1))


def until_accepted(trials: list[Trial], settings: Settings) -> Recipe[list[Trial]]:
    """Steps 3 to 6 in order of preference, as far as the first accepted range."""
    plan = looks(settings.n_sims, settings.p_threshold)
    undecided = without_hopeless(trials, plan[0].replicates)
    for index, trial in enumerate(undecided):
        if trial.n_sims == 0:
            # A first look leaves most of a tile empty, so the next candidates ride along.
            riders = max(_LOOKAHEAD, index // 4) * FIRST_LOOK // plan[0].replicates
            yield from simulate(undecided[index : index + max(riders, 1)], plan[0].replicates)
        for look in plan:
            if trial.n_sims < look.replicates:
                yield from simulate([trial], look.replicates)
            if trial.exceeding <= look.hopeless:
                break
        if trial.accepted:
            return trials[: next(place for place, other in enumerate(trials) if other is trial) + 1]
    return trials
