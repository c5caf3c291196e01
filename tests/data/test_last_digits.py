"""No bin, cutoff or seed may hang on the last digit of a power or a logarithm, which differs between processors."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from replicates import block_of

import pljax
from pljax.data import powers
from pljax.data.settings import Coarsening
from pljax.models.protocol import data_key
from pljax.recipes.candidates import log_grid
from pljax.recipes.ladder import from_lowest
from pljax.sources.objects import as_recorded

pytestmark = pytest.mark.quick
RNG = np.random.default_rng(0)
MAGNITUDES, REALS = np.round(RNG.exponential(1 / math.log(10), 20_000) - 0.05 + 1, 1), 1 + RNG.pareto(1.2, 500)


@given(st.floats(-30, 30))
def test_powers_and_logarithms_are_mpmaths(x):
    with mpmath.workdps(40):
        power = float(mpmath.power(10, x))
        assert abs(powers.power_of_ten(x) - power) <= math.ulp(power) * (x in powers._ROUNDED_AWAY)
        assert powers.log10(power) == pytest.approx(float(mpmath.log10(power)), rel=5e-16, abs=1e-300)


def grids_and_keys():
    powers._power.cache_clear()
    kinds = [(MAGNITUDES, Coarsening(magnitudes=True)), (REALS, Coarsening(top_coded=True)), (REALS, Coarsening())]
    found = []
    for data in (as_recorded(values, None, True, how) for values, how in kinds):
        block = block_of(data, continuous=True)
        found += [data_key(data, 0), log_grid(block, 10).a.tolist(), from_lowest(block).a.tolist()]
        if data.support.is_of_magnitudes:
            found += [data.within(data.support.cutoff(m / 10), None)[1].sum() for m in range(10, 40)]
    return found


@pytest.mark.parametrize("towards", [-np.inf, np.inf])
def test_moving_every_such_result_by_one_unit_changes_nothing(towards, monkeypatch):
    expected = grids_and_keys()
    for module, names in ((np, "power log10 log exp geomspace logspace"), (math, "pow log10 log exp")):
        for name, function in ((name, getattr(module, name)) for name in names.split()):
            monkeypatch.setattr(module, name, lambda *x, f=function, **options: np.nextafter(f(*x, **options), towards))
    assert grids_and_keys() == expected


def test_every_named_magnitude_holds_its_own_bin():
    named = [m / 10 for m in range(10, 36)]
    rows = pljax.fit(MAGNITUDES, magnitudes=True, cutoffs=named, n_sims=1).scan
    tails = [MAGNITUDES[m - 0.01 < MAGNITUDES] - m for m in named]
    assert [row.n_tail for row in rows] == list(map(len, tails))
    assert [row.beta for row in rows] == pytest.approx([10 * np.log10(1 + 0.1 / x.mean()) for x in tails], rel=1e-3)
