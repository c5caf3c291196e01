"""Resamples of a data set, as histograms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..data.bins import MOST_CELLS, Bins
from ..data.checks import LARGEST_REAL, MAX_VALUE
from ..data.histogram import Histogram
from ..data.rows import Row, Selected
from ..engine.calls import Call, digest
from ..engine.hardware import Hardware
from . import drawing
from .any_law.inversion import Frequent, tabulate
from .any_law.likelihood import Fitted
from .curves import mass_and_survival, power_law_of

_SECONDS_PER_VALUE = 2e-7
_LARGEST_LOG = 340.0
_MOST_BINS = 2**14
"""That a resample draws by their counts. Points beyond them are drawn singly."""


def _histogram(values: np.ndarray, counts: np.ndarray, data: Histogram) -> Histogram:
    """From rising values, which may repeat."""
    values, counts = values[counts > 0], counts[counts > 0]
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    return Histogram(
        values[starts].astype(data.values.dtype), np.add.reduceat(counts, starts).astype(np.int64), bins=data.bins
    )


def _first_bins(bins: Bins, law: Fitted) -> Frequent:
    """As far as they are likely to be hit."""
    (a, b, _), first = law.on, bins.index(law.on.a)
    edges = bins.edge(first + np.arange(_MOST_BINS + 1))
    edges = edges[edges < min(np.inf if b is None else b + bins.step, a * np.exp(_LARGEST_LOG / 2), LARGEST_REAL)]
    survival = np.minimum.accumulate(np.clip(mass_and_survival(law, edges)[1], 0.0, 1.0))
    if len(edges) <= _MOST_BINS:  # the last bin takes all the rest
        edges, survival = np.append(edges, edges[-1]), np.append(survival, 0.0)
    rows = int(np.flatnonzero(np.append(True, -np.diff(survival) * law.tail.n > 0.5))[-1]) or 1
    rows = len(edges) - 1 if len(edges) <= MOST_CELLS else rows
    return Frequent(law.on.logs(edges[: rows + 1]), survival[: rows + 1])


@dataclass(frozen=True, eq=False)
class Resample:
    """The range of ``model`` comes from its power law and the rest from the data, in the data's proportions."""

    data: Histogram
    model: Row | Selected | None
    key: bytes
    numbers: range

    def call(self) -> Call[list[Histogram]]:
        cost = _SECONDS_PER_VALUE * len(self.data.values)
        return Call(_draw_resamples, self, cost, lanes=len(self.numbers), shape=self.model is None)

    def _tails(
        self, row: Row | Selected, sizes: np.ndarray, hardware: Hardware
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each as rising values and their counts."""
        data, a, law = self.data, row.a, power_law_of(self.data, row.beta, row.a, row.upper)
        top = row.upper or (LARGEST_REAL if data.support.continuous else MAX_VALUE)
        head = None if data.bins is None else _first_bins(data.bins, law)
        drawn = tabulate(law).draw(row.n_tail, sizes, self.key, self.numbers, hardware, head)
        for lane, points in enumerate(drawn.points.astype(int)):
            logs = np.minimum(np.append(drawn.head_logs, drawn.logs[:points, lane]), _LARGEST_LOG)
            values = a + a * np.expm1(logs)
            values = np.minimum(np.rint(values) if data.support.step else values, top)
            values = values if data.bins is None else data.bins.edge(data.bins.index(values))
            yield values, np.append(drawn.head_counts[:, lane], np.ones(points))

    def _from_model(self, row: Row | Selected, hardware: Hardware) -> list[Histogram]:
        data, first, inside = (
            self.data,
            np.searchsorted(self.data.values, row.a),
            len(self.data.within(row.a, row.upper)[0]),
        )
        below, above = slice(first), slice(first + inside, None)
        weights = np.concatenate([data.counts[below], data.counts[above], [row.n_tail]])
        parts = drawing.resampled(weights, digest(self.key, "body"), self.numbers, hardware)
        return [
            _histogram(
                np.concatenate([data.values[below], values, data.values[above]]),
                np.concatenate([body[:first], counts, body[first:]]),
                data,
            )
            for body, (values, counts) in zip(parts[:-1].T, self._tails(row, parts[-1], hardware), strict=True)
        ]

    def draw(self, hardware: Hardware) -> list[Histogram]:
        if self.model is not None:
            return self._from_model(self.model, hardware)
        drawn = drawing.resampled(self.data.counts, self.key, self.numbers, hardware)
        return [_histogram(self.data.values, counts, self.data) for counts in drawn.T]


def _draw_resamples(requests: Sequence[Resample], hardware: Hardware) -> list[list[Histogram]]:
    return [each.draw(hardware) for each in requests]
