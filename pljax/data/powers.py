"""Powers and logarithms that are the same on every machine, to the last digit.

Those of NumPy and of the C library depend on the processor. Edges of bins and candidate cutoffs are compared with
the data and hashed into seeds, so they are worked out in decimal arithmetic and then rounded once.
"""

import functools
import math
from decimal import Context, Decimal
from typing import Any

import numpy as np

_PRECISE = Context(prec=30)
_LN_10 = _PRECISE.ln(10)
_LOG_E, _LOG_2_HIGH, _LOG_2_LOW = 0.4342944819032518, 0.30102999566361177, 3.694239077158931e-13
_ROUNDED_AWAY = frozenset(
    [-4.9215, -4.0715, -2.4945, -2.2275, -1.8595, -1.2995, -0.9325, -0.6785, 0.3095, 0.40850000000000003, 3.1695,
     3.4495, 3.685, 5.2055, 5.9705, 6.795, 7.7645, 9.0535]
)  # fmt: skip
"""Edges of magnitudes whose power takes the farther of its two neighbouring floats. Released seeds hash those."""


@functools.lru_cache(maxsize=2**16)
def _power(exponent: float) -> float:
    exact = _PRECISE.exp(_PRECISE.multiply(Decimal(exponent), _LN_10))
    nearest = float(exact)
    if exponent in _ROUNDED_AWAY:
        return math.nextafter(nearest, math.inf if exact > Decimal(nearest) else 0.0)
    return nearest


def power_of_ten(exponents: Any) -> np.ndarray:
    exponents = np.asarray(exponents, np.float64)
    if exponents.size < 256:
        return np.array(list(map(_power, exponents.ravel().tolist()))).reshape(exponents.shape)
    distinct, places = np.unique(exponents, return_inverse=True)
    return np.array(list(map(_power, distinct.tolist())))[places].reshape(exponents.shape)


def log10(x: float) -> float:
    """Rounded at the same steps as in the C library of Linux, since released seeds hash grids that start from it."""
    mantissa, twos = math.frexp(x)
    mantissa, twos = (mantissa, twos) if twos <= 0 else (2 * mantissa, twos - 1)
    return twos * _LOG_2_LOW + _LOG_E * float(_PRECISE.ln(Decimal(mantissa))) + twos * _LOG_2_HIGH


def steps_up_to(x: np.ndarray, per_decade: int) -> np.ndarray:
    """``per_decade`` times ``log10``, to be rounded up or down. Only near a whole number does the last digit matter."""
    steps = per_decade * np.log10(x)
    for place in np.flatnonzero((np.abs(steps - np.rint(steps)) < 1e-9) & (x != 1)):
        steps[place] = per_decade * log10(float(x[place]))
    return steps
