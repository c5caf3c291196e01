"""Several results on one axes: each gets one colour, and one entry in the legend."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import is_color_like, to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..errors import InputError
from . import style

_OWN_COLOURS = (style.DATA, style.FIT, style.SCAN, style.GUIDE)
"""Those that stand for a role. The colours of rival laws stay."""


class Appearance(NamedTuple):
    """What the user asked for, and the name to fall back on."""

    name: str | None = None
    label: str | None = None
    color: Any = None


class _Drawn(NamedTuple):
    look: Appearance
    parts: list[Any]
    """Its artists, and the containers of its error bars."""


def _parts(ax: Axes) -> list[Any]:
    return [*ax.containers, *ax.lines, *ax.collections, *ax.patches]


def _recolour(artist: Artist, colour: Any) -> None:
    if isinstance(artist, Line2D) and to_hex(artist.get_color()) in _OWN_COLOURS:
        artist.set_color(colour)
    elif isinstance(artist, Collection | Patch):
        present: Any = [*np.reshape(artist.get_facecolor(), (-1, 4)), *np.reshape(artist.get_edgecolor(), (-1, 4))]
        if present and to_hex(present[0]) in _OWN_COLOURS:
            artist.set_color(colour)


def _restyle(drawn: _Drawn, place: int) -> None:
    """The entry is that of the data, or else of the first line. It takes over the exponent from the fit's."""
    look, labelled = drawn.look, [part for part in drawn.parts if not str(part.get_label() or "_").startswith("_")]
    for part in drawn.parts:
        _recolour(part, style.RESULTS[place % len(style.RESULTS)] if look.color is None else look.color)
    exponents = [part.get_label().split("\n")[-1].split(", ")[0] for part in labelled if "\n" in part.get_label()]
    data = [part for part in labelled if part.get_label().startswith("data")]
    for part in labelled:
        is_a_rival = isinstance(part, Line2D) and part.get_linewidth() == style.of_law("lognormal")["linewidth"]
        part.set_label(part.get_label() if is_a_rival and not place else "_hidden")
    name = style.literal(
        os.path.basename(look.name or f"data set {place + 1}") if look.label is None else str(look.label), 60
    )
    for entry in (data or labelled or drawn.parts)[:1]:
        entry.set_label(", ".join([name, *exponents[-1:]]))


def draw_beside_others(panel: Callable[[Axes], None], ax: Axes, look: Appearance) -> None:
    """The first result on an axes keeps its usual look, unless it has a label or a colour or until another comes."""
    if look.color is not None and not is_color_like(look.color):
        raise InputError(f"color must be a colour of Matplotlib, such as 'red' or '#0072b2', not {look.color!r}")
    before, limits = {id(part) for part in _parts(ax)}, (ax.get_xlim(), ax.get_ylim())
    earlier = [each for each in vars(ax).get("_pljax_results", []) if any(id(part) in before for part in each.parts)]
    if earlier:
        ax.set_autoscale_on(True)
    panel(ax)
    drawn = _Drawn(look, [part for part in _parts(ax) if id(part) not in before])
    vars(ax)["_pljax_results"] = [*earlier, drawn]
    if len(earlier) == 1 and earlier[0].look.label is None and earlier[0].look.color is None:
        _restyle(earlier[0], 0)
    if earlier:
        for axis, old, new in zip("xy", limits, (ax.get_xlim(), ax.get_ylim()), strict=True):
            ax.set(**{f"{axis}lim": sorted([min(*old, *new), max(*old, *new)], reverse=bool(new[0] > new[1]))})
    if earlier or look.label is not None or look.color is not None:
        _restyle(drawn, len(earlier))
        style.legend(ax)
