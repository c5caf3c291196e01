"""Runs recipes with a backend, a checkpoint and a progress bar."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

from ..data.checks import WORKER_TIMEOUT, byte_count, choice, seconds
from ..options import Device
from . import hardware
from .auto import CpuOrGpu
from .backends import Backend, Threads
from .calls import Recipe, T
from .checkpoint import Checkpoint
from .cluster import Cluster
from .portions import Portions
from .progress import Progress
from .scheduler import Scheduler


@dataclass(frozen=True)
class Run:
    """The options that change how a run goes, and never its result."""

    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None
    client: Any = None
    memory_limit: int | str | None = None
    worker_timeout: float = WORKER_TIMEOUT
    device: Device = "auto"

    def _backend(self) -> Backend:
        memory, patience = byte_count(self.memory_limit), seconds(self.worker_timeout, "worker_timeout")
        device = choice(self.device, "device", get_args(Device))
        if self.client is not None:
            return Cluster(self.client, device, memory, patience)
        if device == "gpu":
            return Threads(hardware.accelerator(memory))
        first = hardware.discover(memory)
        if device == "auto" and hardware.has_accelerator() and not first.accelerator:
            return CpuOrGpu(first, lambda: hardware.accelerator(memory))
        return Threads(first)

    @contextmanager
    def _started(self, count: int | None) -> Iterator[tuple[Scheduler, Progress]]:
        with ExitStack() as stack:
            backend = stack.enter_context(closing(self._backend()))
            self._backends[:] = [backend]
            store = None if self.checkpoint is None else stack.enter_context(closing(Checkpoint(self.checkpoint)))
            progress = stack.enter_context(closing(Progress(self.progress, count, backend)))
            yield Scheduler(backend, store, progress), progress

    def one(self, recipe: Recipe[T]) -> T:
        with self._started(1) as (scheduler, _):
            return scheduler.one(recipe)

    def each(
        self,
        members: Iterable[Any],
        analyse: Callable[[list[Any]], Recipe[list[T]]],
        count: int | None,
        size_of: Callable[[Any], int],
    ) -> Generator[T, None, None]:
        """The result of each member, in order. ``analyse`` gets them a portion at a time: see ``Portions``."""
        with self._started(count) as (scheduler, progress):
            for result in scheduler.each(Portions(members, count, size_of), analyse):
                progress.dataset_done()
                yield result

    @cached_property
    def _backends(self) -> list[Backend]:
        return []

    @property
    def devices(self) -> tuple[str, ...]:
        """Those that have worked on the latest run."""
        return tuple(sorted(name for backend in self._backends for name in backend.used.copy()))
