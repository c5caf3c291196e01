"""Steps 1 and 2 of the recipe: the fit and the KS distance at every candidate range."""

from collections.abc import Sequence
from typing import Any

from ..data.histogram import Histogram
from ..data.settings import Settings
from ..engine.calls import Recipe, ask, together
from ..models.choice import model_for
from ..models.protocol import Cutoffs, Fit, data_key
from .candidates import candidates
from .trial import Trial

_FIRST_STAGE = 24


def preference(fit: Fit) -> tuple[float, int, float]:
    """Sorts the widest range first, and of equal ones that with more data."""
    return -(fit.upper or 1) / fit.a, -fit.n, fit.a


def fit_candidates(
    data: Histogram, settings: Settings, will_simulate: bool = False, ranges: Sequence[Cutoffs] | None = None
) -> Recipe[list[Trial]]:
    """All the candidates, or only these ``ranges``. The most wanted comes first."""
    ranges = candidates(data, settings) if ranges is None else ranges
    model, key = model_for(data, settings), data_key(data, settings.seed)
    steps: list[Recipe[Any]] = [model.fit(data, ranges), ask(model.warm_up() if will_simulate and ranges else [])]
    fits, _ = yield from together(steps)
    trials = [Trial(fit, model, key, settings, int(not fit.converged)) for fit in sorted(fits, key=preference)]
    if trials and will_simulate and settings.sampler == "rejection":
        _ = trials[0].job  # its limit on the draws holds whether or not a proof spares them
    return trials


def in_two_stages(data: Histogram, settings: Settings) -> list[list[Cutoffs]]:
    """Most searches end among the first few candidates, and need no fit of the others.

    A series or weighted data are cut into cells at all candidates, so those are fitted together.
    """
    ranges = candidates(data, settings)
    if len(ranges) != 1 or len(ranges[0].lower) <= 2 * _FIRST_STAGE or settings.dependent or data.is_weighted:
        return [ranges]
    ((upper, lower),) = ranges
    return [[Cutoffs(upper, lower[:_FIRST_STAGE])], [Cutoffs(upper, lower[_FIRST_STAGE:])]]
