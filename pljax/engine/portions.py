"""Cuts a stream of data sets into the portions that are analysed as blocks.

Python runs once a step for a whole block, so large blocks are fast. But results leave, and a progress bar moves, only
when a block ends. So blocks start small, and grow as long as they take a few seconds. No result depends on its block.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

_FEWEST, _MOST, _MOST_VALUES = 32, 512, 2**21
_WIDER, _FEWEST_IF_WIDE = 8, 128
"""An accelerator's tiles need so many times more data sets at hand, and gain nothing by a small start."""
_QUICK, _SLOW = 3.0, 12.0
"""Seconds from the start of a block to its end, under which the next one grows, and over which it shrinks."""


class Portions:
    def __init__(self, members: Iterable[Any], count: int | None, size_of: Callable[[Any], int]) -> None:
        """``count`` is how many there are, if that is known. ``size_of`` gives about the values that one holds."""
        self._members, self._count, self._size_of = iter(members), count, size_of
        self._drawn: deque[Any] = deque()
        self._failures: list[Exception] = []
        self._wanted = _FEWEST

    def has(self, count: int) -> bool:
        """Whether so many are left. If the stream raises, it ends there."""
        try:
            if not self._failures:
                self._drawn.extend(itertools.islice(self._members, max(count - len(self._drawn), 0)))
        except Exception as error:
            self._failures.append(error)
        return len(self._drawn) >= count

    def take(self, sharers: int, is_wide: bool) -> list[Any]:
        """The next portion, which is empty at the end. A short batch is cut into ``sharers`` blocks."""
        wider = _WIDER if is_wide else 1
        wanted = max(self._wanted, _FEWEST_IF_WIDE) if is_wide else self._wanted
        most, room = min(wanted, _MOST) * wider, _MOST_VALUES * wider
        most = most if self._count is None else min(most, math.ceil(self._count / sharers))
        portion: list[Any] = []
        while len(portion) < most and room > 0 and self.has(1):
            portion.append(self._drawn.popleft())
            room -= self._size_of(portion[-1])
        return portion

    def heed(self, datasets: int, seconds: float) -> None:
        """Hear how long a block took."""
        if seconds < _QUICK:
            self._wanted = max(self._wanted, 4 * datasets)
        elif seconds > _SLOW:
            self._wanted = max(min(self._wanted, _MOST) // 2, _FEWEST)

    def raise_any_failure(self) -> None:
        """That of the stream itself, once the data sets that it gave are finished."""
        if self._failures:
            raise self._failures[0]
