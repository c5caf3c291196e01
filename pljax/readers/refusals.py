"""Refusals that help: what a file looks like, and its plausible readings as flags to paste."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError


class Reading(NamedTuple):
    flags: str
    meaning: str


AS_TEXT = Reading("--as text", "count its words")
AS_EDGES = Reading("--as edges", "the degrees of a graph, if each row is an edge")


def column_flag(heading: str | None, index: int) -> str:
    """A column as every shell passes it on: by its heading if that is plain, else by its number."""
    if not heading or not re.fullmatch(r"[^\W\d][\w .,()/#+-]*", heading):
        return str(index + 1)
    return f'"{heading}"' if os.name == "nt" else f"'{heading}'"


def refusal(looks_like: str, readings: Sequence[Reading]) -> InputError:
    """``readings`` come likeliest first."""
    listed = "; ".join(f"{flags} ({meaning})" for flags, meaning in readings)
    lead = {0: "", 1: ". To read it, give "}.get(len(readings), ". Give one of these, likeliest first: ")
    return InputError(looks_like + lead + listed)
