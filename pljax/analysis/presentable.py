"""The methods that every result offers.

Results stay plain data. These methods hand them to the layers above, which load on
first use; no other import in the package points upward.
"""

import os
from abc import ABC, abstractmethod
from typing import Any

from ..errors import optional


class Presentable(ABC):
    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """The result's table, a dict per row."""

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return optional("pandas", "pandas", "to_pandas()").DataFrame(self.records())

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table as CSV, atomically."""
        from ..io.export import write_csv

        write_csv(path, self.records())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, atomically, for ``pljax.load``."""
        from ..io.saved import save

        save(self, path)

    def plot(self, kind: str | None = None, ax: Any = None) -> Any:
        """Draw all panels, or the one named ``kind``, and return the Matplotlib axes.

        ``ax`` is one axes for one panel, or as many axes as there are panels.
        """
        from ..plot import draw

        return draw(self, kind, ax)

    def __repr__(self) -> str:
        from ..io.report import as_text

        return as_text(self, most_rows=12)

    def _repr_html_(self) -> str:
        from ..io.report import as_html

        return as_html(self)
