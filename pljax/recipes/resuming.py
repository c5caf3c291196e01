"""A finished result is kept in the checkpoint, in its saved form but without the data."""

import json
from typing import Any, TypeVar

from ..data.histogram import Histogram
from ..engine.calls import NUMERICS, Recipe, digest, little_endian
from ..engine.checkpoint import remembered
from ..release import __version__
from ..results.codec import from_document, to_document

T = TypeVar("T")


def name_of(what: object, data: Histogram, options: dict[str, Any]) -> bytes:
    """Covers the release, since its words and its rules are part of a result."""
    arrays = [little_endian(x) for x in (data.values, data.counts, *(data.records or ())) if x is not None]
    details = data.zeros, data.missing, data.warnings, data.bins, data.is_weighted, data.rows_are_named
    return digest(NUMERICS, __version__, what, *arrays, details, options)


def resumable(what: str, data: Histogram, options: dict[str, Any], recipe: Recipe[T]) -> Recipe[T]:
    def encode(result: Any) -> bytes:
        return json.dumps(to_document(result, with_data=False)).encode()

    def decode(kept: bytes) -> Any:
        return from_document(json.loads(kept), data)

    return remembered(lambda: name_of(what, data, options), recipe, encode, decode)
