"""Marks that tell ``results/codec.py`` how to save a field. Without one, a field is in every format."""

from typing import NamedTuple


class Since(NamedTuple):
    """The field came with this format. It is saved only where it differs from its default."""

    format: int


UNSAVED = object()
"""The field follows from the others, and the result works it out again when it is opened."""

MAY_BE_NONE = object()
"""The field is None in a case that its type leaves out, so that the usual case needs no check for None."""
