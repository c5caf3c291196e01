"""The public results: plain outcomes, with the methods that draw and write them."""

import os
from typing import Any

from .data import outcomes
from .errors import optional
from .reports import saved
from .reports.exports import table
from .reports.text import as_text
from .reports.web import as_html, page
from .reports.writing import atomically, write_csv


class _Presentable:
    def to_pandas(self: Any) -> Any:
        """The table as a DataFrame."""
        return optional("pandas", "pandas", "to_pandas()").DataFrame(table(self))

    def to_csv(self: Any, path: str | os.PathLike[str]) -> None:
        """Write the table as CSV, atomically."""
        write_csv(path, table(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write versioned JSON, atomically, for ``pljax.load``."""
        saved.save(self, path)

    def plot(self, kind: str | None = None, ax: Any = None) -> Any:
        """Draw all panels, or the one named ``kind``, and return the Matplotlib axes.

        ``ax`` is one axes for one panel, or as many axes as there are panels.
        """
        from .plot.figures import draw

        return draw(self, kind, ax)

    def __repr__(self) -> str:
        return as_text(self, most_rows=12)

    def _repr_html_(self) -> str:
        return as_html(self)


class Result(_Presentable, outcomes.Result):
    """The outcome of ``pljax.fit``."""


class Comparison(_Presentable, outcomes.Comparison):
    """The outcome of ``pljax.compare``: a mapping from the name of a law to its row."""


class Uncertainty(_Presentable, outcomes.Uncertainty):
    """The outcome of ``pljax.uncertainty``."""


class Assessment(_Presentable, outcomes.Assessment):
    """The outcome of ``pljax.assess``."""

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page, with the figures."""
        from .plot.figures import as_png

        with atomically(path) as stream:
            stream.write(page(self, as_png(self)).encode())


_PUBLIC = {public.__bases__[1]: public for public in _Presentable.__subclasses__()}


def published(outcome: Any) -> Any:
    """A plain outcome, and those inside it, as their public classes."""
    if type(outcome) not in _PUBLIC:
        return outcome
    return _PUBLIC[type(outcome)](**{name: published(value) for name, value in vars(outcome).items()})


def load(path: str | os.PathLike[str]) -> Any:
    """Open what ``result.save`` wrote, as the same kind of result."""
    return published(saved.load(path))
