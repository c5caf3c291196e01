"""What every result can do."""

import os
from typing import TYPE_CHECKING, Any, overload

from ..errors import optional
from ..reports.exports import table
from ..reports.text import as_text
from ..reports.web import as_html
from ..reports.writing import write_csv

if TYPE_CHECKING:
    import numpy as np
    import pandas
    from matplotlib.axes import Axes
    from numpy.typing import NDArray


class Presentable:
    """The methods that show, draw and store the figures of ``data/outcomes.py``."""

    def to_pandas(self) -> "pandas.DataFrame":
        """The table of ``records`` as a DataFrame."""
        return optional("pandas", "pandas", "to_pandas()").DataFrame(table(self))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table of ``records`` as CSV, atomically."""
        write_csv(path, table(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, atomically, for ``pljax.load``."""
        from .saved import save

        save(self, path)

    @overload
    def plot(self, kind: str, ax: "Axes | None" = None) -> "Axes": ...
    @overload
    def plot(self, kind: None = None, *, ax: "Axes") -> "Axes": ...
    @overload
    def plot(
        self, kind: None = None, ax: "NDArray[np.object_] | list[Axes] | None" = None
    ) -> "NDArray[np.object_]": ...
    def plot(self, kind: Any = None, ax: Any = None) -> Any:
        """Draw all panels, or the one named ``kind``, and return the Matplotlib axes.

        ``ax`` is one axes for one panel, or as many axes as there are panels.
        """
        from ..plot.figures import draw

        return draw(self, kind, ax)

    def __repr__(self) -> str:
        return as_text(self, most_rows=12)

    def _repr_html_(self) -> str:
        return as_html(self)
