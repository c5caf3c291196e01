import functools

import numpy as np
import pytest
import reference
from scipy import stats

import pljax
from pljax.engine.calls import answers_to, digest
from pljax.engine.hardware import discover
from pljax.models.clauset import draw_tails
from pljax.models.power_law.jobs import DiscreteJob
from pljax.models.replicates import numbered

SAMPLERS = ["auto", "rejection"]
REFERENCE_SIMS, OUR_SIMS = 300_000, 150_000
# The two-sample Kolmogorov bound at a level of 1e-4. It is 0.007, so a shift of 0.01 in p shows.
ALLOWED_SHIFT = np.sqrt(np.log(2 / 1e-4) / 2 * (1 / REFERENCE_SIMS + 1 / OUR_SIMS))


def samples(job, count):
    points, counts = draw_tails(job, range(count), job.n, discover(None))
    return np.where(counts > 0, points, job.a).T, counts.T


def chi_square_p(values, counts, edges, tails):
    seen = np.bincount(np.searchsorted(edges, values[counts > 0], "right") - 1, counts[counts > 0], len(edges))
    expected = -np.diff([*tails, 0]) * counts.sum()
    rare = expected < 10
    if rare.any():
        seen, expected = (
            np.append(seen[~rare], seen[rare].sum()),
            np.append(expected[~rare], expected[rare].sum() + 1e-9),
        )
    return stats.chisquare(seen, expected).pvalue


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("n", [5, 400])
@pytest.mark.parametrize(
    ("beta", "a"), [(0.05, 1), (0.05, 10**6), (1.13, 1), (1.0, 50), (3.0, 7), (20.0, 2), (20.0, 100), (20.0, 10**6)]
)
def test_draws_follow_the_exact_pmf(request, beta, a, n, sampler):
    if n < 64:
        request.getfixturevalue("little_room")
    values, counts = samples(DiscreteJob(beta, a, None, n, sampler, digest(beta, a, n)), 4096)
    assert (counts.sum(axis=1) == n).all()
    quantiles = np.floor(a * np.geomspace(1, 1e-4, 60) ** (-1 / beta))
    edges = np.unique([*(a + np.arange(40)), *quantiles])
    assert chi_square_p(values, counts, edges, reference.survival(beta, a, edges)) > 1e-4


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    ("beta", "a", "b"),
    [(-0.2, 1, 5000), (0.0, 1, 300), (1.5, 3, 20), (-3.0, 1, 100), (-400.0, 1, 1000), (-1.0, 10, 12)],
)
def test_truncated_draws_follow_the_exact_pmf(beta, a, b, sampler):
    values, counts = samples(DiscreteJob(beta, a, b, 200, sampler, digest(beta, a, b)), 4096)
    assert values[counts > 0].max() <= b
    tails = np.cumsum(reference.truncated_pmf(beta, a, b)[::-1])[::-1]
    edges = np.unique([*np.geomspace(a, b, 80).astype(int), *range(max(a, b - 20), b + 1)])
    assert chi_square_p(values, counts, edges, tails[edges - a]) > 1e-4


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    ("beta", "a", "n"), [(0.05, 1, 30), (1.1, 1, 400_000), (0.5, 3, 2000), (20.0, 2, 5), (20.0, 10**6, 5), (1.0, 40, 3)]
)
def test_each_replicate_is_the_fit_of_its_own_sample(beta, a, n, sampler):
    """The large samples outrun the memo, so their second walk draws again."""
    job = DiscreteJob(beta, a, None, n, sampler, digest(beta, a, n))
    ((ours,),) = answers_to([numbered(job, range(32))], discover(None))
    expected_beta, expected_ks = reference.fit_rows(*samples(job, 32), a)
    np.testing.assert_allclose(ours[0], expected_beta, rtol=2e-6)
    np.testing.assert_allclose(ours[1], expected_ks, atol=2e-7)


@functools.cache
def numpy_ensemble(beta, a, n, head):
    return reference.ensemble(np.random.default_rng(7), beta, a, n, REFERENCE_SIMS, head)


@pytest.mark.parametrize(
    ("beta", "a", "n", "head"),
    [
        (0.05, 1, 5, 0),
        (0.05, 10**6, 12, 0),
        (1.13, 1, 5, 0),
        (1.0, 50, 40, 0),
        (2.0, 1, 500, 25),
        (20.0, 8, 10, 0),
        (20.0, 10**6, 5, 0),
    ],
)
def test_both_samplers_give_the_ensemble_of_the_numpy_version(little_room, beta, a, n, head):
    expected_beta, expected_ks = numpy_ensemble(beta, a, n, head)
    for sampler in SAMPLERS:
        ours = pljax.bootstrap(beta, a, n, n_sims=OUR_SIMS, sampler=sampler)
        assert reference.largest_shift(ours.ks, expected_ks) < ALLOWED_SHIFT, sampler
        assert reference.largest_shift(ours.beta, expected_beta) < ALLOWED_SHIFT, sampler


def test_the_comparison_sees_a_sampler_that_drops_one_point_in_twenty():
    short = pljax.bootstrap(1.0, 50, 38, n_sims=OUR_SIMS)
    assert reference.largest_shift(short.ks, numpy_ensemble(1.0, 50, 40, 0)[1]) > ALLOWED_SHIFT


@pytest.mark.slow
@pytest.mark.parametrize(("beta", "a", "b", "n"), [(-0.2, 1, 60, 30), (-8.0, 2, 20, 6)])
def test_truncated_ensembles_match_direct_summation(little_room, beta, a, b, n):
    counts = np.random.default_rng(7).multinomial(n, reference.truncated_pmf(beta, a, b), REFERENCE_SIMS)
    expected_beta, expected_ks = reference.fit_truncated(counts, a, b)
    for sampler in SAMPLERS:
        ours = pljax.bootstrap(beta, a, n, n_sims=OUR_SIMS, sampler=sampler, upper=b)
        assert reference.largest_shift(ours.ks, expected_ks) < ALLOWED_SHIFT, sampler
        assert reference.largest_shift(ours.beta, expected_beta) < ALLOWED_SHIFT, sampler


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_draws_past_the_float_range_are_not_clipped(sampler):
    """At beta = 0.001 half the draws pass 1e308. Then n beta / beta_sim is a gamma variable."""
    ours = pljax.bootstrap(0.001, 1, 20, n_sims=20_000, sampler=sampler)
    assert np.isfinite(ours.ks).all()
    assert stats.kstest(20 * 0.001 / ours.beta, stats.gamma(20).cdf).pvalue > 1e-4


def test_a_buffer_that_runs_short_is_refilled():
    roomy, tight = (DiscreteJob(0.3, 1, None, 12_000, "rejection", b"same key") for _ in range(2))
    vars(tight)["room"] = 1024
    assert roomy.room > 1024
    first, second = (answers_to([numbered(job, range(16))], discover(None))[0] for job in (roomy, tight))
    np.testing.assert_allclose(first, second, rtol=1e-7)


def test_a_huge_sample_has_the_fisher_spread():
    ours = pljax.bootstrap(2.0, 1, 10**10, n_sims=2000)
    information = 0.172280711506  # the variance of ln n at s = 3
    assert stats.kstest((ours.beta - 2.0) * np.sqrt(10**10 * information), "norm").pvalue > 1e-4


def test_a_longer_ensemble_extends_a_shorter_one():
    short, long = (pljax.bootstrap(1.1, 2, 100, n_sims=n, seed=3) for n in (300, 5000))
    np.testing.assert_array_equal(short.ks, long.ks[:300])
    assert len(np.unique(long.ks)) == 5000
    assert not np.isin(pljax.bootstrap(1.1, 2, 100, n_sims=300, seed=4).ks, long.ks).any()
