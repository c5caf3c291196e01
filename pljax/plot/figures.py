"""Arranges panels into figures, and writes them."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import IO, Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..data.outcomes import Outcome, changed
from ..errors import InputError
from ..options import refusing_unknown_options
from ..reports.writing import atomically
from . import assessment_panels, exponent_panels, fit_panels, other_panels, style
from .other_panels import Point

_ONE_PANEL = (4.6, 3.6)


class _Design(NamedTuple):
    panels: dict[str, Callable[..., None]]
    mosaic: list[list[str]]
    size: tuple[float, float]
    alone: str
    """The panel to draw on a single axes."""


_DESIGNS: dict[str, _Design] = {
    "fit": _Design(
        {name: getattr(fit_panels, name) for name in ("pmf", "survival", "beta", "p", "ks")},
        [["pmf", "survival"], ["pmf", "survival"], ["beta", "ks"], ["p", "ks"]],
        (7.4, 6.4),
        "survival",
    ),
    "comparison": _Design({"laws": other_panels.laws, "z": other_panels.z}, [["laws", "z"]], (8.6, 3.8), "laws"),
    "uncertainty": _Design(
        {"joint": other_panels.joint, "beta": other_panels.beta}, [["joint", "beta"]], (7.4, 3.4), "joint"
    ),
    "assessment": _Design(
        {
            "survival": assessment_panels.survival,
            "evidence": assessment_panels.evidence,
            "laws": assessment_panels.of_part("rivals", other_panels.laws),
            "joint": assessment_panels.of_part("intervals", other_panels.joint),
        },
        [["survival", "evidence"], ["laws", "joint"]],
        (8.6, 7.0),
        "survival",
    ),
    "exponents": _Design(
        {name: getattr(exponent_panels, name) for name in ("forest", "covariate", "cutoff")},
        [["forest", "covariate"], ["forest", "cutoff"]],
        (9.0, 7.0),
        "forest",
    ),
}


_WITHOUT_EXTRAS = _Design(
    {"survival": assessment_panels.survival, "evidence": assessment_panels.evidence},
    [["survival", "evidence"]],
    (8.6, 3.8),
    "survival",
)
"""For a series or weighted data, which have neither rivals nor resamples."""


def _new_figure(size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def _lay_out(figure: Figure, design: _Design, outcome: Any) -> list[Axes]:
    axes = figure.subplot_mosaic(design.mosaic)  # type: ignore[arg-type,unused-ignore]
    for letter, panel in zip("abcde", design.panels, strict=False):
        axes[panel].set_title(f"({letter})", loc="left", fontsize="medium")
    if "p" in axes:
        axes["beta"].sharex(axes["p"])
    title = style.title_text(outcome.name)
    if outcome.kind == "assessment":
        title += f"{': ' if title else ''}power law {str(outcome.verdict).replace('_', ' ')}"
    figure.suptitle(title, fontsize="medium", **style.PLAIN_TEXT)
    return [axes[panel] for panel in design.panels]


def draw(outcome: Any, kind: Any = None, ax: Any = None, new_figure: Callable[..., Figure] = _new_figure) -> Any:
    if outcome.error is not None:
        raise InputError(f"there is nothing to plot: {outcome.error}")
    if kind is not None and not isinstance(kind, str) and ax is None:
        kind, ax = None, kind  # result.plot(ax)
    design = _DESIGNS[outcome.kind]
    if (
        outcome.kind == "assessment"
        and kind is None
        and (outcome.settings.get("dependent") or outcome.data.is_weighted)
    ):
        design = _WITHOUT_EXTRAS
    if kind not in design.panels and kind in getattr(outcome, "covariates", ()):
        design = design._replace(panels={kind: partial(exponent_panels.covariate, name=kind)})
    if kind is not None and kind not in design.panels:
        raise InputError(f"kind must be one of {', '.join(map(repr, design.panels))}, not {kind!r}")
    if kind is not None or isinstance(ax, Axes):
        ax = new_figure(_ONE_PANEL).subplots() if ax is None else ax
        design.panels[kind or design.alone](outcome, outcome.data, ax)
        return ax
    axes = _lay_out(new_figure(design.size), design, outcome) if ax is None else list(np.ravel(ax))
    if len(axes) < len(design.panels):
        raise InputError(f"give one axes, or {len(design.panels)} for the panels {', '.join(design.panels)}")
    for panel, target in zip(design.panels.values(), axes, strict=False):
        panel(outcome, outcome.data, target)
    if ax is None and "p" in design.panels:
        axes[2].set_xlabel("")
        axes[2].tick_params(which="both", labelbottom=False)
    return np.array(axes, dtype=object)


def point_of(outcome: Any) -> Point | None:
    """What stands for a data set in an overview. An assessment gives the exponent of its far tail."""
    if outcome.error is not None:
        return None
    fit = outcome.fit if outcome.kind in ("uncertainty", "assessment") else outcome
    chosen = fit.best if fit.kind == "fit" else fit
    if chosen is None or chosen.beta is None or chosen.a is None:
        return None
    tail = getattr(outcome, "tail", None)
    return Point(chosen.a, tail.beta if tail else chosen.beta, getattr(outcome, "verdict", None))


@refusing_unknown_options
def plot_overview(results: Mapping[Any, Outcome] | Iterable[Outcome], ax: Axes | None = None) -> Axes:
    """Plot beta against a* for the results of ``fit_many``, to see a batch at a glance.

    Assessments show the exponent of the far tail, and are coloured by their verdict.

    Args:
        results: What ``fit_many``, ``assess_many`` or their kin return.
        ax: The axes to draw on. By default, those of a new figure.

    Returns:
        The axes. Their title counts the data sets that have a cutoff.

    Examples:
        >>> import pljax
        >>> results = pljax.fit_many([([1, 2, 3, 8, 9], [6, 2, 2, 1, 1]), [3, 3]])
        >>> pljax.plot_overview(results).get_title()
        '1 of 2 data sets have a cutoff'
    """
    points = [point_of(result) for result in (results.values() if isinstance(results, Mapping) else results)]
    return draw_points(points, _new_figure(_ONE_PANEL).subplots() if ax is None else ax)


def draw_points(points: list[Point | None], ax: Axes) -> Axes:
    other_panels.overview([point for point in points if point], len(points), ax)
    return ax


def _detached(size: tuple[float, float]) -> Figure:
    """A figure that needs no display."""
    return Figure(figsize=size, layout="constrained")


def _render(figure: Any, stream: IO[bytes], form: str, dpi: int) -> None:
    # Journals ask for embedded TrueType, not Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=form, dpi=dpi)


def _write(figure: Any, path: str) -> None:
    with atomically(path) as stream:
        _render(figure, stream, os.path.splitext(path)[1][1:].lower(), 200)


def as_png(outcome: Any) -> bytes:
    stream = io.BytesIO()
    _render(draw(changed(outcome, name=None), new_figure=_detached)[0].figure, stream, "png", 150)
    return stream.getvalue()


def write_figure(outcome: Any, path: str) -> None:
    outcome = changed(outcome, name=os.path.basename(outcome.name or ""))
    _write(draw(outcome, new_figure=_detached)[0].figure, path)


def overview_png(points: list[Point | None]) -> bytes:
    stream = io.BytesIO()
    _render(draw_points(points, _detached(_ONE_PANEL).subplots()).figure, stream, "png", 130)
    return stream.getvalue()


def write_overview(points: list[Point | None], path: str) -> None:
    _write(draw_points(points, _detached(_ONE_PANEL).subplots()).figure, path)
