"""The fit of the bend on cells, against sums over every value and SciPy's optimiser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from replicates import block_of
from scipy import integrate, optimize, special, stats

import pljax
from pljax.data.support import REAL, WHOLE
from pljax.engine.run import Run
from pljax.models import bend
from pljax.models.cells import cell_counts, cell_edges
from pljax.recipes.candidates import under_own_uppers
from pljax.recipes.ladder import BENT, Ladder
from pljax.sources.objects import as_histogram


@given(st.integers(1, 10**6), st.floats(1.3, 4.0), st.floats(1.5, 1e5), st.sampled_from([WHOLE, REAL]))
def test_the_cells_hold_the_mass_of_a_power_law(a, alpha, span, support):
    data = as_histogram([a, a + 1, int(a * span) + 2], None, support.continuous)
    cells = cell_counts(block_of(data, continuous=support.continuous), np.array([0]), data.values[:1])
    edges = cell_edges(support, data.values[:1], data.values[-1:])[:, 0]
    masses = (np.exp(cells.log_weight) * (1 + cells.excess) ** -alpha).sum(axis=0)[:, 0]
    from_each = (edges / a) ** (1 - alpha) / (alpha - 1)
    from_each = from_each if support.continuous else special.zeta(alpha, edges) * a ** (alpha - 1)
    np.testing.assert_allclose(masses[: len(edges) - 1], -np.diff(from_each), rtol=1e-4, atol=1e-12 * from_each[0])
    assert masses[len(edges) - 1 :].sum() <= 1.001 * from_each[-1] and cells.counts.sum() == 3


def exact_deviance(values, a, c=None):
    """Of the ungrouped real values, at the best alpha, shift and, unless it is given, c."""

    def loss(x):
        start, curve = a * np.exp(x[1]), x[2] if c is None else c
        v = np.log((values - a + start) / start)
        total = start * integrate.quad(lambda v: np.exp((1 - x[0]) * v - curve * v * v), 0, 60)[0]
        return 2 * (x[0] * v + curve * v * v + np.log(total)).sum()

    found = optimize.minimize(loss, [1.5, 0.0, 0.1], method="Nelder-Mead", options={"fatol": 1e-4, "maxfev": 3000})
    return found.fun, found.x[2]


def test_the_bounds_are_those_of_the_exact_profile_likelihood():
    values = stats.lognorm(2.0).isf(0.3 * np.random.default_rng(0).random(5000))
    block = block_of(as_histogram(values, None, True), continuous=True)

    def bounds():
        ladder = Ladder(block, under_own_uppers(block, block.everyone, block.smallest))
        yield from ladder.fit(block.everyone, BENT)
        profile = ladder.profile(block.everyone)
        return profile.c[0], *(yield from profile.lower_bound()), *(yield from profile.upper_bound())

    (c, *limits), (least, exact_c) = Run().one(bounds()), exact_deviance(values, values.min())
    assert c == pytest.approx(exact_c, abs=0.005)
    for limit in limits:
        deviance, _ = exact_deviance(values, values.min(), limit / bend.PER_DECADE)
        assert np.sqrt(deviance - least) == pytest.approx(1.645, abs=0.15)


@pytest.mark.slow
def test_the_upper_bound_covers_a_lognormals_bend():
    rng = np.random.default_rng(0)
    results = pljax.assess_many([np.ceil(rng.lognormal(1, 2, 2000)) for _ in range(150)], n_resamples=0, n_sims=1)
    missed = sum(result.bend.high < np.log(10) / 4 for result in results)
    assert stats.binom.sf(missed - 1, 150, 0.07) > 0.01
    assert np.median([result.bend.estimate for result in results]) == pytest.approx(np.log(10) / 4, rel=0.1)


@given(
    st.dictionaries(st.integers(1, 30) | st.integers(1, 2**53), st.sampled_from([1, 3, 10**9]), min_size=2, max_size=9)
)
def test_any_histogram_gets_ordered_finite_bounds(histogram):
    assessed = pljax.assess(list(histogram), list(histogram.values()), n_resamples=0, min_tail=10**12)
    found = assessed.bend
    assert (found is None) == (len(histogram) < 3) or (found is None and "set aside" in assessed.reasons[0])
    assert found is None or 0 <= found.low <= found.estimate <= found.high < np.inf
