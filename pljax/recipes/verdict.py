"""Whether the data support a power-law tail, from a bound on how much the exponent steepens.

A power law is a limit of lognormals, so no test can tell it from all of them. What data can show is how
little the tail bends. ``docs/reporting.md`` states this rule in words, and ``experiments/studies/verdicts.py``
measures its error rates. It uses no random numbers.

The whole rule is ``judge``. ``signs.py`` measures what it reads, and ``reasons.py`` puts its outcome into words.
"""

from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, as_ends
from ..data.coarseness import binning_warning, top_coding_warning
from ..models.bend import Z
from .cautions import are_tied
from .light_tail import STEEPEST, in_own_bins, light_from
from .signs import MISSING, Signs

# These, ``ladder.FITS`` and ``models.bend.SHARPEST_SHOULDER`` were settled on simulated families.
TOLERANCE = 0.16
"""Times beta squared. A lognormal bends as little only 3.8 standard deviations above its median."""
MATTERS = 0.5
"""A bend that is shown to be above this share of the tolerance counts against a power law."""
SPAN = 30
"""The least factor that the straight part must span."""
FEWEST_TO_REFUSE = 20
"""The bounds on the bend hold for large samples. On a handful of values they must not refuse a power law."""
_USUAL_POWER = 0.84
"""The normal quantile for a chance of 80%, with which more data would decide."""


class Verdicts(NamedTuple):
    """A table with the rows of the signs, or one such row."""

    verdict: Any
    cause: Any
    tolerance: Any
    is_bent: Any
    is_cut_off: Any
    is_straight: Any
    light_from: Any
    """NaN where the tail is not shown to be light."""
    n: Any
    """The values that were judged."""
    more_data: Any
    """The factor by which the data would have to grow to show a power law."""


def judge(block: Block, signs: Signs, seems_dependent: np.ndarray, has_candidates: np.ndarray) -> Verdicts:
    """The last two arguments are by data set: what its order shows, and whether the recipe had a range."""
    owner, bend, straight = signs.owner, signs.bend, signs.straight
    tolerance, n = TOLERANCE * straight.beta**2, block.at_least[block.bounds[owner]]

    # Three things speak against a power law, and one for it.
    is_bent = bend.low > MATTERS * tolerance
    is_cut_off = bend.missing >= MISSING
    is_straight = bend.fits & (bend.high < tolerance) & (straight.span >= SPAN) & ~is_bent & ~is_cut_off
    light = _light_from(block, signs, ~is_straight)
    is_light = ~np.isnan(light)
    is_refused = is_light | is_bent | is_cut_off

    # A refusal loses its certainty on a handful of values, or where the way they were recorded could be its cause.
    is_handful, is_coarse, is_dependent = n < FEWEST_TO_REFUSE, np.full(len(n), False), np.full(len(n), False)
    for row in np.flatnonzero(is_refused & ~is_handful).tolist():
        data, upper, in_time = block.datasets[owner[row]], block.uppers[owner[row]], block.settings.dependent
        if binning_warning(data) or are_tied(data, bend.start[row], upper):
            is_coarse[row] = not is_light[row] or light_from(in_own_bins(data), upper, in_time) is None
        is_coarse[row] |= top_coding_warning(data, None) is not None
        if seems_dependent[owner[row]]:
            is_dependent[row] = not is_light[row] or light_from(data, upper, in_time=True) is None

    for_bound, for_span = _more_data(block, signs, tolerance)
    rule = [  # the first line that holds decides
        (is_refused & is_handful, "inconclusive", "few_values"),
        (is_refused & is_coarse, "inconclusive", "rounding"),
        (is_refused & is_dependent, "inconclusive", "dependence"),
        (is_light, "not_supported", "light_tail"),
        (is_bent, "not_supported", "bend"),
        (is_cut_off, "not_supported", "cutoff"),
        (is_straight & ~straight.survives_search, "inconclusive", "short_range"),
        (is_straight & has_candidates[owner], "supported", "straight"),
        (~bend.fits, "inconclusive", "poor_fit"),
        ((straight.span < SPAN) & (for_span > for_bound), "inconclusive", "short_range"),
        (np.full(len(n), True), "inconclusive", "few_values"),
    ]
    holds, verdicts, causes = map(np.array, zip(*rule, strict=True))
    line, more_data = holds.argmax(axis=0), np.maximum(for_bound, for_span)
    return Verdicts(verdicts[line], causes[line], tolerance, is_bent, is_cut_off, is_straight, light, n, more_data)


def _light_from(block: Block, signs: Signs, is_asked: np.ndarray) -> np.ndarray:
    """A tail is not light if it is surely heavy, the pure law fits most of the data, or an upper cutoff ends it."""
    uppers, found = block.uppers[signs.owner], np.full(len(is_asked), np.nan)
    is_ruled_out = (signs.far.beta(2.0) < STEEPEST) | signs.is_mostly_straight | (signs.bend.end > as_ends(uppers) / 2)
    for row in np.flatnonzero(is_asked & ~is_ruled_out).tolist():
        data = block.datasets[signs.owner[row]]
        found[row] = light_from(data, uppers[row], block.settings.dependent, signs.lowest[row]) or np.nan
    return found


def _more_data(block: Block, signs: Signs, tolerance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The factors that the bound and the span need. The one narrows with the root of N, and the other grows with N to
    the power 1 / beta."""
    bend, straight = signs.bend, signs.straight
    error = np.maximum(bend.high - bend.estimate, bend.estimate - bend.low) / Z  # the likelihood can be lopsided
    can_widen = as_ends(block.uppers[signs.owner]) >= SPAN * np.where(straight.exists, straight.start, bend.start)
    for_span = np.exp(np.minimum(straight.beta * np.log(SPAN / straight.span), 100.0))
    with np.errstate(over="ignore"):
        return ((Z + _USUAL_POWER) * error / tolerance) ** 2, np.where(can_widen, for_span, np.inf)
