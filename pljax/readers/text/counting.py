"""Counts the pieces of text between spaces, mostly without making a Python object of each."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

_SHORT = 8
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_SHORT + 1)], dtype="<u8")
_BLOCKS_PER_MERGE = 16

_Tally = tuple[np.ndarray, np.ndarray]


def _merged(tallies: list[_Tally]) -> _Tally:
    keys, position = np.unique(np.concatenate([keys for keys, _ in tallies]), return_inverse=True)
    return keys, np.bincount(position, np.concatenate([counts for _, counts in tallies])).astype(np.int64)


def count_pieces(blocks: Iterable[bytes]) -> Counter[bytes]:
    """Like counting ``block.split(b" ")`` without the empty pieces. No block may hold a zero byte.

    Most words have at most eight bytes. Those are read as integers and counted by sorting.
    """
    pieces: Counter[bytes] = Counter()
    tallies: list[_Tally] = [(np.empty(0, "<u8"), np.empty(0, np.int64))]
    for block in blocks:
        padded = b" " + block + b" " * _SHORT
        inside = np.frombuffer(padded, np.uint8) != ord(" ")
        starts, ends = (np.flatnonzero(inside[1:] != inside[:-1]) + 1).reshape(-1, 2).T
        short = ends - starts <= _SHORT
        windows: np.ndarray = np.ndarray((len(padded) - _SHORT + 1,), "<u8", padded, strides=(1,))
        tallies.append(np.unique(windows[starts[short]] & _MASKS[(ends - starts)[short]], return_counts=True))
        pieces.update(
            padded[start:end] for start, end in zip(starts[~short].tolist(), ends[~short].tolist(), strict=True)
        )
        if len(tallies) > _BLOCKS_PER_MERGE:
            tallies = [_merged(tallies)]
    keys, counts = _merged(tallies)
    dict.update(pieces, zip(keys.astype("<u8").view("S8").tolist(), counts.tolist(), strict=True))
    return pieces
