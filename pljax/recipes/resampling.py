"""The uncertainty of the whole selection, by repeating it on resamples."""

import math
from collections.abc import Sequence
from functools import partial

from ..data.block import Block
from ..data.rows import Row
from ..data.settings import Resampling, Settings
from ..engine.calls import Announcement, Recipe, ask, digest
from ..engine.surroundings import remembered
from ..errors import InputError
from ..models.protocol import data_key
from ..models.resamples import Resample
from ..results import Result, Uncertainty
from .corral import analyse
from .members import Outcomes, filled_in, one_at_a_time
from .reselection import Picked, Reselection
from .resuming import name_of

_MOST_IN_A_PIECE, _PIECE_VALUES, _PIECES_IN_A_GROUP = 64, 2**17, 4
"""Resamples are held a group at a time, and fewer large ones make a piece."""


_WIDEST = 10.0
"""In ln(beta). A wider interval says nothing more, and would lose its lower end to rounding."""


def uncertainty(plan: Resampling, block: Block) -> Recipe[Outcomes[Uncertainty]]:
    try:
        block.settings.require_independent(block.datasets[0], "uncertainty")
    except InputError as error:
        return [error] * len(block)
    fits = yield from analyse(block)
    with_fits = Block([data.unordered() for data in block.datasets], block.own_settings, fits)
    errors = [fit if isinstance(fit, Exception) else None for fit in fits]
    return [
        found._with(warnings=(*found._fit.warnings, *found.warnings)) if isinstance(found, Uncertainty) else found
        for found in (yield from filled_in(errors, partial(intervals, plan), with_fits))
    ]


def _studentised(best: Row, chosen: Sequence[Picked], level: float) -> tuple[float, float]:
    """The middle and half the width of the interval.

    Each resample's error counts in units of its own sigma, so a few that choose a high cutoff widen it little.
    Without an upper cutoff beta is positive, and the errors are those of its logarithm.
    """
    is_positive = best.upper is None
    gaps = [beta * math.log(beta / best.beta) if is_positive else beta - best.beta for (_, beta, _, _), _ in chosen]
    errors = sorted(abs(gap) / picked.sigma for gap, picked in zip(gaps, chosen, strict=True))
    margin = errors[min(math.ceil(level * (len(errors) + 1) - 1e-9), len(errors)) - 1] * best.sigma
    if not is_positive:
        return best.beta, margin
    reach = min(margin / best.beta, _WIDEST)
    return best.beta * math.cosh(reach), best.beta * math.sinh(reach)


def _model_row(fit: Result, settings: Settings) -> Row:
    if (row := fit.scan[0] if settings.is_fixed else fit.best) is None:
        raise InputError("no cutoff is accepted, so there is no model to resample: use resampling='observations'")
    return row


def intervals(plan: Resampling, block: Block) -> Recipe[Outcomes[Uncertainty]]:
    """Around the fit that is each data set's note. The warnings are only those of the resampling itself."""
    return one_at_a_time(partial(_intervals, plan), block)


def _intervals(plan: Resampling, block: Block) -> Recipe[Uncertainty]:
    """Of one data set, whose resamples are the block of the steps below."""
    (data,), (fit,), settings = block.datasets, block.notes, block.settings
    model_row, total = _model_row(fit, settings) if plan.resampling == "model" else None, plan.n_resamples
    key, options = digest(data_key(data, settings.seed), "resamples"), {**settings.as_dict(), **plan.as_dict()}
    size = min(_MOST_IN_A_PIECE, _PIECE_VALUES // len(data.values) + 1)
    yield Announcement([Resample(data, model_row, key, range(total)).call()], "fewer n_resamples (--resamples)")
    reselection, chosen = Reselection(settings, key, fit.scan), list[Picked | None]()

    def group(first: int) -> Recipe[list[Picked | None]]:
        numbers = (range(start, min(start + size, total)) for start in range(first, total, size)[:_PIECES_IN_A_GROUP])
        drawn = yield from ask(Resample(data, model_row, key, each).call() for each in numbers)
        return (yield from reselection.select([resample for some in drawn for resample in some]))

    while (done := len(chosen)) < total:
        name = partial(name_of, ("resamples from", done), data, options)
        chosen += yield from remembered(name, group(done), reselection.packed, reselection.unpacked)
    accepted, warnings = [found for found in chosen if found], []
    if failed := total - len(accepted):
        what = "cannot be fitted at the cutoff" if settings.is_fixed else "accept no cutoff"
        warnings.append(f"{failed:,} of {total:,} resamples {what}; the intervals cover the others.")
    if (len(accepted) + 1) * (1.0 - plan.level) < 2.0 - 1e-9:
        warnings.append(f"There are too few resamples for a {plan.level:.0%} interval; it is just their range.")
    centre, margin = _studentised(model_row, accepted, plan.level) if model_row and accepted else (None, None)
    resamples = tuple(found and found.selected for found in chosen)
    return Uncertainty(
        fit, resamples, tuple(warnings), data, options, data.name, beta_margin=margin, beta_centre=centre
    )
