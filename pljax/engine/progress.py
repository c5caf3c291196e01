"""The progress bar, and the notice before a long run."""

import logging
import statistics
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np

from ..data.display import duration
from .backends import Backend
from .calls import Call, Calls, Recipe, answers_to
from .compiling import compilations
from .hardware import Hardware

LONG_SECONDS = 60.0
_ENOUGH_TO_EXTRAPOLATE = 8
_PROBES, _PROBE_SECONDS = 5, 0.2
_PACE_SECONDS = 5.0


def _bar(wanted: bool | None, **options: Any) -> Any:
    """By default a bar appears on a terminal or in a notebook, once the run has lasted a moment."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        return None
    from tqdm import tqdm

    return tqdm(delay=0.0 if wanted else 0.5, leave=False, dynamic_ncols=True, miniters=0, smoothing=0.05, **options)


def _timed(probes: Sequence[Call[Any]], hardware: Hardware) -> list[float]:
    """Measured over modelled time. The first of two runs may compile."""

    def seconds(probe: Call[Any]) -> float:
        started = time.perf_counter()
        answers_to([probe], hardware)
        return time.perf_counter() - started

    return [min(seconds(probe), seconds(probe)) * len(hardware.devices) / probe.cost for probe in probes]


class Progress:
    """Counts data sets in a batch, and modelled work for a single one."""

    def __init__(self, wanted: bool | None, datasets: int | None, backend: Backend) -> None:
        self._datasets, self._backend = datasets, backend
        self._planned, self._planned_for = 0.0, 0
        """The modelled work that has been announced, and for how many data sets."""
        self._worked, self._replicates = 0.0, 0
        self._begun, self._done = 0, 0
        """Data sets."""
        self._faster = "fewer replicates (--sims)"
        self._advised: set[str] = set()
        """Each long part of a run has its own advice, and gets one notice."""
        self._gives_notice = True
        self._started, self._compiled = time.monotonic(), len(compilations)
        if datasets == 1:
            self._bar = _bar(wanted, bar_format="{desc} [{elapsed}]", desc="fitting")
        else:
            self._bar = _bar(wanted, total=datasets, unit=" data sets")

    @classmethod
    def silent(cls, backend: Backend) -> Self:
        progress = cls(False, None, backend)
        progress._gives_notice = False
        return progress

    def announce(self, calls: Calls, faster: str, new_datasets: int) -> Recipe[None] | None:
        """``new_datasets`` counts those for which this is the first announcement. As ``consider``."""
        cost = sum(call.cost for call in calls)
        if self._datasets == 1 and self._bar is not None and cost:
            self._bar.bar_format = "{desc} {percentage:3.0f}%|{bar}| [{elapsed}, {remaining} left]"
            self._bar.total, self._bar.n = cost, 0
        self._planned, self._planned_for = self._planned + cost, self._planned_for + new_datasets
        self._faster = faster
        return self.consider(self._expected_cost, calls)

    @property
    def _expected_cost(self) -> float:
        """Of the whole run."""
        if self._datasets and self._planned_for >= _ENOUGH_TO_EXTRAPOLATE:
            return self._planned * max(self._datasets / self._planned_for, 1.0)
        return self._planned

    def consider(self, cost: float, calls: Calls) -> Recipe[None] | None:
        """If such work may be long, a recipe that times some of it and tells the user."""
        if not (self._gives_notice and calls) or self._faster in self._advised or cost <= LONG_SECONDS:
            return None
        if (seconds := cost / self._backend.capacity()) <= LONG_SECONDS:
            return None
        self._advised.add(self._faster)
        return self._warn_after_probing(seconds, calls, self._faster)

    def _warn_after_probing(self, seconds: float, calls: Calls, faster: str) -> Recipe[None]:
        """Each probe is one tile, timed where it will run, and stands for an equal share of the modelled cost."""
        costs = np.cumsum([call.cost for call in calls])
        places = np.searchsorted(costs, costs[-1] * (np.arange(_PROBES) + 0.5) / _PROBES).tolist()
        with suppress(Exception):  # the run itself meets the same error, and reports it
            probes = {at: make(self._backend.hardware, _PROBE_SECONDS) for at in places if (make := calls[at].probe)}
            ratios = yield [Call(_timed, probe, lane_cost=_PROBE_SECONDS) for probe in probes.values()]
            measured = dict(zip(probes, ratios, strict=True))
            seconds *= statistics.mean(measured.get(place, 1.0) for place in places)
            if seconds >= LONG_SECONDS / 2:  # else this device is much faster than the model
                _warn(seconds, faster)

    @property
    def _working(self) -> float:
        """The seconds so far. Compiling is no part of the pace."""
        return time.monotonic() - self._started - sum(found.seconds for found in compilations[self._compiled :])

    def _seconds_left(self) -> float:
        """At the pace so far. A stream of unknown length is taken to be half done, and no run more than 80%."""
        share = min(self._worked / self._expected_cost, 1.0) if self._worked and self._expected_cost else 1.0
        if self._datasets and self._done:
            share = min(share, (self._done + self._begun) / 2 / self._datasets)
        return self._working * max(1 / share - 1, 1.0 if self._datasets is None else 0.25)

    def datasets_started(self, count: int) -> None:
        """A batch of small analyses shows its pace within seconds."""
        total, progress = self._datasets or 0, (self._done + self._begun) / 2  # one that is running counts as half done
        self._begun += count
        if self._advised or self._working < _PACE_SECONDS or not 0 < self._done < total:
            return
        if (seconds := self._working * total / progress) > LONG_SECONDS:
            self._advised.add(self._faster)
            _warn(seconds, self._faster)

    def _step(self, cost: float, replicates: int) -> float:
        """How far the bar of a single data set moves."""
        self._replicates += replicates
        devices = " and ".join(sorted(self._backend.used.copy()))
        self._bar.set_description_str(
            f"{self._replicates:,} replicates" + (f" on {devices}" if devices else ""), refresh=False
        )
        return min(cost, self._bar.total - self._bar.n) * (1 - 1e-9) if self._datasets == 1 and self._bar.total else 0.0

    def calls_done(self, calls: Calls) -> None:
        if replicates := sum(call.replicates for call in calls):
            self._worked += sum(call.cost for call in calls)
        if calls[0].movable:
            self._backend.expect(self._seconds_left())
        if self._bar is not None:
            self._bar.update(self._step(sum(call.cost for call in calls), replicates))

    def recalled(self, cost: float, replicates: int) -> None:
        """Work that a checkpoint spares must not shorten the estimate of the time left."""
        self._planned = max(self._planned - cost, 0.0)
        if self._bar is not None:
            step = self._step(cost, replicates)
            self._bar.n += step
            self._bar.last_print_n += step

    def dataset_done(self) -> None:
        self._done += 1
        if self._bar is not None and self._datasets != 1:
            self._bar.update(1)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _warn(seconds: float, faster: str) -> None:
    logging.getLogger("pljax").warning(
        f"This run will take about {duration(seconds)}. Faster: {faster}. "
        "With checkpoint= (--checkpoint DIR) it can be stopped and resumed."
    )
