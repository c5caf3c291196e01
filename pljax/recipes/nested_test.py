"""The p-value of a law that contains the power law: how often it gains as much on a true power law.

Chi-squared does not apply. The power law lies on the boundary of the wider family, and for
the cutoff law the score has infinite variance when beta <= 2. So the gains are simulated.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..data.laws import NESTED_RIVALS, Law
from ..engine.calls import Recipe, ask
from ..models.protocol import Null

_BLOCK = 80
_ENOUGH = 40
"""Simulation ends once so many replicates gain as much, as in Besag and Clifford's sequential test."""
_FEWEST = 200
_BEYOND_DOUBT = 12.0
"""A larger gain is not simulated. Its p, below 1e-6, is that of chi-squared with one degree of freedom."""


def nested_p(null: Null, gains: Mapping[Law, float], n_sims: int) -> Recipe[dict[Law, float]]:
    found = {law: math.erfc(math.sqrt(gain)) for law, gain in gains.items() if gain > _BEYOND_DOUBT}
    reached, done, most = dict.fromkeys(gains, 0), 0, max(n_sims, _FEWEST)
    while laws := tuple(law for law in gains if law not in found):
        stop = min(max(2 * done, _BLOCK), most)
        pieces = [null.gains(range(start, min(start + _BLOCK, stop))) for start in range(done, stop, _BLOCK)]
        done = stop
        simulated = dict(zip(NESTED_RIVALS, np.nan_to_num(np.hstack((yield from ask(pieces)))), strict=True))
        for law in laws:
            reached[law] += int(np.count_nonzero(simulated[law] >= gains[law] * (1.0 - 1e-7)))
            if reached[law] >= _ENOUGH or done == most:
                found[law] = (reached[law] + 1) / (done + 1)
    return found
