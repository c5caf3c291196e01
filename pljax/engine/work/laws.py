"""Pieces that fit any registered law to a sample."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...data.laws import POWER_LAW
from ...kernels.general.curves import evaluate_laws
from ...kernels.general.family import Tail, family
from ...kernels.general.fitting import fit_samples
from ..hardware import Hardware
from ..pieces import Piece
from ..tiles import launch

ROOM = 512
"""Distinct values in the smallest compiled shape; each next one holds four times as many."""


class Range(NamedTuple):
    """Where a law lives."""

    a: float
    b: float | None
    continuous: bool

    def logs(self, values: np.ndarray) -> np.ndarray:
        return np.log1p((values - self.a) / self.a)


class Sample(NamedTuple):
    on: Range
    logs: np.ndarray
    """ln(n/a) of each distinct value, rising."""
    counts: np.ndarray

    def tail(self) -> Tail:
        """The summary that the kernels get. Real values are taken in units of a."""
        n = int(self.counts.sum())
        centre = float(self.counts @ self.logs) / n
        spread = math.sqrt(self.counts @ (self.logs - centre) ** 2 / n)
        excess = float(self.counts @ np.expm1(np.minimum(self.logs - centre, 250.0))) / n
        a, b, continuous = self.on
        span = math.inf if b is None else float(b - a)
        if continuous:
            return Tail(1.0, span / a, centre, spread or 1.0, max(excess, 0.0), n)
        # Whole numbers cannot resolve a spread far below their own step.
        return Tail(float(a), span, centre, max(spread, 0.3 * math.exp(-centre) / a), max(excess, 0.0), n)


class Fitted(NamedTuple):
    """One member of a family."""

    law: str
    on: Range
    tail: Tail
    x: tuple[float, float]

    def parameters(self) -> dict[str, float]:
        return family(self.law).parameters(self.x, self.tail._replace(a=self.on.a))


def power_law(beta: float, sample: Sample) -> Fitted:
    """The power law of a known exponent, over the range of a sample."""
    tail = sample.tail()
    return Fitted(POWER_LAW, sample.on, tail, (beta * tail.scale,) * 2)


class LawFit(NamedTuple):
    fitted: Fitted
    converged: bool
    log_f: np.ndarray
    """At each distinct value. For real values it is the log density of value / a."""


def room_for(values: int) -> int:
    room = ROOM
    while room < values:
        room *= 4
    return room


def lanes_for(hardware: Hardware, room: int) -> int:
    return hardware.lanes(max(1, 8 * ROOM // room), 1024 * (room + ROOM))


def _by_room(sizes: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    groups = defaultdict(list)
    for index, size in enumerate(sizes):
        groups[room_for(size)].append(index)
    return iter(groups.items())


def fit_law(law: str, samples: Sequence[Sample], hardware: Hardware) -> list[LawFit]:
    """The samples are all discrete or all continuous."""
    fits, hardware = {}, hardware.first_device()
    for room, indices in _by_room([len(sample.logs) for sample in samples]):
        tails = [samples[index].tail() for index in indices]
        table = np.zeros((len(indices), len(Tail._fields) + 2 * room))
        table[:, : len(Tail._fields)] = tails
        for line, index, tail in zip(table[:, len(Tail._fields) :], indices, tails, strict=True):
            _, logs, counts = samples[index]
            line[: len(logs)], line[len(logs) : room], line[room : room + len(logs)] = logs, logs[-1], counts / tail.n
        static = {"law": law, "continuous": samples[0].on.continuous}
        rows = launch(fit_samples, static, table.T, hardware=hardware, lanes=lanes_for(hardware, room), whole=True)
        for index, tail, column in zip(indices, tails, rows.T, strict=True):
            fitted = Fitted(law, samples[index].on, tail, (float(column[0]), float(column[1])))
            fits[index] = LawFit(fitted, bool(column[2]), column[3 : 3 + len(samples[index].logs)])
    return [fits[index] for index in range(len(samples))]


class Curves(NamedTuple):
    first: float
    high: float
    log_f: np.ndarray
    survival: np.ndarray


def curves(laws: Sequence[Fitted], logs: Sequence[np.ndarray], hardware: Hardware) -> list[Curves]:
    """Members of one family, each at its own values. Many values take several lanes."""
    parts = [np.resize(u, (-(-len(u) // ROOM), ROOM)) for u in logs]
    heads = np.repeat([[*f.tail, *f.x] for f in laws], [len(part) for part in parts], axis=0)
    static, hardware = {"law": laws[0].law, "continuous": laws[0].on.continuous}, hardware.first_device()
    table = np.hstack([heads, np.vstack(parts)]).T
    lines = launch(evaluate_laws, static, table, hardware=hardware, lanes=lanes_for(hardware, ROOM), whole=True).T
    return [
        Curves(own[0, 0], own[0, 1], own[:, 2:-ROOM].ravel()[: len(u)], own[:, -ROOM:].ravel()[: len(u)])
        for u, own in zip(logs, np.split(lines, np.cumsum([len(part) for part in parts])[:-1]), strict=True)
    ]


def distances(fits: Sequence[LawFit], samples: Sequence[Sample], hardware: Hardware) -> list[float]:
    """The KS distance of each sample from its fit, on both sides of every step."""
    found = []
    evaluated = curves([fit.fitted for fit in fits], [sample.logs for sample in samples], hardware)
    for (on, _, counts), curve in zip(samples, evaluated, strict=True):
        shares = counts / counts.sum()
        at_least = np.cumsum(shares[::-1])[::-1]
        after = curve.survival if on.continuous else curve.survival - np.exp(curve.log_f)
        found.append(float(np.maximum(at_least - curve.survival, after - (at_least - shares)).max()))
    return found


@dataclass(frozen=True, eq=False)
class FitLaw(Piece):
    """The fit of one law to the values of a histogram, which all lie in the range."""

    law: str
    on: Range
    values: np.ndarray
    counts: np.ndarray
    with_distance: bool = False
    """Answer with the KS distance, in place of ln f at each value."""
    lanes = 1

    @property
    def sample(self) -> Sample:
        return Sample(self.on, self.on.logs(self.values), self.counts)

    @property
    def kind(self) -> Hashable:
        return FitLaw, self.law, self.on.continuous, self.with_distance, room_for(len(self.values))

    @property
    def lane_cost(self) -> float:
        return 4e-7 * (room_for(len(self.values)) + ROOM)

    def tile_lanes(self, hardware: Hardware) -> int:
        return lanes_for(hardware, room_for(len(self.values)))

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        samples = [piece.sample for piece in pieces]
        fits = fit_law(pieces[0].law, samples, hardware)
        ends = [[d] for d in distances(fits, samples, hardware)] if pieces[0].with_distance else [f.log_f for f in fits]
        return [
            np.concatenate([[*fit.fitted.tail, *fit.fitted.x, fit.converged, sample.counts @ fit.log_f], end])
            for fit, sample, end in zip(fits, samples, ends, strict=True)
        ]

    def read(self, answer: np.ndarray) -> "Answer":
        *tail, x0, x1, converged, log_likelihood = answer[: len(Tail._fields) + 4].tolist()
        fitted = Fitted(self.law, self.on, Tail(*tail), (x0, x1))
        return Answer(fitted, bool(converged), log_likelihood, answer[len(Tail._fields) + 4 :])


class Answer(NamedTuple):
    fitted: Fitted
    converged: bool
    log_likelihood: float
    rest: np.ndarray
    """ln f at each value, or the KS distance alone."""


@dataclass(frozen=True)
class Survival(Piece):
    """The chance of a value at least as large as this one."""

    law: Fitted
    value: float
    lanes = 1
    lane_cost = 4e-4

    @property
    def kind(self) -> Hashable:
        return Survival, self.law.law, self.law.on.continuous

    def tile_lanes(self, hardware: Hardware) -> int:
        return lanes_for(hardware, ROOM)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        logs = [piece.law.on.logs(np.array([piece.value])) for piece in pieces]
        return [found.survival for found in curves([piece.law for piece in pieces], logs, hardware)]
