"""The public results: the figures of ``data/outcomes.py``, with the methods that show and store them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from ..data.laws import POWER_LAW, as_law
from ..data.outcomes import PlainAssessment, PlainComparison, PlainExponents, PlainResult, PlainUncertainty, on_demand
from ..models.curves import power_law_of, refitted
from ..models.distribution import Distribution
from ..reports import exponents as words
from ..reports.pages import assessment_page, exponents_page
from ..reports.writing import atomically
from .base import Presentable


class Result(Presentable, PlainResult):
    """The outcome of ``pljax.fit``."""

    @property
    def distribution(self) -> Distribution | None:
        """The law that was fitted at a*, or at the one cutoff that was named. None if there is no such row."""
        is_fixed = isinstance(self.settings.get("cutoffs"), list) and len(self.scan) == 1
        if (row := self.scan[0] if is_fixed else self.best) is None or self.data is None:
            return None
        law, parameters = as_law(self.settings.get("law", POWER_LAW)), row.parameters
        if parameters is None or (law.nested and list(parameters) == ["alpha"]):  # the best member is its limit
            beta = row.beta if parameters is None else parameters["alpha"] - 1
            return Distribution(power_law_of(self.data, beta, row.a, row.upper), {"beta": beta, "alpha": beta + 1})
        return Distribution(refitted(self.data, law, row.a, row.upper), parameters)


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
