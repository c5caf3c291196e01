"""The public results: the figures of ``data/outcomes.py``, with the methods that show and store them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from ..data.outcomes import PlainAssessment, PlainComparison, PlainExponents, PlainResult, PlainUncertainty, on_demand
from ..reports import exponents as words
from ..reports.pages import assessment_page, exponents_page
from ..reports.writing import atomically
from .base import Presentable


class Result(Presentable, PlainResult):
    """The outcome of ``pljax.fit``."""


class Comparison(Presentable, PlainComparison):
    """The outcome of ``pljax.compare``: a mapping from the name of a law to its row."""


class Uncertainty(Presentable, PlainUncertainty):
    """The outcome of ``pljax.uncertainty``."""

    fit: Result | None


@dataclass(frozen=True, repr=False)
class Assessment(Presentable, PlainAssessment):
    """The outcome of ``pljax.assess``."""

    fit: Result = field(default_factory=Result)
    rivals: Comparison | None = on_demand()
    intervals: Uncertainty | None = on_demand()

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page, with the figures."""
        from ..plot.figures import as_png

        with atomically(path) as stream:
            stream.write(assessment_page(self, as_png(self)).encode())


class Exponents(Presentable, PlainExponents):
    """The outcome of ``pljax.compare_exponents``."""

    @property
    def sentences(self) -> tuple[str, ...]:
        """The conclusion in words."""
        return tuple(words.sentences(self))

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return words.methods(self)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page, with the figures."""
        from ..plot.figures import as_png

        with atomically(path) as stream:
            stream.write(exponents_page(self, as_png(self)).encode())
