"""Arranges panels into figures, and writes them."""

import io
import os
import warnings
from collections.abc import Callable, Mapping
from typing import IO, Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..reports.writing import atomically
from . import style
from .sharing import Appearance, draw_beside_others

Panel = Callable[[Axes], None]
Size = tuple[float, float]
ONE_PANEL = (4.6, 4.1)


class Mosaic(NamedTuple):
    """A whole figure. It holds only panels that have something to draw."""

    mosaic: list[list[str]]
    size: Size
    finish: Callable[[dict[str, Axes]], None] | None = None
    """What is done to the axes once all are drawn."""


def _in_pyplot(size: Size) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def _detached(size: Size) -> Figure:
    """A figure that needs no display."""
    return Figure(figsize=size, layout="constrained")


def _render(figure: Any, stream: IO[bytes], form: str, dpi: int) -> None:
    # Journals ask for embedded TrueType, not Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.set_dpi(dpi)
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine(None)  # or else saving would draw it twice
        figure.savefig(stream, format=form, dpi=dpi)


class Design(NamedTuple):
    """All that can be drawn of one result."""

    panels: Mapping[str, Panel]
    layout: Callable[[], Mosaic]
    """It is asked only for a whole figure, since it may have to work out what there is to draw."""
    alone: str
    """The panel to draw on a single axes."""
    finding: str = ""
    """For the title, after the name of the data."""

    def filled(self, name: str) -> Panel | None:
        """That panel, if it has something to draw."""
        return self.panels[name] if any(name in row for row in self.layout().mosaic) else None

    def draw(self, look: Appearance, kind: Any, ax: Any, new_figure: Callable[[Size], Figure] = _in_pyplot) -> Any:
        if kind is not None and not isinstance(kind, str) and ax is None:
            kind, ax = None, kind  # result.plot(ax)
        if kind is not None and kind not in self.panels:
            raise InputError(f"kind must be one of {', '.join(map(repr, self.panels))}, not {kind!r}")
        if kind is not None or isinstance(ax, Axes):
            ax = new_figure(ONE_PANEL).subplots() if ax is None else ax
            draw_beside_others(self.panels[kind or self.alone], ax, look)
            return ax
        layout = self.layout()
        shown = [panel for panel in self.panels if any(panel in row for row in layout.mosaic)]
        axes = self._laid_out(new_figure(layout.size), layout, shown, look.name) if ax is None else list(np.ravel(ax))
        if len(axes) < len(shown):
            raise InputError(f"give one axes, or {len(shown)} for the panels {', '.join(shown)}")
        for panel, target in zip(shown, axes, strict=False):
            draw_beside_others(self.panels[panel], target, look)
        if ax is None and layout.finish is not None:
            layout.finish(dict(zip(shown, axes, strict=True)))
        return np.array(axes, dtype=object)

    def _laid_out(self, figure: Figure, layout: Mosaic, shown: list[str], name: str | None) -> list[Axes]:
        axes = figure.subplot_mosaic(layout.mosaic)  # type: ignore[arg-type,unused-ignore]
        for letter, panel in zip("abcde" if len(shown) > 1 else "", shown, strict=False):
            axes[panel].set_title(f"({letter})", loc="left", fontsize="medium")
        parts = [part for part in (style.title_text(name), self.finding) if part]
        title = (": " if sum(map(len, parts)) < style.TITLE_WIDTH else "\n").join(parts)
        figure.suptitle(title, fontsize="medium", **style.PLAIN_TEXT)
        return [axes[panel] for panel in shown]

    def png(self) -> bytes:
        """For a page, which has a title of its own."""
        stream = io.BytesIO()
        _render(self.draw(Appearance(), None, None, _detached)[0].figure, stream, "png", 130)
        return stream.getvalue()

    def write(self, path: str, name: str | None = None) -> None:
        figure = self.draw(Appearance(os.path.basename(name or "")), None, None, _detached)[0].figure
        with atomically(path) as stream:
            _render(figure, stream, os.path.splitext(path)[1][1:].lower(), 200)
