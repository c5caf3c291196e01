"""Recipes for a block give a list, with a result or an exception for each data set. So a bad one costs only itself."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..data.block import Block
from ..engine.calls import Recipe, attempt, together
from ..errors import RunError

T = TypeVar("T")
Outcomes = list[T | Exception]
OfBlock = Callable[[Block], Recipe[Outcomes[T]]]


def filled_in(known: Sequence[T | Exception | None], recipe: OfBlock[T], block: Block) -> Recipe[Outcomes[T]]:
    """The recipe runs on the data sets for which nothing is known."""
    missing = [owner for owner, outcome in enumerate(known) if outcome is None]
    found = iter((yield from recipe(block.only(missing))) if missing else ())
    return [next(found) if outcome is None else outcome for outcome in known]


def sparing_the_others(recipe: OfBlock[T], block: Block) -> Recipe[Outcomes[T]]:
    """If the recipe raises, the data sets at fault are found by halving. Common faults it returns itself."""
    found = yield from attempt(recipe(block))
    if not isinstance(found, Exception):
        return found
    if len(block) == 1 or isinstance(found, RunError):
        return [found] * len(block)
    halves = range(len(block) // 2), range(len(block) // 2, len(block))
    first, second = yield from together([sparing_the_others(recipe, block.only(half)) for half in halves])
    return first + second


def one_at_a_time(recipe: Callable[[Block], Recipe[T]], block: Block) -> Recipe[Outcomes[T]]:
    """For a rare or a long procedure, which takes a block of one. Their calls still share tiles."""
    return together([attempt(recipe(block.only([owner]))) for owner in range(len(block))])
