"""Data that is loaded only when its turn comes, and where the tasks run."""

import io
import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram, Records, from_plain, to_plain
from ..data.settings import Coarsening
from ..engine.calls import Call, Recipe
from ..engine.hardware import Hardware
from ..errors import InputError
from .frames import Group
from .objects import as_recorded


class Source(ABC):
    """A data set that must still be parsed. It is pickled to reach a cluster's workers."""

    path: str

    @abstractmethod
    def load(self) -> Histogram: ...

    @abstractmethod
    def size(self) -> int:
        """About how many bytes there are to parse."""

    @abstractmethod
    def fingerprint(self) -> bytes | None:
        """A digest of all that ``load`` depends on, or None if that cannot be known."""


def _packed(data: Histogram) -> bytes:
    """A line of JSON, and then the arrays as they lie in memory."""
    records = data.records._asdict() if data.records else {}
    named = {"values": data.values, "counts": data.counts, **{f"records {k}": x for k, x in records.items()}}
    arrays = {name: x for name, x in named.items() if x is not None}
    plain = to_plain(replace(data, values=data.values[:0], counts=data.counts[:0], records=None))
    heading = {"plain": plain, "arrays": [(name, x.dtype.str, len(x)) for name, x in arrays.items()]}
    return b"".join([json.dumps(heading).encode(), b"\n", *(x.tobytes() for x in arrays.values())])


def _unpacked(heading: dict[str, Any], body: bytes) -> Histogram:
    stream = io.BytesIO(body)
    arrays = {name: np.frombuffer(stream.read(8 * size), kind) for name, kind, size in heading["arrays"]}
    values, counts = arrays.pop("values"), arrays.pop("counts")
    records = Records(**{name.removeprefix("records "): x for name, x in arrays.items()}) if arrays else None
    return replace(from_plain(heading["plain"]), values=values, counts=counts, records=records)


def _parse(sources: Sequence[Source], _: Hardware) -> list[np.ndarray]:
    """An answer is bytes: a packed histogram, or the text of an error in JSON."""
    answers = []
    for source in sources:
        try:
            answers.append(_packed(source.load()))
        except InputError as error:
            answers.append(json.dumps(str(error)).encode())
    return [np.frombuffer(answer, dtype=np.uint8) for answer in answers]


def _parsing(source: Source) -> Call[np.ndarray]:
    def is_worth_keeping(token: bytes, answer: np.ndarray) -> bool:
        """Neither an error is, nor the reading of a file that changed meanwhile."""
        return answer[0] == ord("{") and source.fingerprint() == token

    cost = 1e-3 + 1e-7 * source.size()
    return Call(_parse, source, cost, token=source.fingerprint, is_worth_keeping=is_worth_keeping)


def load(dataset: Any, real: bool, how: Coarsening, weights: Any = None) -> Recipe[Histogram]:
    """A member of a batch: whatever ``fit`` takes, a (values, counts) pair, or a ``Source``."""
    if isinstance(dataset, Group):
        dataset, weights = dataset.afresh(weights)
    if isinstance(dataset, Source):
        (answer,) = yield [_parsing(dataset)]
        line, _, body = answer.tobytes().partition(b"\n")
        if isinstance(heading := json.loads(line), str):
            raise InputError(heading)
        dataset = replace(_unpacked(heading, body), name=dataset.path)
    if isinstance(dataset, tuple) and len(dataset) == 2 and hasattr(dataset[0], "__len__"):
        return as_recorded(dataset[0], dataset[1], real, how, weights)
    return as_recorded(dataset, None, real, how, weights)
