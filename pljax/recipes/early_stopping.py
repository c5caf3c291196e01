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

import numpy as np

from ..data.block import Block, first_rows, ranks, rows_of, runs, stacked_rows, starts_of_runs
from ..data.settings import Settings
from ..engine.calls import Recipe
from ..engine.surroundings import surroundings
from ..models.protocol import Candidates
from ..models.replicates import announcement, count_exceeding
from .trials import Trials, fit_candidates

RISK = 9e-4
FIRST_LOOK = 40
_MOST_LOOKS = 10
_FIRST_STAGE = 24
"""Most searches end among so many candidates, and need no fit of the others."""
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


class _Search:
    """The trials of a block, each of which is settled by its looks alone. So haste changes no row."""

    def __init__(self, trials: Trials, settings: Settings, p_wanted: bool) -> None:
        self._trials, self._settings, self._p_wanted = trials, settings, p_wanted
        self._ends, self._hopeless = np.array(looks(settings.n_sims, settings.p_threshold)).T
        self._taken = np.zeros(len(trials.owner), np.int64)
        """The looks that each trial has had."""

    def _is_rejected(self, rows: np.ndarray) -> np.ndarray:
        taken = self._taken[rows]
        return np.asarray((taken > 0) & (self._trials.exceeding[rows] <= self._hopeless[taken - 1]))

    def _is_open(self, rows: np.ndarray) -> np.ndarray:
        """Whether a trial needs a further look."""
        is_open = (self._taken[rows] < len(self._ends)) & ~self._is_rejected(rows)
        return is_open if self._p_wanted else is_open & ~self._trials.accepted(self._settings)[rows]

    def _seems_to_pass(self, rows: np.ndarray, margin: float = 1.0) -> np.ndarray:
        return np.asarray(
            self._trials.exceeding[rows] > margin * self._settings.p_threshold * self._trials.n_sims[rows]
        )

    def _take_looks(self, rows: np.ndarray, how_many: np.ndarray) -> Recipe[None]:
        """All at once. A trial still ends at its first hopeless look."""
        trials, (run, rank) = self._trials, runs(how_many)
        rows = rows[run]
        look = self._taken[rows] + rank
        wanted = trials.wanted(rows, np.append(0, self._ends)[look], self._ends[look])
        exceeding, unconverged = yield from count_exceeding(wanted)
        for turn in range(how_many.max()):
            counts = (rank == turn) & self._is_open(rows)
            own = rows[counts]
            self._taken[own] += 1
            trials.n_sims[own] = self._ends[look[counts]]
            trials.exceeding[own] += exceeding[counts]
            trials.unconverged[own] += unconverged[counts]

    def run(self) -> Recipe[None]:
        trials, first_look = self._trials, int(self._ends[0])
        tile = surroundings().hardware.lanes(256, 1)
        alive = trials.reject_by_proof(first_look)
        rejections = np.zeros(trials.owner.max(initial=0) + 1, np.int64)
        if len(firsts := alive[starts_of_runs(trials.owner[alive])[:-1]]):  # the least that the search will take
            yield announcement(trials.wanted(firsts, 0, self._settings.n_sims), "fewer replicates (--sims)")
        while True:
            # Those behind a trial that seems to pass will probably not be needed.
            owner = trials.owner[alive]
            leader = first_rows(owner, self._seems_to_pass(alive), len(rejections))[owner]
            is_next = (leader < 0) | (np.arange(len(alive)) <= leader)
            if not len(due := alive[is_next & self._is_open(alive)]):
                return
            # A look can leave most of a tile empty, so several candidates of a data set advance together.
            searching = len(starts_of_runs(trials.owner[due])) - 1
            window = np.maximum(max(tile // searching // first_look, 1), rejections // 4 * FIRST_LOOK // first_look)
            due = due[ranks(trials.owner[due]) < window[trials.owner[due]]]
            takes_all = self._seems_to_pass(due, 1.2) & self._p_wanted
            takes_all |= (self._taken[due] > 0) & (len(due) * self._settings.n_sims <= tile)
            yield from self._take_looks(due, np.where(takes_all, len(self._ends) - self._taken[due], 1))

            is_rejected, was_long = self._is_rejected(alive), rejections >= _LONG_SEARCH
            rejections += np.bincount(owner[is_rejected], minlength=len(rejections))
            alive = alive[~is_rejected]
            if len(rest := alive[((rejections >= _LONG_SEARCH) & ~was_long)[trials.owner[alive]]]):
                yield announcement(trials.wanted(rest, 0, first_look), _FASTER)


def until_accepted(trials: Trials, settings: Settings, p_wanted: bool = True) -> Recipe[Trials]:
    """Steps 3 to 6 in order of preference. Returns the trials of each data set, as far as its first accepted one.

    Unless its p is wanted, that one gets only the replicates that settle it.
    """
    yield from _Search(trials, settings, p_wanted).run()
    chosen = first_rows(trials.owner, trials.accepted(settings), trials.owner.max(initial=0) + 1)[trials.owner]
    return rows_of(trials, (chosen < 0) | (np.arange(len(chosen)) <= chosen))


def search(block: Block, ranges: Candidates, p_wanted: bool = True) -> Recipe[Trials]:
    """As ``until_accepted``, but it also fits the candidates, and the later ones only where they are needed.

    A series or weighted data are cut into cells at all candidates, and ranges under several upper cutoffs have no
    order until all are fitted. So those are fitted together.
    """
    can_wait = block.is_plain and block.settings.upper != "scan"
    is_later = can_wait & (ranks(ranges.owner) >= _FIRST_STAGE)
    is_later &= np.bincount(ranges.owner)[ranges.owner] > 2 * _FIRST_STAGE
    trials = yield from fit_candidates(block, rows_of(ranges, ~is_later), will_simulate=True)
    trials = yield from until_accepted(trials, block.settings, p_wanted)
    if (is_later := is_later & ~np.isin(ranges.owner, trials.owner[trials.accepted(block.settings)])).any():
        more = yield from fit_candidates(block, rows_of(ranges, is_later))
        trials = stacked_rows([trials, (yield from until_accepted(more, block.settings, p_wanted))])
    return rows_of(trials, np.argsort(trials.owner, kind="stable"))
