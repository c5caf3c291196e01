"""Where a block is analysed, and what the checkpoint keeps of it: results in their saved form, without the data."""

import json
from functools import partial
from typing import Any

import numpy as np

from ..data.block import Block
from ..data.histogram import Histogram
from ..engine.calls import NUMERICS, Recipe, digest, little_endian
from ..engine.scheduler import on_a_worker
from ..engine.surroundings import surroundings
from ..release import __version__
from ..results.codec import from_document, to_document
from .members import OfBlock, Outcomes, T, filled_in, sparing_the_others

_MOST_SIMS_ON_A_WORKER = 10_000
"""A larger ensemble is spread over the workers, and kept in the checkpoint, piece by piece."""


def name_of(what: object, data: Histogram, options: dict[str, Any]) -> bytes:
    """Covers the release, since its words and its rules are part of a result."""
    arrays = [little_endian(x) for x in (data.values, data.counts, *(data.records or ())) if x is not None]
    details = data.zeros, data.missing, data.warnings, data.bins, data.is_weighted, data.rows_are_named
    return digest(NUMERICS, __version__, what, *arrays, details, options)


def wherever_it_runs(recipe: OfBlock[T], block: Block) -> Recipe[Outcomes[T]]:
    """On a cluster's worker if that takes whole blocks, and else here."""
    whole = partial(sparing_the_others, recipe, block)
    return on_a_worker(whole) if _is_sent(block) else whole()


def _is_sent(block: Block) -> bool:
    """A user's law would come back from a worker as its name alone."""
    settings = block.settings
    return surroundings().sends_blocks and settings.n_sims <= _MOST_SIMS_ON_A_WORKER and settings.law.is_built_in


def resumable(what: object, recipe: OfBlock[T], block: Block, always: bool = False) -> Recipe[Outcomes[T]]:
    """``what`` names the recipe and any options that the settings lack.

    A run in this process keeps its replicates, so its results are kept too only if ``always``.
    """
    if (checkpoint := surroundings().checkpoint) is None:
        return (yield from wherever_it_runs(recipe, block))
    names = [name_of(what, data, own.as_dict()) for data, own in zip(block.datasets, block.own_settings, strict=True)]
    known = [
        None if kept is None else from_document(json.loads(kept.tobytes()), data)
        for kept, data in zip(map(checkpoint.get, names), block.datasets, strict=True)
    ]
    found = yield from filled_in(known, partial(wherever_it_runs, recipe), block)
    if always or _is_sent(block):
        checkpoint.put(
            (name, np.frombuffer(json.dumps(to_document(result, with_data=False)).encode(), np.uint8))
            for name, result, before in zip(names, found, known, strict=True)
            if before is None and not isinstance(result, Exception)
        )
    return found
