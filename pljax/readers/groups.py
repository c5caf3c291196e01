"""The data sets of one long table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..data.histogram import Histogram


class Groups(dict[Any, Histogram]):
    """A dict of data sets that also knows which columns are constant within each."""

    by: tuple[str, ...] = ()
    """The columns whose cells are the keys."""
    covariates: Mapping[str, Mapping[Any, Any]] = {}


@dataclass(frozen=True, eq=False, repr=False)
class Split(Histogram):
    """Carries groups out through the formats, which return one histogram and may add to its ``reading``."""

    groups: Groups = field(default_factory=Groups)


def group_name(key: Any) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)
