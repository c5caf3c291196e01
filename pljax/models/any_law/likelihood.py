"""Calls that fit any registered law to a sample."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...data.histogram import Histogram, suffix_sums
from ...data.laws import PURE, Law
from ...data.support import Range
from ...engine.calls import Call
from ...engine.hardware import Hardware
from ...engine.packing import lanes_of
from ...engine.tiles import launch
from ...kernels.general.curves import Curves, Members, evaluate_laws
from ...kernels.general.family import Tail, family
from ...kernels.general.maximum import Samples, fit_samples

ROOM = 512
"""Distinct values in the smallest compiled shape; each next one holds four times as many."""
_LARGE_ROOM = 2**19
"""From here on memory counts for more than compilation: rooms only double, and laws are fitted one by one."""
_BYTES_PER_VALUE = 160
FIT_PER_VALUE = 4e-7
"""Modelled seconds, per law and per value or node. It is fitted: see ``experiments/constants.py``."""


class Sample(NamedTuple):
    on: Range
    logs: np.ndarray
    """ln(n/a) of each distinct value, rising."""
    counts: np.ndarray

    def tail(self) -> Tail:
        """The summary that the kernels get. Real values are taken in units of a."""
        n = self.counts.sum().item()
        centre = float(self.counts @ self.logs) / n
        spread = math.sqrt(self.counts @ (self.logs - centre) ** 2 / n)
        excess = float(self.counts @ np.expm1(np.minimum(self.logs - centre, 250.0))) / n
        a, b, support = self.on
        span = math.inf if b is None else float(b - a)
        if support.continuous:
            return Tail(1.0, span / a, centre, spread or 1.0, max(excess, 0.0), n, float(a), 0.0)
        # Whole numbers cannot resolve a spread far below their own step.
        return Tail(
            float(a), span, centre, max(spread, 0.3 * math.exp(-centre) / a), max(excess, 0.0), n, float(a), 1.0
        )


def sample_of(data: Histogram, on: Range) -> Sample:
    values, counts = data.weighed.within(on.a, on.b)
    return Sample(on, on.logs(values), counts)


class Fitted(NamedTuple):
    """One member of a family."""

    law: Law
    on: Range
    tail: Tail
    x: tuple[float, float]
    """Its coordinates, as its module in ``kernels/laws`` defines them."""

    def parameters(self) -> dict[str, float]:
        return family(self.law).parameters(self.x, self.tail._replace(a=self.on.a))


def power_law(beta: float, sample: Sample) -> Fitted:
    """The power law of a known exponent, over the range of a sample."""
    tail = sample.tail()
    return Fitted(PURE, sample.on, tail, (beta * tail.scale,) * 2)


class LawFit(NamedTuple):
    fitted: Fitted
    converged: bool
    log_likelihood: float
    log_f: np.ndarray
    """At each distinct value. For real values it is the log density of value / a."""
    ks: float = math.nan
    """Only where it was asked for."""

    def is_at_limit(self, power_law: "LawFit") -> bool:
        """Whether the best member of this family is its power-law limit."""
        gain = self.log_likelihood - power_law.log_likelihood
        return self.fitted.law.nested and gain < 1e-8 + 1e-13 * self.fitted.tail.n


def room_for(values: int) -> int:
    room = ROOM
    while room < values:
        room *= 4 if room < _LARGE_ROOM else 2
    return room


def lanes_for(hardware: Hardware, room: int, laws: int = 1) -> int:
    """Each law of a lane takes as much as a lane of its own would."""
    return hardware.lanes(max(1, (8 >> (laws - 1).bit_length()) * ROOM // room), 1024 * laws * (room + ROOM))


def _by_room(sizes: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    groups = defaultdict(list)
    for index, size in enumerate(sizes):
        groups[room_for(size)].append(index)
    return iter(groups.items())


def fit_laws(laws: tuple[Law, ...], samples: Sequence[Sample], hardware: Hardware) -> list[list[LawFit]]:
    """For each sample, the fit of each law. The samples are all whole or all real."""
    if len(laws) > 1 and max(len(sample.logs) for sample in samples) > _LARGE_ROOM:
        by_law = [fit_laws((law,), samples, hardware) for law in laws]
        return [[fit for (fit,) in own] for own in zip(*by_law, strict=True)]
    fits, hardware, continuous = {}, hardware.first_device(), samples[0].on.support.continuous
    for room, indices in _by_room([len(sample.logs) for sample in samples]):
        tails, (logs, shares) = [samples[index].tail() for index in indices], np.zeros((2, room, len(indices)))
        for lane, (index, tail) in enumerate(zip(indices, tails, strict=True)):
            _, own, counts = samples[index]
            logs[: len(own), lane], logs[len(own) :, lane], shares[: len(own), lane] = own, own[-1], counts / tail.n
        inputs, lanes = Samples(Tail(*np.array(tails).T), logs, shares), lanes_for(hardware, room, len(laws))
        with hardware.reserve_memory(
            _BYTES_PER_VALUE * len(laws) * room, f"a fit to over {room // 2:,} distinct values"
        ):
            found = launch(
                fit_samples,
                inputs,
                hardware=hardware,
                lanes=lanes,
                single_function=True,
                laws=laws,
                continuous=continuous,
            )
        for lane, (index, tail) in enumerate(zip(indices, tails, strict=True)):
            (on, _, counts), (x, converged, log_f) = samples[index], lanes_of(found, lane)
            fits[index] = [
                LawFit(Fitted(law, on, tail, tuple(x[i].tolist())), bool(converged[i]), float(counts @ own), own)
                for i, (law, own) in enumerate(zip(laws, log_f[:, : len(counts)], strict=True))
            ]
    return [fits[index] for index in range(len(samples))]


def curves(members: Sequence[Fitted], logs: Sequence[np.ndarray], hardware: Hardware) -> list[Curves]:
    """Members of one family, each at its own values. Many values take several lanes."""
    parts = [np.resize(u, (-(-len(u) // ROOM), ROOM)) for u in logs]
    sizes, (law, on, _, _), hardware = [len(part) for part in parts], members[0], hardware.first_device()
    tails, x = (np.repeat(own, sizes, axis=0).T for own in ([f.tail for f in members], [f.x for f in members]))
    inputs, lanes = Members(Tail(*tails), x, np.vstack(parts).T), lanes_for(hardware, ROOM)
    found = launch(
        evaluate_laws,
        inputs,
        hardware=hardware,
        lanes=lanes,
        single_function=True,
        law=law,
        continuous=on.support.continuous,
    )
    owns = (lanes_of(found, slice(end - size, end)) for size, end in zip(sizes, np.cumsum(sizes), strict=True))
    return [
        Curves(own.first[0], own.high[0], own.log_f.T.ravel()[: len(u)], own.survival.T.ravel()[: len(u)])
        for u, own in zip(logs, owns, strict=True)
    ]


def distances(fits: Sequence[LawFit], samples: Sequence[Sample], hardware: Hardware) -> list[float]:
    """The KS distance of each sample from its fit, on both sides of every step."""
    found = []
    evaluated = curves([fit.fitted for fit in fits], [sample.logs for sample in samples], hardware)
    for (on, _, counts), curve in zip(samples, evaluated, strict=True):
        shares = counts / counts.sum()
        at_least = suffix_sums(shares)
        after = curve.survival - np.exp(np.minimum(curve.log_f, 0.0)) if on.support.step else curve.survival
        found.append(float(np.maximum(at_least - curve.survival, after - (at_least - shares)).max()))
    return found


class _Wanted(NamedTuple):
    laws: tuple[Law, ...]
    on: Range
    values: np.ndarray
    counts: np.ndarray
    with_distance: bool


def law_fits(laws: tuple[Law, ...], data: Histogram, on: Range, with_distance: bool = False) -> Call[list[LawFit]]:
    """Of some laws on a range. ``with_distance``, the first gets its KS distance, and none keeps ``log_f``."""
    wanted = _Wanted(laws, on, *data.within(on.a, on.b), with_distance)
    room = room_for(len(wanted.values))
    return Call(
        _fit_and_measure,
        wanted,
        lane_cost=FIT_PER_VALUE * len(laws) * (room + ROOM),
        shape=(laws, on.support, with_distance, room),
        tile_lanes=partial(lanes_for, room=room, laws=len(laws)),
    )


def _fit_and_measure(requests: Sequence[_Wanted], hardware: Hardware) -> list[list[LawFit]]:
    samples = [Sample(each.on, each.on.logs(each.values), each.counts) for each in requests]
    fits = fit_laws(requests[0].laws, samples, hardware)
    if not requests[0].with_distance:
        return fits
    measured = distances([first for first, *_ in fits], samples, hardware)
    return [
        [fit._replace(log_f=np.empty(0), ks=ks if fit is own[0] else math.nan) for fit in own]
        for own, ks in zip(fits, measured, strict=True)
    ]
