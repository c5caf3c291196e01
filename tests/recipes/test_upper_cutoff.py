import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import pljax


def histogram(rng, alpha, a, b, n):
    return np.arange(a, b + 1), rng.multinomial(n, reference.truncated_pmf(alpha - 1, a, b))


def check_against_direct_summation(values, counts, a, b):
    (row,) = pljax.fit(values, counts, cutoffs=a, upper=b, n_sims=20).scan
    (beta,), (ks,) = reference.fit_truncated(counts[None], a, b)
    assert row.beta == pytest.approx(beta, rel=1e-7, abs=1e-7)
    assert row.ks == pytest.approx(ks, abs=1e-8)
    pmf, logs = reference.truncated_pmf(beta, a, b), np.log(values)
    assert row.sigma == pytest.approx((counts.sum() * pmf @ (logs - pmf @ logs) ** 2) ** -0.5, rel=1e-6)
    return row


@pytest.mark.parametrize("alpha", [0.8, 1.0, 1.03, 2.5, 0.0, -2.0])
@pytest.mark.parametrize(("a", "b"), [(1, 10_000), (5, 40), (3, 18), (1000, 1028)])
def test_any_exponent_matches_direct_summation(alpha, a, b):
    row = check_against_direct_summation(*histogram(np.random.default_rng(0), alpha, a, b, 50_000), a, b)
    assert abs(row.alpha - alpha) < 4 * row.sigma
    assert row.upper == b


@given(st.integers(1, 50), st.lists(st.sampled_from([0, 0, 1, 2, 1000]), min_size=3, max_size=45))
def test_any_counts_match_direct_summation(a, counts):
    counts = np.array([1, *counts[1:-1], counts[-1] + 1])
    check_against_direct_summation(a + np.arange(len(counts)), counts, a, a + len(counts) - 1)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.8, 1.0, 1.03])
def test_p_is_uniform(alpha):
    rng = np.random.default_rng(1)
    samples = [histogram(rng, alpha, 1, 2000, 1000) for _ in range(400)]
    assert reference.uniformity(pljax.fit_many(samples, cutoffs=1, upper=2000, n_sims=63), 63) > 1e-3


@pytest.mark.parametrize("b", [1000, 10**6, 2**53])
@pytest.mark.parametrize("counts", [(3, 5, 12), (0, 1, 10**6)])
def test_a_law_that_rises_steeply_to_a_far_upper_cutoff(b, counts):
    (row,) = pljax.fit([b - 2, b - 1, b], counts, cutoffs=1, upper=b, n_sims=20).scan
    depths = np.log1p(np.arange(200) / (b - np.arange(200)))
    pmf = special.softmax(row.alpha * depths)
    assert pmf @ depths == pytest.approx(np.average(depths[2::-1], weights=counts), rel=1e-7, abs=0)
    assert row.sigma == pytest.approx((sum(counts) * pmf @ (depths - pmf @ depths) ** 2) ** -0.5, rel=1e-6)


def test_values_above_the_upper_cutoff_are_ignored():
    inside = pljax.fit([1, 2, 3, 7], [20, 9, 4, 2], cutoffs=1, upper=10, n_sims=10).scan[0]
    row = pljax.fit([1, 2, 3, 7, 11, 500], [20, 9, 4, 2, 50, 3], cutoffs=1, upper=10, n_sims=10).scan[0]
    assert (row.n_tail, row.beta, row.ks) == (35, inside.beta, inside.ks)


def test_the_scan_finds_the_widest_accepted_range():
    n = np.arange(1, 5001)
    weights = n**-1.5 * np.where(n < 10, 0.3, 1) * np.where(n > 1000, 0.05, 1)
    counts = np.rint(50_000 * weights / weights.sum() + np.random.default_rng(0).uniform(-0.5, 0.5, 5000))
    full = pljax.fit(n, counts, upper="scan", n_sims=200)
    assert (full.best.a, full.best.upper) == (10, 1000)
    assert full.best.alpha == pytest.approx(1.5, abs=0.02)
    assert max(row.upper / row.a for row in full.scan if row.p > 0.2) == 100
    assert pljax.fit(n, counts, upper="scan", n_sims=200, search="first").best == full.best


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"upper": 5, "cutoffs": 4}, "plus 2"),
        ({"upper": 8, "cutoffs": 6}, "no value"),
        ({"upper": 9, "cutoffs": 6}, "single distinct"),
        ({"upper": "wide"}, "scan"),
        ({"upper": 9, "selection": "clauset"}, "no upper"),
    ],
)
def test_impossible_ranges(options, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.fit([1, 2, 4, 5, 9, 30], **options)


def test_a_bounded_replicate_has_the_distance_of_a_plain_sample():
    n, size, rng = np.arange(1, 41), 300, np.random.default_rng(0)
    betas = np.linspace(-0.4, 1.2, 1601)
    laws = special.softmax(-(betas[:, None] + 1) * np.log(n), axis=1)
    counts = rng.multinomial(size, special.softmax(-1.4 * np.log(n)), 4000)
    fitted = laws[(counts @ np.log(laws).T).argmax(axis=1)]
    plain = np.abs(np.cumsum(counts / size - fitted, axis=1)).max(axis=1)
    assert stats.ks_2samp(plain, pljax.bootstrap(0.4, 1, size, n_sims=4000, upper=40).ks).pvalue > 1e-3
