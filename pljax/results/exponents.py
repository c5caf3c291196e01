"""The result of comparing the exponents of many data sets."""

import os
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from ..data.covariates import Covariates
from ..data.rows import Conclusion, Effect, Exponent
from ..data.support import WHOLE, Support
from ..reports import exponents as words
from ..reports.pages import exponents_page
from ..reports.writing import atomically
from .base import Presentable, installed_versions


@dataclass(frozen=True, repr=False)
class Exponents(Presentable):
    """The outcome of ``pljax.compare_exponents``."""

    kind: ClassVar[Literal["exponents"]] = "exponents"
    data: ClassVar[None] = None
    """The data sets are not kept, since there may be very many."""
    error: ClassVar[None] = None

    a: float | dict[str, float]
    """The common cutoff, or that of each data set by its name."""
    rows: tuple[Exponent, ...]
    """One for each data set, in the order given."""
    by_cutoff: tuple[Conclusion, ...]
    """The comparison at ``a``, and again at lower and higher cutoffs."""
    covariates: Covariates = field(default_factory=dict)
    """Their values, in the order of ``rows``."""
    support: Support = WHOLE
    """Of the first data set. It says how to write a cutoff."""
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    name: str | None = None
    versions: dict[str, str] = field(default_factory=installed_versions, compare=False)
    devices: tuple[str, ...] = field(default=(), compare=False)

    @property
    def chosen(self) -> Conclusion:
        """The member of ``by_cutoff`` that the other fields repeat."""
        return next(each for each in self.by_cutoff if each.a == (1 if isinstance(self.a, dict) else self.a))

    @property
    def p_equal(self) -> float:
        """Of the hypothesis that all data sets have one exponent."""
        return self.chosen.p_equal

    @property
    def beta(self) -> float:
        """The mean exponent."""
        return self.chosen.beta

    @property
    def beta_interval(self) -> tuple[float, float]:
        return self.chosen.beta_interval

    @property
    def spread(self) -> float:
        """The standard deviation of the true exponents that the covariates leave."""
        return self.chosen.spread

    @property
    def spread_interval(self) -> tuple[float, float]:
        return self.chosen.spread_interval

    @property
    def effects(self) -> dict[str, Effect]:
        """By the name of the covariate, and for three or more categories also by "name=category"."""
        return self.chosen.effects

    @property
    def sentences(self) -> tuple[str, ...]:
        """The conclusion in words."""
        return tuple(words.sentences(self))

    @property
    def methods(self) -> str:
        """A paragraph for a paper."""
        return words.methods(self)

    def records(self) -> list[dict[str, Any]]:
        columns = {
            f"{name}_covariate" if name in Exponent._fields else name: own for name, own in self.covariates.items()
        }
        return [{**row._asdict(), **{name: own[i] for name, own in columns.items()}} for i, row in enumerate(self.rows)]

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page, with the figures."""
        from ..plot.figures import as_png

        with atomically(path) as stream:
            stream.write(exponents_page(self, as_png(self)).encode())
