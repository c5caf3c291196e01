"""The results of many data sets as one table, or one figure."""

import itertools
import os
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from ..data.checks import choice
from ..errors import InputError, optional
from ..readers.groups import group_name, key_parts
from .base import Outcome

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_ROWS_AT_A_TIME = 5000
"""So many rows wait as Python's objects before they become columns of numbers."""


def each_result(results: Any) -> Iterator[Outcome]:
    """From a mapping, results, or pairs of a key and a result. One that has no name takes its key's."""
    given = [results] if isinstance(results, Outcome) else results.items() if isinstance(results, Mapping) else results
    for item in given:
        key, result = item if isinstance(item, tuple) and len(item) == 2 else (None, item)
        if not isinstance(result, Outcome) or not result._is_one_data_set:
            raise InputError(f"expected results such as fit_many returns, not {type(result).__name__}")
        if key is not None and result.name is None:
            result = result._with(name=group_name(key))
        yield result._with(_key_parts=parts) if not result._key_parts and (parts := key_parts(key)) else result


def data_frame(results: Any) -> "pandas.DataFrame":
    pandas = optional("pandas", "pandas", "to_pandas()")
    rows, count, stretches = (result._flat_row() for result in each_result(results)), 0, dict[str, list[Any]]()
    while some := list(itertools.islice(rows, _ROWS_AT_A_TIME)):
        index = pandas.RangeIndex(count, count := count + len(some))
        for name in dict.fromkeys(key for row in some for key in row):
            cells = [row.get(name) for row in some]
            is_empty = all(cell is None for cell in cells)  # such a stretch must not decide the column's type
            stretches.setdefault(name, []).extend([] if is_empty else [pandas.Series(cells, index)])
    columns = {}
    for name in list(stretches):  # one at a time, so that the table is never held twice
        own = stretches.pop(name) or [pandas.Series(dtype=float)]
        columns[name] = pandas.concat(own).reindex(pandas.RangeIndex(count))
    return pandas.DataFrame(columns, copy=False)


def figure(results: Any, kind: str | None, ax: "Axes | None") -> "Axes":
    from ..plot import distributions, overview  # Matplotlib is slow to import
    from ..plot.sharing import Appearance

    if kind is None:
        return overview.design([result._point() for result in each_result(results)]).draw(Appearance(), "overview", ax)
    kind, drawn, count, like = choice(kind, "kind", distributions.KINDS), [], 0, None
    for count, result in enumerate(each_result(results), 1):
        if result.error is None and result.data is not None:
            like, name = result.data, os.path.basename(result.name or f"data set {count}")
            drawn.append(distributions.curves_of(name, result.data, result._line(), kind))
    return overview.of_panel(partial(distributions.overview, drawn, count, like, kind)).draw(
        Appearance(), "overview", ax
    )
