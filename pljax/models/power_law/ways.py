"""The kernels that draw replicates of the power law, each with its tiling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...engine.hardware import Hardware
from ...engine.packing import lanes_of
from ...engine.tiles import TILES_PER_CALL, launch, size_class
from ...kernels.power_law import real_replicate, replicate
from ...kernels.power_law.lanes import Lanes, Replicates
from ...kernels.samplers.head_tail import CHUNK, HEAD_BURST, TAIL_BURST
from ..protocol import Job, Numbers, Way, seeds
from .costs import Laws, head_and_tail, of_whole_numbers

Parts = Sequence[tuple[Any, Numbers]]
"""Jobs of the power law, each with the numbers of some replicates."""
STREAMING_LANES = 256
STREAMING_BYTES = 32768
_POINTS_PER_BURST = TAIL_BURST * CHUNK
_MOST_BURSTS = 16


class Rough(NamedTuple):
    """How replicates are drawn whose distances come with a slack."""

    room: int
    """The most points of a sample that is kept, and so drawn once. 0 if it is drawn twice."""
    stride: int = 1
    """How many points share a place in the kept sample."""
    is_optional: bool = False
    """Whether jobs that it would not speed up are drawn exactly. One kernel draws both, so they share tiles."""


DRAWN_TWICE, WHERE_IT_SAVES = Rough(0), Rough(0, is_optional=True)


def _burst_factor(bursts: float) -> int:
    """How much an accelerator lengthens its bursts, so that a walk over a large sample still takes few."""
    return size_class(bursts / _MOST_BURSTS, 1)


def stored_lanes(hardware: Hardware, room: int) -> int:
    """Lanes per device for kernels that keep a sample in buffers of ``room`` rows."""
    return hardware.lanes(min(max(4, 2**16 // room), 256), 128 * room)


def lanes_for(parts: Parts, rough: Rough | None = None) -> Lanes:
    """The kernels' input, for jobs that all have an upper cutoff, or all have none."""
    laws, is_rough = Laws.of([job for job, _ in parts]), np.full(len(parts), rough is not None)
    if rough is not None and rough.is_optional:
        is_rough = np.isfinite(of_whole_numbers(laws).rough)
    beta, a, b, n, is_rough = np.repeat([*laws, is_rough], [len(numbers) for _, numbers in parts], axis=1)
    keys = seeds([(job.key, numbers) for job, numbers in parts])
    return Lanes(beta, a, b if b[0] < np.inf else None, n, keys, is_rough)


@dataclass(frozen=True)
class _OfThePowerLaw(Way):
    is_bounded: bool

    def cheaper(self, job: Any, factor: float) -> Job:
        return replace(job, n=max(1, int(job.n / factor)))


@dataclass(frozen=True)
class ByRejection(_OfThePowerLaw):
    """The paper's sampler of whole numbers."""

    room: int

    def tile_lanes(self, hardware: Hardware) -> int:
        return stored_lanes(hardware, self.room)

    def draw(self, parts: Parts, hardware: Hardware) -> Replicates:
        return self._with_room(lanes_for(parts), self.room, hardware)

    def _with_room(self, lanes: Lanes, room: int, hardware: Hardware) -> Replicates:
        """The lanes that overflow are repeated with more room. A stream does not depend on the room."""
        found = launch(replicate.by_rejection, lanes, hardware=hardware, lanes=stored_lanes(hardware, room), room=room)
        if (short := ~found.complete).any():
            found = Replicates(*map(np.array, found))
            for field, again in zip(found, self._with_room(lanes_of(lanes, short), room * 8, hardware), strict=True):
                field[short] = again
        return found


@dataclass(frozen=True)
class ByHeadAndTail(_OfThePowerLaw):
    """The default sampler of whole numbers."""

    rough: Rough | None = None

    def tile_lanes(self, hardware: Hardware) -> int:
        return hardware.lanes(STREAMING_LANES, STREAMING_BYTES, in_series=True)

    def draw(self, parts: Parts, hardware: Hardware) -> Replicates:
        run = partial(
            launch,
            inputs=lanes_for(parts, self.rough),
            hardware=hardware,
            lanes=self.tile_lanes(hardware),
            single_function=True,
            tiles_per_call=TILES_PER_CALL,
        )
        if self.rough is not None and self.rough.room:
            return run(replicate.by_rough_tail, room=self.rough.room, stride=self.rough.stride)
        if not hardware.accelerator:
            return run(replicate.by_head_and_tail)
        bins, points = map(np.max, head_and_tail(Laws.of([job for job, _ in parts])))
        bursts = 1.5 * bins / (HEAD_BURST * CHUNK) + points / _POINTS_PER_BURST
        return run(replicate.by_head_and_tail, burst_factor=_burst_factor(bursts))


@dataclass(frozen=True)
class OfRealValues(_OfThePowerLaw):
    rough: Rough | None = None

    def tile_lanes(self, hardware: Hardware) -> int:
        if self.rough is None:
            return hardware.lanes(STREAMING_LANES, STREAMING_BYTES)
        if self.rough.stride == 1:
            return hardware.lanes(2 * STREAMING_LANES, STREAMING_BYTES)  # the samples are short
        room = self.rough.room  # the kernel keeps four bytes for each chunk of so many points
        return hardware.lanes(min(max(32, 2**28 // room), STREAMING_LANES), STREAMING_BYTES + room // 2)

    def draw(self, parts: Parts, hardware: Hardware) -> Replicates:
        inputs, lanes = lanes_for(parts), self.tile_lanes(hardware)
        run = partial(launch, inputs=inputs, hardware=hardware, lanes=lanes, single_function=not self.is_bounded)
        burst_factor = _burst_factor(inputs.n.max() / _POINTS_PER_BURST)
        if self.rough is None:
            return run(real_replicate.exactly, burst_factor=burst_factor)
        if self.rough.stride == 1:
            return run(real_replicate.by_rough_tail, room=self.rough.room)
        return run(real_replicate.by_chunks, room=self.rough.room, burst_factor=burst_factor)
