"""Pieces that fit observed histograms at many cutoffs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...kernels.power_law.observed import fit_real_tails, fit_tails
from ..hardware import Hardware
from ..pieces import Piece, Recipe, ask, split_answers
from ..tiles import launch, size_class

_STEPS = 2**15
_PIECE_LANES = 2048


class Fits(NamedTuple):
    """One entry per cutoff."""

    n_tail: np.ndarray
    mean_log: np.ndarray
    beta: np.ndarray
    ks: np.ndarray
    information: np.ndarray
    converged: np.ndarray


def _suffix_sums(x: np.ndarray) -> np.ndarray:
    return np.cumsum(x[..., ::-1], axis=-1)[..., ::-1]


def tail_sums(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each rising value v on the last axis, the count of n >= v and their sum of ln(n/v).

    The second is a sum of positive gaps, so it is precise however narrow the tail is.
    """
    at_least = _suffix_sums(counts)
    gaps = np.zeros(values.shape)
    gaps[..., :-1] = at_least[..., 1:] * np.log1p(np.diff(values) / values[..., :-1])
    return at_least, _suffix_sums(gaps)


def lane_table(
    steps: np.ndarray, log_sums: np.ndarray, a: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    """The kernel's input for cutoffs a with no upper cutoff, whose tails are ``steps[:, first:stop]``."""
    value, n = steps[0, first], steps[1, first]
    mean_log = log_sums[first] / n + np.log1p((value - a) / a)
    return np.stack([a, np.zeros_like(n), n, mean_log, first, stop, np.zeros_like(n), np.ones_like(n)])


def fit_width(hardware: Hardware) -> int:
    return hardware.lanes(256, 4096)


def fit_lanes(table: np.ndarray, steps: np.ndarray, bounded: bool, continuous: bool, hardware: Hardware) -> np.ndarray:
    """The rows of ``Fits``. Lanes run sorted by the length of their tails, to fill tiles evenly."""
    padded = np.zeros((3, size_class(steps.shape[1], values_at_once(hardware))))
    padded[:, : steps.shape[1]] = steps
    order = np.argsort(table[4] - table[5], kind="stable")
    rows = np.empty((6, len(order)))
    rows[:2] = table[2:4]
    kernel, lanes = fit_real_tails if continuous else fit_tails, fit_width(hardware)
    rows[2:, order] = launch(
        kernel, {"bounded": bounded}, table[:, order], padded, hardware=hardware, lanes=lanes, whole=True
    )
    return rows


def values_at_once(hardware: Hardware) -> int:
    """The columns of ``steps`` in the smallest compiled shape."""
    return 8 * _STEPS if hardware.accelerator else _STEPS


def runs_that_fit(sizes: Sequence[int], hardware: Hardware) -> list[slice]:
    """Group neighbouring histograms so that each group fits the smallest compiled shape."""
    groups, start, total = [], 0, 0
    for index, size in enumerate(sizes):
        if index > start and total + size > values_at_once(hardware):
            groups.append(slice(start, index))
            start, total = index, 0
        total += size
    return [*groups, slice(start, len(sizes))]


@dataclass(frozen=True, eq=False)
class Observe(Piece):
    """Fits of one histogram, which has no value above b, at some cutoffs."""

    values: np.ndarray
    counts: np.ndarray
    cutoffs: np.ndarray
    b: float | None
    continuous: bool
    one_sided: bool

    @property
    def kind(self) -> Hashable:
        return Observe, self.b is None, self.continuous

    @property
    def lanes(self) -> int:
        return len(self.cutoffs)

    @property
    def lane_cost(self) -> float:
        return 5e-6 + 200e-9 * len(self.values) ** 0.5

    def tile_lanes(self, hardware: Hardware) -> int:
        return fit_width(hardware)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        answers, hardware = [], hardware.first_device()
        for group in runs_that_fit([len(piece.values) for piece in pieces], hardware):
            tables, all_steps, used = [], [], 0
            for piece in pieces[group]:
                at_least, log_sums = tail_sums(piece.values, piece.counts)
                steps = np.stack([piece.values, at_least, at_least - piece.counts + piece.one_sided]).astype(np.float64)
                first = np.searchsorted(piece.values, piece.cutoffs)
                table = lane_table(steps, log_sums, piece.cutoffs, first, np.full_like(first, len(at_least)))
                table[4:6] += used
                if piece.b is not None:
                    depths = _suffix_sums(piece.counts * np.log1p((piece.b - piece.values) / piece.values))
                    table[1], table[6] = piece.b, depths[first] / table[2]
                tables.append(table)
                all_steps.append(steps)
                used += len(at_least)
            rows = fit_lanes(
                np.hstack(tables), np.hstack(all_steps), pieces[0].b is not None, pieces[0].continuous, hardware
            )
            answers += split_answers(pieces[group], rows)
        return answers


def observe(
    values: np.ndarray,
    counts: np.ndarray,
    cutoffs: np.ndarray,
    b: float | None,
    continuous: bool,
    one_sided: bool = False,
) -> Recipe[Fits]:
    """Fit at rising cutoffs. Each tail must hold a value above a, and one below b.

    ``one_sided`` measures only at the foot of each observation's step, as Clauset, Shalizi and Newman do.
    """
    stop = len(values) if b is None else int(np.searchsorted(values, b, side="right"))

    lanes = max(_PIECE_LANES, stop // 16)  # each piece sums its whole tail once

    def piece(start: int) -> Observe:
        tail = slice(int(np.searchsorted(values, cutoffs[start])), stop)
        return Observe(values[tail], counts[tail], cutoffs[start : start + lanes], b, continuous, one_sided)

    answers = yield from ask(map(piece, range(0, len(cutoffs), lanes)))
    return Fits(*np.hstack([np.empty((6, 0)), *answers]))
