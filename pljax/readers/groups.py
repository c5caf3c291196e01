"""The data sets of one long table."""

from collections.abc import Mapping
from typing import Any

from ..data.histogram import Histogram


class Groups(dict[Any, Histogram]):
    """A dict of data sets that also knows which columns are constant within each."""

    by: tuple[str, ...] = ()
    """The columns whose cells are the keys."""
    covariates: Mapping[str, Mapping[Any, Any]] = {}


def group_name(key: Any) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)
