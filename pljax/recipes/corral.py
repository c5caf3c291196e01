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

Steps 1 and 2 are ``fitting.fit_candidates``, whose kernel is ``power_law.observed``. Steps 3 to 5
are a trial's ``job``, whose kernel is ``power_law.replicate``. Other laws take those of ``general``.
"""

from ..data.histogram import Histogram, require_spread
from ..data.outcomes import Result
from ..data.settings import Settings
from ..engine.pieces import Announce, Recipe
from ..engine.work.simulate import Simulate
from . import cautions, clauset
from .early_stopping import until_accepted
from .fitting import fit_candidates
from .trial import Trial, simulate, without_hopeless

_FASTER = "search='first' (--search first), cutoffs='log' (--cutoffs log), or fewer replicates (--sims)"


def select(
    data: Histogram, settings: Settings, announce: Announce = lambda *_: None
) -> Recipe[tuple[list[Trial], Trial | None]]:
    """The trials in order of preference, and the chosen one."""
    require_spread(data)
    trials = yield from fit_candidates(data, settings, will_simulate=settings.selection == "corral")  # steps 1 and 2
    if settings.selection == "clauset":
        return trials, (yield from clauset.select(data, trials, settings, announce))
    if settings.search == "all":
        undecided = list(without_hopeless(trials, settings.n_sims))
        announce([Simulate(trial.job, range(settings.n_sims), trial.observed) for trial in undecided], _FASTER)
        yield from simulate(undecided, settings.n_sims)  # steps 3 to 6
    else:
        trials = yield from until_accepted(trials, settings)
    return trials, next((trial for trial in trials if trial.accepted), None)  # step 7


def analyse(data: Histogram, settings: Settings, announce: Announce = lambda *_: None) -> Recipe[Result]:
    trials, best = yield from select(data, settings, announce)
    return Result(
        best=best.row() if best else None,
        scan=tuple(trial.row() for trial in sorted(trials, key=lambda t: (t.a, t.upper or 0))),
        warnings=tuple(cautions.warnings(data, settings, trials, best)),
        data=data,
        settings=settings.as_dict(),
        name=data.name,
    )
