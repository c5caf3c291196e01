"""A bound on the p-value of the power law, which rejects hopeless cutoffs without simulating them.

For any one-parameter exponential family, any N, and any step s between 0 and d,

    P(d_sim >= d) <= 4 exp(-2 N (d - s)**2) / (1 - exp(-2 N s**2)).

``docs/method.md`` has the derivation.
"""

import math

RISK = 1e-6
"""The most chance, for a row that is rejected by proof, that any of its replicates would have exceeded the data."""


def p_bound(n: int, distance: float) -> float:
    x = math.sqrt(n) * distance
    if x <= 1.0:
        return 1.0
    step = 0.5 / x  # near the best
    return min(1.0, max(4.0 * math.exp(-2.0 * (x - step) ** 2) / -math.expm1(-2.0 * step**2), 1e-300))
