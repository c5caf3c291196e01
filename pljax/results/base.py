"""What every result can do. A kind of result adds its fields, and the methods here that raise NotImplementedError."""

import functools
import importlib.metadata
import platform
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self, overload

from ..data.display import printable_message
from ..data.histogram import Histogram
from ..data.laws import POWER_LAW, NameOnly, full_title
from ..data.support import WHOLE, Support
from ..errors import InputError, optional
from ..release import __version__
from ..reports.summary import Fact, Summary
from ..reports.writing import Path, atomically, strict_json, write_csv
from . import codec
from .later import LazyFields

if TYPE_CHECKING:  # Matplotlib is slow to import, so the methods that draw import it themselves
    import numpy as np
    import pandas
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from ..plot.distributions import FittedLine
    from ..plot.figures import Design
    from ..plot.overview import Point

JSON_FORMAT = 1
ROWS_IN_A_NOTEBOOK = 12


@functools.cache
def _installed() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("jax", "jaxlib", "numpy")}
    return {"pljax": __version__, **libraries, "python": platform.python_version()}


def installed_versions() -> dict[str, str]:
    return dict(_installed())


class Outcome(codec.Saved):
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    data: Histogram | None
    name: str | None
    error: str | None
    versions: dict[str, str]
    devices: tuple[str, ...]
    _is_one_data_set: ClassVar[bool] = True
    _key_parts: ClassVar[Mapping[str, Any]] = {}
    """Where its key in a batch has several parts, each by its name. The batch sets them on a copy."""

    # What each kind of result says for itself. One with an error is asked only for its records, keys and columns.

    def records(self) -> list[dict[str, Any]]:
        """The rows of the result's table."""
        raise NotImplementedError

    def _own_summary(self) -> Summary:
        raise NotImplementedError

    def _own_json(self) -> dict[str, Any]:
        """Its keys of ``--json``."""
        raise NotImplementedError

    def _own_columns(self) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
        """Its columns of ``--output``: those before ``input``, after ``continuous``, and at the very end."""
        raise NotImplementedError

    def _own_lines(self) -> list[str]:
        """What the screen shows of it in a batch."""
        raise NotImplementedError

    def _design(self) -> "Design":
        raise NotImplementedError

    def _line(self) -> "FittedLine | None":
        """The law that it reports, to be drawn over its data."""
        raise NotImplementedError

    def _chosen(self) -> tuple[float | None, float | None]:
        """The cutoff and the power law's beta there, if there are such."""
        return None, None

    def _tallied(self) -> list[tuple[str, str]]:
        """What the end of a batch counts it under: pairs of a heading and an entry."""
        return []

    # What follows from that.

    @property
    def law(self) -> str:
        """The name of the law that was fitted."""
        law: str = self.settings.get("law", POWER_LAW)
        return NameOnly(law) if isinstance(law, NameOnly) else law

    @property
    def continuous(self) -> bool:
        """Whether it was fitted as a density of real values."""
        return bool(self.settings.get("continuous", False))

    @property
    def _support(self) -> Support:
        return WHOLE if self.data is None else self.data.support

    @property
    def _all_warnings(self) -> list[str]:
        return list(self.warnings)

    def _with(self, **fields: Any) -> Self:
        """As ``dataclasses.replace``, which would read every field, and so start any work that was put off."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **fields)
        return other

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the values of the fields, and not the tables of a whole block."""
        return {name: getattr(self, name) if isinstance(x, LazyFields) else x for name, x in list(vars(self).items())}

    def _receive(self, name: str, value: Any) -> None:
        """A field that was put off has been worked out."""
        vars(self)[name] = value

    def _source_facts(self) -> list[Fact]:
        facts = [("Data", str(self.name))] if self.name is not None else []
        if self.data is not None:
            facts += [("Read as", self.data.description), ("Observations", f"{self.data.n:,}")]
        return [*facts, ("Law", full_title(self.law, self.continuous, self._support.is_binned))]

    def _closing_facts(self) -> list[Fact]:
        devices = [("Ran on", " and ".join(self.devices))] if self.devices else []
        return [*devices, *(("Warning", warning) for warning in self._all_warnings)]

    def _summary(self, most_rows: int | None, for_all: str = "to_pandas() and to_csv() give all") -> Summary:
        own = self._own_summary() if self.error is None else Summary([("Error", self.error)])
        facts = [*self._source_facts(), *own.facts, *self._closing_facts()]
        return own._replace(facts=facts).shortened(most_rows, for_all)

    def _batch_entry(self) -> str:
        """The finding, then the law, the reading and the warnings."""
        first, *lines = self._own_lines() if self.error is None else [f"error: {self.error}"]
        if self.data:
            law = full_title(self.law, self.continuous, self.data.support.is_binned)
            lines.append(f"{law}; read as {self.data.description}")
        lines += [f"warning: {warning}" for warning in self._all_warnings]
        return "\n    ".join(map(printable_message, [f"{self.name}: {first}", *lines]))

    def _in_seismic_words(self) -> dict[str, Any]:
        a, beta = self._chosen()
        return {"magnitude_of_completeness": self._support.magnitude_of(a), "b_value": beta}

    def _json_object(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        settings = {**self.settings, "law": self.law, "continuous": self.continuous}
        if self._is_one_data_set:
            settings["input"] = self.data.description if self.data else None
        return {
            "format": JSON_FORMAT,
            "name": self.name,
            **({"key": dict(self._key_parts)} if self._key_parts else {}),
            **self._own_json(),
            **(self._in_seismic_words() if self._is_one_data_set and self._support.is_of_magnitudes else {}),
            "settings": {**settings, "devices": list(self.devices)},
            "warnings": self._all_warnings,
            **({"error": self.error} if self.error else {}),
        }

    def _flat_row(self) -> dict[str, Any]:
        """What ``--output`` writes. Every result of one run has the same keys."""
        first, later, last = self._own_columns()
        row = {
            "name": self.name,
            "n": self.data.n if self.data else None,
            **first,
            "input": self.data.description if self.data else None,
            "warnings": " ".join(self._all_warnings),
            "error": self.error,
            "law": self.law,
            "continuous": self.continuous,
            **later,
            "magnitude_of_completeness": self._in_seismic_words()["magnitude_of_completeness"],
            **last,
        }
        return self._with_key_parts(row)

    def _with_key_parts(self, row: dict[str, Any]) -> dict[str, Any]:
        """They come last, so that every other column keeps its place."""
        return row | {f"{name}_key" if name in row else name: part for name, part in self._key_parts.items()}

    def _table(self, records: list[dict[str, Any]] | None = None) -> list[dict[str, Any]]:
        """The records with the same keys in each. Where the law is not the discrete power law, a column names it."""
        records = self.records() if records is None else records
        keys = dict.fromkeys(key for record in records for key in record)
        is_usual = self.law == POWER_LAW and not self.continuous
        fitted = {} if is_usual else {"fitted": full_title(self.law, self.continuous)}
        if self._support.is_of_magnitudes and "a" in keys:
            records = [{**record, "magnitude": self._support.magnitude_of(record["a"])} for record in records]
        return [{**keys, **record, **fitted} for record in records]

    def _batch_table(self) -> list[dict[str, Any]]:
        """Its rows in the long table of a batch. A data set without any still has one, with its name."""
        return [self._with_key_parts({"name": self.name, **row, "error": self.error}) for row in self._table() or [{}]]

    def _point(self) -> "Point":
        """What stands for it in the overview of a batch."""
        from ..plot.overview import Point

        return Point(*self._chosen())

    def _checked_design(self) -> "Design":
        if self.error is not None:
            raise InputError(f"there is nothing to plot: {self.error}")
        design, data = self._design(), self.data
        if data is None:
            return design
        from ..plot.distributions import rank

        return design._replace(panels={**design.panels, "rank": lambda ax: rank(data, self._line(), ax)})

    def to_pandas(self) -> "pandas.DataFrame":
        """The table of ``records`` as a DataFrame."""
        return optional("pandas", "pandas", "to_pandas()").DataFrame(self._table())

    def to_csv(self, path: Path) -> None:
        """Write the table of ``records`` as CSV, atomically."""
        write_csv(path, self._table())

    def save(self, path: Path) -> None:
        """Write versioned JSON, atomically, for ``pljax.load``."""
        text = strict_json(codec.to_document(self))
        with atomically(path) as stream:
            stream.write(text.encode() + b"\n")

    @overload
    def plot(self, kind: str, ax: "Axes | None" = None, *, label: str | None = ..., color: Any = ...) -> "Axes": ...
    @overload
    def plot(self, kind: None = None, *, ax: "Axes", label: str | None = ..., color: Any = ...) -> "Axes": ...
    @overload
    def plot(
        self,
        kind: None = None,
        ax: "NDArray[np.object_] | list[Axes] | None" = None,
        *,
        label: str | None = ...,
        color: Any = ...,
    ) -> "NDArray[np.object_]": ...
    def plot(self, kind: Any = None, ax: Any = None, *, label: str | None = None, color: Any = None) -> Any:
        """Draw all panels, or the one named ``kind``, and return the Matplotlib axes.

        ``ax`` is one axes for one panel, or as many axes as there are panels. With a ``label`` or a ``color``, or on
        axes that already hold a result, it gets one colour and one entry in the legend.
        """
        from ..plot.sharing import Appearance

        return self._checked_design().draw(Appearance(self.name, label, color), kind, ax)

    def __repr__(self) -> str:
        return self._summary(ROWS_IN_A_NOTEBOOK).text()

    def _repr_html_(self) -> str:
        summary = self._summary(ROWS_IN_A_NOTEBOOK)
        return f"<div>{summary.facts_html()}{summary.table_html()}</div>"
