"""The progress bar, and the notice before a long run."""

import logging
import statistics
import sys
import time
from typing import Any

import numpy as np

from ..data.display import duration
from .backends import Backend
from .calls import Call, Calls
from .compiling import compilations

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


class Progress:
    """Counts data sets in a batch, and modelled work for a single one."""

    def __init__(self, wanted: bool | None, datasets: int | None, backend: Backend) -> None:
        self._datasets, self._backend = datasets, backend
        self._announcements, self._planned = 0, 0.0
        self._replicates = 0
        self._faster = "fewer replicates (--sims)"
        self._advised: set[str] = set()
        """Each long part of a run has its own advice, and gets one notice."""
        self._started, self._compiled, self._done = time.monotonic(), len(compilations), 0
        if datasets == 1:
            self._bar = _bar(wanted, bar_format="{desc} [{elapsed}]", desc="fitting")
        else:
            self._bar = _bar(wanted, total=datasets, unit=" data sets")

    def announce(self, calls: Calls, faster: str) -> None:
        cost = sum(call.cost for call in calls)
        if self._datasets == 1 and self._bar is not None and cost:
            self._bar.bar_format = "{desc} {percentage:3.0f}%|{bar}| [{elapsed}, {remaining} left]"
            self._bar.total, self._bar.n = cost, 0
        count, total = self._announcements, self._planned = self._announcements + 1, self._planned + cost
        if self._datasets and count >= _ENOUGH_TO_EXTRAPOLATE:
            total *= max(self._datasets / count, 1.0)
        self._faster = faster
        self._consider(total, calls)

    def round_begins(self, calls: Calls, cost: float) -> None:
        """For long work that no recipe has announced."""
        if any(call.replicates for call in calls):
            self._backend.expect(max(cost, self._planned * max((self._datasets or 0) / max(self._announcements, 1), 1)))
        self._consider(cost, calls)

    def _consider(self, cost: float, calls: Calls) -> None:
        if self._faster in self._advised or cost <= LONG_SECONDS or cost / self._backend.capacity() <= LONG_SECONDS:
            return
        self._advised.add(self._faster)
        self._backend.expect(cost)
        seconds = cost / self._backend.capacity()
        # Each probe stands for an equal share of the modelled cost.
        costs = np.cumsum([call.cost for call in calls])
        places = np.searchsorted(costs, costs[-1] * (np.arange(_PROBES) + 0.5) / _PROBES).tolist()
        measured = {place: self._measured_over_modelled(calls[place]) for place in set(places)}
        seconds *= statistics.mean(measured[place] for place in places)
        if seconds >= LONG_SECONDS / 2:  # else this device is much faster than the model
            self._warn(seconds)

    def _warn(self, seconds: float) -> None:
        logging.getLogger("pljax").warning(
            f"This run will take about {duration(seconds)}. Faster: {self._faster}. "
            "With checkpoint= (--checkpoint DIR) it can be stopped and resumed."
        )

    def _measured_over_modelled(self, call: Call[Any]) -> float:
        """Time one tile of such work where it will run."""
        hardware = self._backend.hardware
        if call.probe is None:
            return 1.0
        probe, times = call.probe(hardware, _PROBE_SECONDS), []
        for _ in range(2):
            started = time.perf_counter()
            list(self._backend.run([[probe]]))
            times.append(time.perf_counter() - started)
        return min(times) * len(hardware.devices) / probe.cost

    def datasets_started(self, count: int) -> None:
        """A batch of small analyses shows its pace within seconds. Compiling is no part of that pace."""
        working = time.monotonic() - self._started - sum(found.seconds for found in compilations[self._compiled :])
        total, progress = self._datasets or 0, (self._done + count) / 2  # one that is running counts as half done
        if self._advised or working < _PACE_SECONDS or not 0 < self._done < total:
            return
        if (seconds := working * total / progress) > LONG_SECONDS:
            self._advised.add(self._faster)
            self._warn(seconds)

    def calls_done(self, calls: Calls, resumed: bool) -> None:
        if self._bar is None:
            return
        self._replicates += sum(call.replicates for call in calls)
        devices = " and ".join(sorted(self._backend.used))
        self._bar.set_description_str(
            f"{self._replicates:,} replicates" + (f" on {devices}" if devices else ""), refresh=False
        )
        step = 0.0
        if self._datasets == 1 and self._bar.total:
            step = min(sum(call.cost for call in calls), self._bar.total - self._bar.n) * (1 - 1e-9)
        if resumed:  # free work must not shorten the estimate of the time left
            self._bar.n += step
            self._bar.last_print_n += step
        else:
            self._bar.update(step)

    def dataset_done(self) -> None:
        self._done += 1
        if self._bar is not None and self._datasets != 1:
            self._bar.update(1)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
