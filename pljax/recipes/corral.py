"""The recipe of Corral, Deluca and Ferrer-i-Cancho.

For each candidate cutoff a:

1. Fit beta to the N_a values >= a by maximum likelihood.
2. Measure the Kolmogorov-Smirnov distance between those values and the fit.
3. Simulate N_a values from the fitted law.
4. Fit them as in step 1.
5. Measure their distance to their own fit, as in step 2.
6. Repeat 3 to 5 many times; p is the share of distances above that of the data.

Then:

7. Keep the smallest a whose p is above the threshold.

Steps 1 and 2 are a model's ``fit``, and steps 3 to 5 its ``simulate``: see ``models/protocol.py``.
"""

from ..data.histogram import Histogram
from ..data.settings import Settings
from ..engine.calls import Announcement, Recipe
from ..models.replicates import simulation
from ..results import Result
from . import cautions, clauset
from .early_stopping import until_accepted
from .trials import Trial, fit_candidates, in_two_stages, simulate, without_hopeless

_FASTER = "search='first' (--search first), cutoffs='log' (--cutoffs log), or fewer replicates (--sims)"


def select(data: Histogram, settings: Settings) -> Recipe[tuple[list[Trial], Trial | None]]:
    """The trials in order of preference, and the chosen one."""
    if settings.selection == "clauset":
        trials = yield from fit_candidates(data, settings)
        return trials, (yield from clauset.select(data, trials, settings))
    if settings.search == "all":
        trials = yield from fit_candidates(data, settings, will_simulate=True)  # steps 1 and 2
        undecided = list(without_hopeless(trials, settings.n_sims))
        yield Announcement([simulation(trial.job, range(settings.n_sims), trial.fit) for trial in undecided], _FASTER)
        yield from simulate(undecided, settings.n_sims)  # steps 3 to 6
    else:
        trials = []
        for ranges in in_two_stages(data, settings):
            fitted = yield from fit_candidates(data, settings, will_simulate=True, ranges=ranges)
            trials += yield from until_accepted(fitted, settings)
            if trials and trials[-1].accepted:
                break
    return trials, next((trial for trial in trials if trial.accepted), None)  # step 7


def analyse(data: Histogram, settings: Settings) -> Recipe[Result]:
    """``settings`` are those for these data: see ``Settings.resolved_for``."""
    return result_of(data, settings, *(yield from select(data, settings)))


def result_of(data: Histogram, settings: Settings, trials: list[Trial], best: Trial | None) -> Result:
    """It keeps the order of the data only where that bears on it."""
    warnings, noticed = tuple(cautions.warnings(data, settings, trials, best)), None
    if trials and not settings.dependent:
        noticed = cautions.dependence_warning(data, (best or trials[0]).fit.a, (best or trials[0]).fit.upper)
    return Result(
        best=best.row() if best else None,
        scan=tuple(trial.row() for trial in sorted(trials, key=lambda t: (t.fit.a, t.fit.upper or 0))),
        warnings=(*warnings, noticed) if noticed else warnings,
        data=data if noticed or settings.dependent else data.unordered(),
        settings=settings.as_dict(),
        name=data.name,
    )
