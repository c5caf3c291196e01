import functools
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import pljax
from pljax.engine.hardware import float64

VALUES, COUNTS = np.unique(np.random.default_rng(0).zipf(2.0, 3000), return_counts=True)


def padded(histogram, length=16):
    values, counts = np.zeros((2, length))
    values[: len(histogram)], counts[: len(histogram)] = list(histogram), list(histogram.values())
    return values, counts


@given(st.dictionaries(st.integers(1, 30) | st.integers(1, 10**12), st.integers(1, 500), min_size=2, max_size=12))
def test_they_agree_with_fit_on_padded_histograms_in_any_order(histogram):
    values, counts = padded(histogram)
    for row in pljax.fit(values, counts, min_tail=1, n_sims=1).scan:
        with float64():
            beta = jax.jit(pljax.mle)(values, counts, row.a)
            assert float(beta) == pytest.approx(row.beta, rel=1e-6)
            assert float(pljax.ks_distance(values, counts, row.a, beta)) == pytest.approx(row.ks, abs=1e-6)


def test_mapping_over_cutoffs_in_both_precisions():
    rows = pljax.fit(VALUES, COUNTS, n_sims=1).scan
    cutoffs, expected = np.array([(row.a, row.beta) for row in rows]).T
    over_cutoffs = jax.jit(jax.vmap(pljax.mle, (None, None, 0)))
    np.testing.assert_allclose(over_cutoffs(VALUES, COUNTS, cutoffs), expected, rtol=1e-4)
    with float64():
        np.testing.assert_allclose(over_cutoffs(VALUES, COUNTS, cutoffs), expected, rtol=1e-8)


def test_the_likelihood_is_scipys_and_gradients_are_right():
    with float64():
        tail, counts = VALUES >= 3, COUNTS.astype(float)
        expected = -COUNTS[tail] @ (2.2 * np.log(VALUES[tail]) + np.log(special.zeta(2.2, 3)))
        assert float(pljax.log_likelihood(VALUES, COUNTS, 3, 1.2)) == pytest.approx(expected, rel=1e-12)
        best = pljax.mle(VALUES, counts, 3)
        assert abs(jax.grad(pljax.log_likelihood, 3)(VALUES, counts, 3, best)) < 1e-8
        step = 1e-3 * (VALUES == 9)
        moved = (pljax.mle(VALUES, counts + step, 3) - pljax.mle(VALUES, counts - step, 3)) / 2
        assert jax.grad(pljax.mle, 1)(VALUES, counts, 3) @ step == pytest.approx(float(moved), rel=1e-5)
        gaps = [float(pljax.ks_distance(VALUES, counts, 3, beta)) for beta in (1.4999, 1.5001)]
        assert jax.grad(pljax.ks_distance, 3)(VALUES, counts, 3, 1.5) == pytest.approx(
            (gaps[1] - gaps[0]) / 2e-4, rel=1e-5
        )


def test_tails_with_no_finite_fit():
    assert pljax.mle([1, 2], [5, 3], 2) == np.inf and np.isnan(pljax.mle([1, 2], [5, 3], 3))
    assert np.isnan(pljax.ks_distance([1, 2], [5, 3], 3, 1.0)) and pljax.log_likelihood([1, 2], [5, 3], 3, 1.0) == 0


@jax.jit
def figures_of(beta, a, b, n):
    law = pljax.DiscretePowerLaw(beta, a, upper=b)
    ends = law.pmf(b + 1), law.survival(b + 1), *law.cdf(jnp.array([a - 1, jnp.inf]))
    slope = jax.grad(lambda x: pljax.DiscretePowerLaw(x, a, b).log_pmf(a))(beta)
    return (
        law.pmf(n),
        law.cdf(n + 0.5),
        ends,
        slope,
        jax.grad(lambda x: pljax.DiscretePowerLaw(x, a, b).cdf(a + 1))(beta),
    )


@pytest.mark.parametrize(("beta", "a", "b"), [(1.5, 1, 3000), (0.0, 2, 400), (-1.0, 5, 9), (-3.5, 1, 200), (2.0, 7, 7)])
def test_a_law_with_an_upper_cutoff(beta, a, b):
    n, pmf = np.arange(a, b + 1), reference.truncated_pmf(beta, a, b)
    with float64():
        law = pljax.DiscretePowerLaw(beta, a, upper=b)
        masses, cumulative, ends, slope, other_slope = jax.device_get(figures_of(beta, a, b, a + np.arange(3000)))
    np.testing.assert_allclose(masses[: len(n)], pmf, rtol=1e-11)
    np.testing.assert_allclose(cumulative[: len(n)], np.cumsum(pmf), atol=1e-12)
    assert ends == (0, 0, 0, 1) and np.isfinite(other_slope)
    assert slope == pytest.approx(pmf @ np.log(n / a), abs=1e-10)
    draws = np.asarray(law.sample(jax.random.key(0), 100_000))
    assert np.abs(np.searchsorted(np.sort(draws), n, "right") / 1e5 - np.cumsum(pmf)).max() < 0.007


def test_zeta_at_infinity():
    assert pljax.zeta(jnp.array([2.0, jnp.inf, jnp.inf]), jnp.array([jnp.inf, 2.0, 1.0])).tolist() == [0, 0, 1]
    assert pljax.log_zeta(2.0, jnp.inf) == -np.inf


def test_the_examples_of_the_manual():
    section = (Path(__file__).parents[2] / "docs/api.md").read_text().partition("## Building blocks")[2]
    (example,) = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    names = {"functools": functools, "jax": jax, "jnp": jnp, "pljax": pljax, "values": VALUES, "counts": COUNTS}
    names |= {"keys": jax.random.split(jax.random.key(0), 2), "cutoffs": np.array([30, 50])}
    names |= {"covariate": np.zeros(2), "sizes": np.array([1.0, 3.0])}
    exec(example.replace("25_000", "100"), names)  # a smaller bound compiles faster
    rows = pljax.fit(VALUES, COUNTS, cutoffs=[30, 50], n_sims=1).scan
    np.testing.assert_allclose(names["found"].beta, [row.beta for row in rows], rtol=1e-4)
    slope = 2 * 0.5699609930945 - np.log(3)  # 0.56996 is the mean of ln n at beta = 1
    np.testing.assert_allclose(names["gradient"](jnp.zeros(2)), [slope, 0], atol=1e-4)
