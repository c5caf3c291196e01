"""Measures what the verdict rests on, for a block of data sets. ``verdict.py`` has the rule."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, rows_of, stacked_rows
from ..engine.calls import Recipe, together
from ..models import bend as family
from ..models.protocol import Candidates
from . import outliers
from .candidates import under_own_uppers
from .far_tail import FarExponent, far_exponents, flattest_slope
from .ladder import BENT, STRAIGHT, Ladder, LawOnRanges, from_lowest, from_named, merged

MISSING = 5.0
"""So many values expected above the largest show a cutoff: the chance of none is 0.7%."""


class ThreeLaws(NamedTuple):
    straight: LawOnRanges
    shouldered: LawOnRanges
    bent: LawOnRanges


class Bending(NamedTuple):
    """On the *main* range: the widest that the bent law fits, or else where it comes closest."""

    estimate: Any
    low: Any
    high: Any
    start: Any
    end: Any
    n_tail: Any
    """These six as in ``Bend``."""
    fits: Any
    """Whether the bent law fits any range."""
    missing: Any
    """How many values the law without a bend expects above the largest."""
    laws: ThreeLaws


class Straightness(NamedTuple):
    """Of the *straight part*: the widest range that the pure power law fits."""

    exists: Any
    start: Any
    span: Any
    """The factor that it spans, or 1."""
    beta: Any
    """Its slope, or else that of the narrowest range. Under an upper cutoff it is at least ``flattest_slope``."""
    survives_search: Any
    """False where a search chose the upper cutoff, and the test of ``scaling.py`` finds no power law there."""


class Signs(NamedTuple):
    """A table with a row for each data set that has enough distinct values to be measured."""

    owner: Any
    bend: Bending
    straight: Straightness
    far: FarExponent
    lowest: Any
    """The first cutoff that the far tail and the test for a light tail may use."""
    is_mostly_straight: Any
    """Whether the pure law fits at least half of the values from there on."""


def _reach(block: Block) -> np.ndarray:
    """The size that a share of 1 / N reaches: without weights, the largest value.

    A weighted sample can go much further out, where even a lognormal is as straight as the tolerance asks.
    """
    starts, weight = block.bounds[:-1], block.weight_at_least
    share = weight[starts] / block.at_least[starts] * (1 - 1e-9)
    return np.asarray(block.values[starts + block.count_where(weight >= share[block.owner]) - 1])


def _straightness(ladder: Ladder) -> Recipe[Straightness]:
    rows, exists = yield from ladder.widest(STRAIGHT)
    rows, block = np.where(exists, rows, ladder.bounds[1:] - 1), ladder.block
    start, slope = ladder.a[rows], np.abs(ladder.laws[STRAIGHT].alpha[rows] - 1.0)
    span = np.where(exists, np.maximum(_reach(block) / start, 1.0), 1.0)
    beta = np.maximum(slope, np.maximum(flattest_slope(block, start), 1e-6))
    return Straightness(exists, start, span, beta, np.full(len(block), True))


def _confirmed(ladder: Ladder, main: np.ndarray) -> Recipe[tuple[np.ndarray, np.ndarray]]:
    """The lower bound on the bend, and the missing values.

    Either may come from the end of the head. So it must show again on a narrower range, which the bent law fits as far
    as the largest value.
    """
    (_, shouldered, bent), last = ladder.laws, ladder.bounds[1:] - 1

    def shows_a_bend(rows: np.ndarray) -> np.ndarray:
        return family.show_a_bend(shouldered.deviance[rows], bent.deviance[rows])

    def can_confirm(rows: np.ndarray) -> np.ndarray:
        return ladder.is_fitted_by(BENT, rows) & (bent.from_largest[rows] > -math.log(family.LEVEL))

    is_in_doubt = shows_a_bend(main) | (shouldered.past_largest[main] >= MISSING)
    check = yield from ladder.first(BENT, can_confirm, np.minimum(main + 1, last), np.where(is_in_doubt, last + 1, 0))
    again = np.where(is_in_doubt, np.where(check < 0, last, check), main)
    low = np.zeros(len(main))
    if (is_bent := (check >= 0) & shows_a_bend(main) & shows_a_bend(again)).any():
        bounds = yield from ladder.profile(np.append(main[is_bent], again[is_bent])).lower_bound()
        low[is_bent] = bounds.reshape(2, -1).min(axis=0)
    return low, np.minimum(shouldered.past_largest[main], shouldered.past_largest[again])


def _bending(ladder: Ladder) -> Recipe[Bending]:
    main, fits = yield from ladder.widest(BENT)
    yield from ladder.fit(main, BENT)
    steps: list[Recipe[Any]] = [ladder.profile(main).upper_bound(), _confirmed(ladder, main)]
    high, (low, missing) = yield from together(steps)
    laws, block = rows_of(ThreeLaws(*ladder.laws), main), ladder.block
    estimate, largest = family.PER_DECADE * laws.bent.c, block.values[block.stops - 1]
    return Bending(estimate, low, high, ladder.a[main], largest, ladder.sizes[main], fits, missing, laws)


def _ranges(block: Block) -> tuple[Candidates, Candidates]:
    """Those of the verdict, which are the named ones if there are such, and those of the far tail."""
    named = [own.cutoffs if own.named else () for own in block.own_settings]
    grid = from_lowest(block, np.array([cutoffs[0] if cutoffs else 0 for cutoffs in named]))
    if not any(named):
        return grid, grid
    counts = np.array(list(map(len, named)))
    own = under_own_uppers(block, np.repeat(block.everyone, counts), np.array([a for own in named for a in own]))
    return merged(from_named(block, own), rows_of(grid, counts[grid.owner] == 0)), grid


def _measure(block: Block, owners: np.ndarray) -> Recipe[list[Signs]]:
    """One table, or none. ``owners`` are the numbers by which it is to name the data sets."""
    ranges, grid = _ranges(block)
    if len(kept := np.intersect1d(ranges.owner, grid.owner)) < len(block):
        return (yield from _measure(block.only(kept), owners[kept])) if len(kept) else []
    ladder = Ladder(block, ranges)
    for_tail = ladder if grid is ranges else Ladder(block, grid)
    straight = yield from _straightness(ladder)
    steps: list[Recipe[Any]] = [_bending(ladder), far_exponents(for_tail)]
    bend, far = yield from together(steps)
    (widest, exists), first = (yield from for_tail.widest(STRAIGHT)), for_tail.bounds[:-1]
    is_mostly_straight = exists & (for_tail.sizes[widest] >= for_tail.sizes[first] / 2)
    return [Signs(owners, bend, straight, far, for_tail.a[first], is_mostly_straight)]


class Measured(NamedTuple):
    block: Block
    """Without the values that are set aside."""
    signs: Signs | None
    set_aside: dict[int, outliers.SetAside]
    """By data set."""


def measure(block: Block) -> Recipe[Measured]:
    """A few largest values that the others cannot explain are set aside first."""
    set_aside = outliers.beyond_a_gap(block)
    block = outliers.without(block, set_aside)
    tables = yield from _measure(block, block.everyone)
    if tables and (unlikely := outliers.unlikely_largest(block, tables[0].owner, tables[0].far)):
        block, again = outliers.without(block, unlikely), np.array(list(unlikely))
        tables = [
            rows_of(tables[0], ~np.isin(tables[0].owner, again)),
            *(yield from _measure(block.only(again), again)),
        ]
        set_aside |= {owner: found.joined(set_aside.get(owner)) for owner, found in unlikely.items()}
    return Measured(block, stacked_rows(tables) if tables else None, set_aside)
