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
from ..cells import FARTHEST

ROOM = 512
"""Distinct values in the smallest compiled shape; each next one holds four times as many."""
_LARGE_ROOM = 2**19
"""From here on memory counts for more than compilation: rooms only double, and laws are fitted one by one."""
_BYTES_PER_VALUE = 160
_OUTLINE = np.sinh(np.linspace(-4.8, 6.7, 190))
FIT_PER_VALUE = 4e-7
"""Modelled seconds, per law and per value or node. It is fitted: see ``experiments/benchmarks/constants.py``."""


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
    x: tuple[float, ...]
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
    information: np.ndarray
    hessian: np.ndarray
    """The expected and the observed information of one observation, on the coordinates."""
    starts: np.ndarray
    floor: float
    """A row for each place from which the search began, and the bound of the last coordinate."""
    ks: float = math.nan
    outline: tuple[np.ndarray, np.ndarray] = (np.empty(0), np.empty(0))
    """Values of ln(n/a) all over the range, and the survival function there. Only ``measured`` sets these two."""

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
                hasty_tiles=math.inf if room == ROOM and len(laws) > 4 else 0,  # a tile then takes 20 ms
                laws=laws,
                continuous=continuous,
            )
        for lane, (index, tail) in enumerate(zip(indices, tails, strict=True)):
            (on, _, counts), own = samples[index], lanes_of(found, lane)
            fits[index] = [
                LawFit(
                    Fitted(law, on, tail, tuple(own.x[i].tolist())),
                    bool(own.converged[i]),
                    float(counts @ log_f),
                    log_f,
                    own.information[i],
                    own.hessian[i],
                    own.starts[i],
                    float(own.floor[i]),
                )
                for i, (law, log_f) in enumerate(zip(laws, own.log_f[:, : len(counts)], strict=True))
            ]
    return [fits[index] for index in range(len(samples))]


def sharing(law: Law, among: tuple[Law, ...], hardware: Hardware) -> tuple[Law, ...]:
    """The laws that one kernel serves. A GPU would have to ask the host which is meant, so there each has its own."""
    return among if among and not hardware.accelerator else (law,)


def curves(
    members: Sequence[Fitted], logs: Sequence[np.ndarray], hardware: Hardware, among: tuple[Law, ...] = ()
) -> list[Curves]:
    """Members of one family, each at its own values. ``among`` are the laws that share the kernel."""
    parts = [np.resize(u, (-(-len(u) // ROOM), ROOM)) for u in logs]
    sizes, (law, on, _, _), hardware = [len(part) for part in parts], members[0], hardware.first_device()
    tails, x = (np.repeat(own, sizes, axis=0).T for own in ([f.tail for f in members], [f.x for f in members]))
    among = sharing(law, among, hardware)
    inputs, lanes = Members(Tail(*tails), x, np.vstack(parts).T, among.index(law)), lanes_for(hardware, ROOM)
    found = launch(
        evaluate_laws,
        inputs,
        hardware=hardware,
        lanes=lanes,
        single_function=True,
        hasty_tiles=math.inf if law == PURE else 0,  # the power law needs it only for a figure or a table
        laws=among,
        continuous=on.support.continuous,
    )
    owns = (lanes_of(found, slice(end - size, end)) for size, end in zip(sizes, np.cumsum(sizes), strict=True))
    return [
        Curves(own.first[0], own.high[0], own.log_f.T.ravel()[: len(u)], own.survival.T.ravel()[: len(u)])
        for u, own in zip(logs, owns, strict=True)
    ]


def _outline_logs(tail: Tail) -> np.ndarray:
    """Dense around the sample's centre, and from a to just past b."""
    top = min(math.log1p((tail.span + tail.step) / tail.a), FARTHEST)
    logs = np.clip(np.append(tail.centre + tail.scale * _OUTLINE, [0.0, top]), 0.0, top)
    return np.unique(np.log1p(np.rint(tail.a * np.expm1(logs)) / tail.a) if tail.step else logs)


def measured(
    fits: Sequence[LawFit], samples: Sequence[Sample], hardware: Hardware, among: tuple[Law, ...] = ()
) -> list[LawFit]:
    """Fits of one law, with their outlines and their KS distances, which are taken on both sides of every step."""
    found, outlines = [], [_outline_logs(fit.fitted.tail) for fit in fits]
    logs = [np.append(sample.logs, outline) for sample, outline in zip(samples, outlines, strict=True)]
    evaluated = curves([fit.fitted for fit in fits], logs, hardware, among)
    for fit, (on, _, counts), outline, curve in zip(fits, samples, outlines, evaluated, strict=True):
        shares, (here, along) = counts / counts.sum(), np.split(curve.survival, [len(counts)])
        at_least = suffix_sums(shares)
        after = here - np.exp(np.minimum(curve.log_f[: len(counts)], 0.0)) if on.support.step else here
        ks = float(np.maximum(at_least - here, after - (at_least - shares)).max())
        found.append(fit._replace(ks=ks, outline=(outline, np.r_[1.0, np.nan_to_num(along[1:-1]), 0.0])))
    return found


class _Wanted(NamedTuple):
    laws: tuple[Law, ...]
    on: Range
    values: np.ndarray
    counts: np.ndarray
    to_measure: tuple[Law, ...]
    keeps_log_f: bool


def law_fits(
    laws: tuple[Law, ...], data: Histogram, on: Range, to_measure: tuple[Law, ...] = (), keeps_log_f: bool = True
) -> Call[list[LawFit]]:
    """Of some laws on a range. Those ``to_measure`` also get their distance and their outline."""
    wanted = _Wanted(laws, on, *data.within(on.a, on.b), to_measure, keeps_log_f)
    room = room_for(len(wanted.values))
    return Call(
        _fit_and_measure,
        wanted,
        lane_cost=FIT_PER_VALUE * len(laws) * (room + ROOM),
        shape=(laws, on.support, to_measure, keeps_log_f, room),
        tile_lanes=partial(lanes_for, room=room, laws=len(laws)),
    )


def _fit_and_measure(requests: Sequence[_Wanted], hardware: Hardware) -> list[list[LawFit]]:
    first, samples = requests[0], [Sample(each.on, each.on.logs(each.values), each.counts) for each in requests]
    by_law = [
        measured(fits, samples, hardware, first.to_measure) if law in first.to_measure else fits
        for law, *fits in zip(first.laws, *fit_laws(first.laws, samples, hardware), strict=True)
    ]
    return [
        [fit if first.keeps_log_f else fit._replace(log_f=np.empty(0)) for fit in own]
        for own in zip(*by_law, strict=True)
    ]
