"""Figures of results, drawn with Matplotlib."""

from .figures import draw, plot_overview

__all__ = ["draw", "plot_overview"]
