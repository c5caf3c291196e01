"""The data sets of one long table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..data.histogram import Histogram


class Groups(dict[Any, Histogram]):
    """A dict of data sets that also knows which columns are constant within each."""

    by: tuple[str, ...] = ()
    """The columns whose cells are the keys."""
    covariates: Mapping[str, Mapping[Any, Any]] = {}
    parts: Mapping[Any, dict[str, Any]] = {}
    """For groups of several files, whose keys are text: the ``key_parts`` that each stands for."""

    def parts_of(self, key: Any) -> dict[str, Any]:
        return self.parts[key] if self.parts else key_parts(key, self.by)


def group_name(key: Any) -> str:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def key_parts(key: Any, names: Sequence[str] = ()) -> dict[str, Any]:
    """Of a key that has several, each part by its column's name, or else as key_1, key_2 and so on."""
    if not isinstance(key, tuple) or len(key) < 2:
        return {}
    names = names if len(names) == len(key) else [f"key_{place + 1}" for place in range(len(key))]
    return {name: part.item() if isinstance(part, np.generic) else part for name, part in zip(names, key, strict=True)}
