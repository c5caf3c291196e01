"""When to give up on a cutoff before all its replicates are in.

Suppose that all n replicates would accept the cutoff, so at least k = floor(t n) + 1
of them exceed the data. Replicates are exchangeable, so the count among the first m is
at least hypergeometric with k of n. A cutoff is dropped at m only on a count that
improbable. The search can differ from the full scan only by dropping the one cutoff
that the full scan selects, so ``RISK`` bounds the chance per data set.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..data.settings import Settings
from ..engine.calls import Announcement, Recipe
from ..models.replicates import count_exceeding, simulation
from .trials import Trial, without_hopeless

RISK = 9e-4
FIRST_LOOK = 40
_MOST_LOOKS = 10
_LOOKAHEAD = 6
"""First looks that fill one CPU tile."""
_LONG_SEARCH = 200
"""After so many rejections, the search announces a first look at every candidate that is left."""
_FASTER = "cutoffs='log' (--cutoffs log)"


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


def _looks_due(trial: Trial, plan: Sequence[Look], p_wanted: bool = True) -> Sequence[Look]:
    """Nothing if the trial is settled, all the rest if it seems to pass, and else its next look."""
    taken = bisect.bisect_left(plan, (trial.n_sims + 1,))
    if taken and trial.exceeding <= plan[taken - 1].hopeless:
        return ()
    if not p_wanted:
        return () if trial.accepted else plan[taken : taken + 1]
    seems_to_pass = taken and trial.p > 1.2 * trial.settings.p_threshold
    return plan[taken:] if seems_to_pass else plan[taken : taken + 1]


def _take_looks(wanted: Sequence[tuple[Trial, Sequence[Look]]], plan: Sequence[Look]) -> Recipe[None]:
    """All at once. A trial still ends at its first hopeless look, so its row does not depend on this haste."""
    starts = dict(zip(plan, [0, *(look.replicates for look in plan)], strict=False))
    due = [(trial, look) for trial, own in wanted for look in own]
    totals = yield from count_exceeding([(t.job, t.fit, range(starts[look], look.replicates)) for t, look in due])
    for (trial, look), counted in zip(due, totals, strict=True):
        if _looks_due(trial, plan):
            trial.record(look.replicates, counted)


def until_accepted(trials: list[Trial], settings: Settings, p_wanted: bool = True) -> Recipe[list[Trial]]:
    """Steps 3 to 6 in order of preference, as far as the first accepted range.

    A look leaves most of a tile empty, so a window of candidates advances together. Unless its p is
    wanted, the accepted range gets only the replicates that settle it.
    """
    plan = looks(settings.n_sims, settings.p_threshold)
    waiting, window, rejected = without_hopeless(trials, plan[0].replicates), list[Trial](), 0
    for first in itertools.islice(waiting, 1):  # the least that the search will take
        yield Announcement([simulation(first.job, range(settings.n_sims), first.fit)], "fewer replicates (--sims)")
        waiting = itertools.chain([first], waiting)
    while True:
        if not any(trial.n_sims and trial.p > settings.p_threshold for trial in window):
            size = max(1, max(_LOOKAHEAD, rejected // 4) * FIRST_LOOK // plan[0].replicates)
            window += itertools.islice(waiting, size if len(window) <= size // 2 else 0)
        if not window:
            return trials
        wanted = []
        for trial in window:
            wanted.append((trial, _looks_due(trial, plan, p_wanted)))
            if trial.n_sims and trial.p > settings.p_threshold:
                break  # those behind it will probably not be needed
        yield from _take_looks(wanted, plan)
        open_or_accepted = [trial for trial in window if trial.accepted or _looks_due(trial, plan)]
        if rejected < _LONG_SEARCH <= rejected + len(window) - len(open_or_accepted):
            waiting = iter(rest := list(waiting))
            yield Announcement([simulation(trial.job, range(plan[0].replicates), trial.fit) for trial in rest], _FASTER)
        rejected, window = rejected + len(window) - len(open_or_accepted), open_or_accepted
        if window and window[0].accepted and not _looks_due(window[0], plan, p_wanted):
            return trials[: next(place for place, trial in enumerate(trials) if trial is window[0]) + 1]
