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

Steps 1 and 2 are a model's ``fit``, and steps 3 to 5 its ``job``: see ``models/protocol.py``. Each step is taken for a
whole block of data sets at once.
"""

import numpy as np

from ..data.block import Block, first_rows
from ..engine.calls import Recipe
from ..results import Result
from . import clauset, early_stopping
from .candidates import candidates, faults_of_named
from .fit_results import Selection, results_of
from .members import Outcomes, filled_in
from .trials import fit_candidates, simulate

_FASTER = "search='first' (--search first), cutoffs='log' (--cutoffs log), or fewer replicates (--sims)"


def select(block: Block) -> Recipe[Selection]:
    settings, ranges = block.settings, candidates(block)
    if not settings.n_sims:
        return Selection((yield from fit_candidates(block, ranges)), np.full(len(block), -1))
    if settings.selection == "clauset":
        trials = yield from fit_candidates(block, ranges)
        return Selection(trials, (yield from clauset.select(block, trials)))
    if settings.search == "all":
        trials = yield from fit_candidates(block, ranges, will_simulate=True)  # steps 1 and 2
        yield from simulate(trials, settings.n_sims, _FASTER)  # steps 3 to 6
    else:
        trials = yield from early_stopping.search(block, ranges)  # the same steps, as far as they are needed
    return Selection(trials, first_rows(trials.owner, trials.accepted(settings), len(block)))  # step 7


def _analyse(block: Block) -> Recipe[Outcomes[Result]]:
    return [*results_of(block, (yield from select(block)))]


def analyse(block: Block) -> Recipe[Outcomes[Result]]:
    return filled_in(faults_of_named(block), _analyse, block)
