"""The uncertainty of the whole selection, by repeating it on resamples."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..data.histogram import Histogram
from ..data.rows import Row, Selected
from ..data.settings import Resampling, Settings
from ..engine.pieces import Announce, Recipe, ask, digest
from ..errors import InputError
from ..models.choice import model_for
from ..models.protocol import Fit, data_key
from ..models.resamples import Resample
from ..results import Result, Uncertainty
from .corral import analyse
from .reselection import Reselection

_MOST_IN_A_PIECE, _PIECE_VALUES, _PIECES_IN_A_GROUP = 64, 2**17, 4
"""Resamples are held a group at a time, and fewer large ones make a piece."""


def uncertainty(data: Histogram, settings: Settings, plan: Resampling, announce: Announce) -> Recipe[Uncertainty]:
    fit = yield from analyse(data, settings, announce)
    found = yield from intervals(data, fit, settings, plan, announce)
    return replace(found, warnings=(*fit.warnings, *found.warnings))


def _studentised_margin(best: Row, chosen: Sequence[Fit], level: float) -> float:
    """Each resample's error counts in units of its own sigma, so a few that choose a high cutoff widen it little."""
    errors = sorted(abs(fit.beta - best.beta) / fit.sigma for fit in chosen)
    return errors[min(math.ceil(level * (len(errors) + 1) - 1e-9), len(errors)) - 1] * best.sigma


def intervals(
    data: Histogram, fit: Result, settings: Settings, plan: Resampling, announce: Announce
) -> Recipe[Uncertainty]:
    """Around a fit. The warnings are only those of the resampling itself."""
    model_row, total = fit.best if plan.resampling == "model" else None, plan.n_resamples
    if plan.resampling == "model" and model_row is None:
        raise InputError("no cutoff is accepted, so there is no model to resample: use resampling='observations'")
    key, size = (
        digest(data_key(data, settings.seed), "resamples"),
        min(_MOST_IN_A_PIECE, _PIECE_VALUES // len(data.values) + 1),
    )
    announce([Resample(data, model_row, key, range(total))], "fewer n_resamples (--resamples)")
    reselection, chosen = Reselection(model_for(data.support, settings), settings, key, fit.scan), list[Fit | None]()
    while len(chosen) < total:
        starts = range(len(chosen), total, size)[:_PIECES_IN_A_GROUP]
        drawn = yield from ask(
            Resample(data, model_row, key, range(start, min(start + size, total))) for start in starts
        )
        chosen += yield from reselection.select([resample for some in drawn for resample in some])
    accepted, warnings = [found for found in chosen if found], []
    if failed := total - len(accepted):
        warnings.append(f"{failed:,} of {total:,} resamples accept no cutoff; the intervals cover the others.")
    if (len(accepted) + 1) * (1.0 - plan.level) < 2.0 - 1e-9:
        warnings.append(f"There are too few resamples for a {plan.level:.0%} interval; it is just their range.")
    return Uncertainty(
        fit,
        tuple(Selected(found.a, found.beta, found.n, found.upper) if found else None for found in chosen),
        tuple(warnings),
        data,
        {**settings.as_dict(), **plan.as_dict()},
        data.name,
        beta_margin=_studentised_margin(model_row, accepted, plan.level) if model_row and accepted else None,
    )
