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
"""

from ..data.histogram import Histogram, require_spread
from ..data.outcomes import Result
from ..data.settings import Settings
from ..engine.hardware import usable_devices
from ..engine.pieces import Announce, Recipe
from ..engine.work.simulate import Simulate
from . import cautions, clauset, early_stopping
from .trial import Trial, fit_candidates, simulate

_LOOKAHEAD = 6
"""First looks that fill one CPU tile."""


def analyse(data: Histogram, settings: Settings, announce: Announce = lambda _: None) -> Recipe[Result]:
    require_spread(data)
    trials = yield from fit_candidates(data, settings, will_simulate=settings.selection == "corral")  # steps 1 and 2
    if settings.selection == "clauset":
        best = yield from clauset.select(data, trials, settings, announce)
    else:
        if settings.search == "all":
            announce([Simulate(trial.job, 0, settings.n_sims, trial.observed) for trial in trials])
            yield from simulate(trials, settings.n_sims)  # steps 3 to 6
        else:
            trials = yield from _until_accepted(trials, settings)
        best = next((trial for trial in trials if _accepted(trial, settings)), None)  # step 7

    notice = usable_devices()[1]
    return Result(
        best=best.row() if best else None,
        scan=tuple(trial.row() for trial in sorted(trials, key=lambda t: (t.a, t.upper or 0))),
        warnings=(*cautions.warnings(data, settings, trials, best), *([notice] if notice else [])),
        data=data,
        settings=settings.as_dict(),
        name=data.name,
    )


def _accepted(trial: Trial, settings: Settings) -> bool:
    return trial.n_sims == settings.n_sims and trial.p > settings.p_threshold


def _until_accepted(trials: list[Trial], settings: Settings) -> Recipe[list[Trial]]:
    """Steps 3 to 6 in order of preference, as far as the first accepted range."""
    looks = early_stopping.looks(settings.n_sims, settings.p_threshold)
    for index, trial in enumerate(trials):
        if trial.n_sims == 0:
            # A first look leaves most of a tile empty, so the next candidates ride along.
            riders = max(_LOOKAHEAD, index // 4) * early_stopping.FIRST_LOOK // looks[0].replicates
            yield from simulate(trials[index : index + max(riders, 1)], looks[0].replicates)
        for look in looks:
            if trial.n_sims < look.replicates:
                yield from simulate([trial], look.replicates)
            if trial.exceeding <= look.hopeless:
                break
        if _accepted(trial, settings):
            return trials[: index + 1]
    return trials
