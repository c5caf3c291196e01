import numpy as np
import pytest
import reference
from scipy import optimize, special, stats

import pljax

SMALL = [54, 64, 126, 161, 162, 278, 281, 293, 296, 302, 322, 348, 418, 511, 696, 793, 1894]
LOG_WEIGHTS = {
    "lognormal": lambda n, mu, sigma: -np.log(n) - (np.log(n) - mu) ** 2 / (2 * sigma**2),
    "exponential": lambda n, rate: -rate * n,
    "stretched_exponential": lambda n, shape, log_scale: (
        (shape - 1) * np.log(n) - np.exp(shape * (np.log(n) - log_scale))
    ),
    "cutoff_power_law": lambda n, alpha, rate: -alpha * np.log(n) - rate * n,
    "yule_simon": lambda n, rho: special.gammaln(n) - special.gammaln(n + rho + 1),
}


def direct_log_pmf(law, parameters, a, end):
    return special.log_softmax(LOG_WEIGHTS[law](np.arange(a, end, dtype=float), *parameters))


@pytest.mark.parametrize(
    ("name", "a", "z", "ratio"), [("moby-dick", 7, "9.14", "-0.906"), ("terrorism", 12, "2.459", "-0.077")]
)
def test_the_published_comparisons(shared, name, a, z, ratio):
    result = pljax.compare(pljax.read(shared / f"data/counts/{name}.txt"), a=a)
    assert set(result) == set(LOG_WEIGHTS)
    assert f"{result['exponential'].z:.{len(z) - 2}f}" == z
    assert result["exponential"].favours == "power_law"
    cutoff = result["cutoff_power_law"]
    assert f"{cutoff.log_ratio:.3f}" == ratio
    assert cutoff.p == pytest.approx(stats.chi2.sf(-2 * cutoff.log_ratio, 1))
    assert result["lognormal"].verdict.startswith("undecided")
    assert result["lognormal"].at_boundary == (name == "moby-dick")
    assert all(rival.converged for rival in result.values())


@pytest.mark.parametrize(
    ("law", "truth", "a"),
    [
        ("lognormal", (2.0, 1.2), 1),
        ("lognormal", (9.0, 0.002), 3),
        ("exponential", (0.02,), 5),
        ("stretched_exponential", (0.5, 3.0), 2),
        ("stretched_exponential", (4.0, 7.0), 1),
        ("cutoff_power_law", (1.5, 0.001), 1),
        ("cutoff_power_law", (-1.0, 0.3), 1),
        ("yule_simon", (3.0,), 2),
    ],
)
def test_each_family_is_recovered_from_its_own_samples(law, truth, a):
    end = 300_000
    counts = np.random.default_rng(0).multinomial(10**6, np.exp(direct_log_pmf(law, truth, a, end)))
    result = pljax.compare(np.arange(a, end), counts, a=a)
    rival = result[law]
    found = list(rival.parameters.values())
    assert found == pytest.approx(truth, rel=0.03)
    assert rival.favours == law and rival.converged and not rival.at_boundary
    direct = direct_log_pmf(law, found, a, end)
    np.testing.assert_allclose(rival.log_pmf, direct[counts > 0], rtol=1e-8, atol=1e-9)
    assert counts @ direct >= counts @ direct_log_pmf(law, truth, a, end)


@pytest.mark.parametrize("law", ["lognormal", "exponential", "stretched_exponential", "cutoff_power_law"])
def test_a_small_sample_has_scipys_optimum_and_vuongs_z(law):
    result = pljax.compare(SMALL, a=54)
    rival, index = result[law], np.array(SMALL) - 54
    start = np.array(list(rival.parameters.values()))
    best = optimize.minimize(
        lambda x: -direct_log_pmf(law, x * start, 54, 200_000)[index].sum(),
        np.full(len(start), 1.1),
        method="Nelder-Mead",
    )
    assert sum(rival.log_pmf) == pytest.approx(-best.fun, abs=1e-5)
    differences = -result.alpha * np.log(SMALL) - np.log(special.zeta(result.alpha, 54)) - rival.log_pmf
    assert rival.log_ratio == pytest.approx(differences.sum())
    if law != "cutoff_power_law":
        assert rival.z == pytest.approx(differences.sum() / (differences.std() * np.sqrt(17)))


def test_the_boundary_is_where_the_score_says():
    """The lognormal gains on the power law exactly when ln n varies less than the power law expects."""
    rng = np.random.default_rng(0)
    samples = [reference.draw(rng, 1.5, 3, 500) for _ in range(24)]
    results = pljax.compare_many(samples, a=3, n_sims=40)
    assert results[5] == pljax.compare_many({"5": samples[5]}, a=3, n_sims=40)["5"]
    for sample, result in zip(samples, results, strict=True):
        expected_variance = 1 / (500 * pljax.fit(sample, cutoffs=3, n_sims=1).scan[0].sigma_fisher ** 2)
        assert result["lognormal"].at_boundary == (np.log(sample).var() > expected_variance)
        expected_mean = special.zeta(result.beta, 3) / special.zeta(result.alpha, 3)
        assert result["cutoff_power_law"].at_boundary == (sample.mean() > expected_mean)
    assert 0 < sum(result["lognormal"].at_boundary for result in results) < 24


@pytest.mark.parametrize("values", [[1, 1, 2, 30, 10**9, 2**53], [5, 5, 5, 6], [10**15, 10**15 + 3, 10**15 + 40]])
def test_extreme_tails_give_finite_rows(values):
    for rival in pljax.compare(values, a=values[0]).values():
        assert np.isfinite([rival.log_ratio, rival.z, rival.p, *rival.parameters.values()]).all()


def test_the_default_cutoff_is_a_star():
    values = np.random.default_rng(0).zipf(2.0, 2000) + 1
    assert pljax.compare(values).a == pljax.fit(values).best.a
    with pytest.raises(pljax.InputError, match="no cutoff is accepted"):
        pljax.compare(np.random.default_rng(0).geometric(0.3, 2000), cutoffs=1)


def test_a_nested_law_gets_a_nested_test(shared):
    rival = pljax.compare(pljax.read(shared / "data/graphs/condmat2005-degree.dat"), a=50)["lognormal"]
    assert (round(rival.log_ratio, 1), rival.favours) == (-3.0, "lognormal")
    assert rival.p > 0.1 and rival.p_nested == pytest.approx(stats.chi2.sf(6.0, 1) / 2, abs=0.012)


@pytest.mark.slow
def test_the_nested_p_is_calibrated_on_true_power_laws():
    rng = np.random.default_rng(3)
    results = pljax.compare_many([reference.draw(rng, 1.1, 2, 60) for _ in range(120)], a=2, n_sims=1)
    for law in ("lognormal", "stretched_exponential", "cutoff_power_law"):
        p = np.array([result[law].p_nested for result in results])
        assert all(stats.binomtest(int((p < level).sum()), 120, level).pvalue > 1e-3 for level in (0.1, 0.3))
        assert [result[law].favours == law for result in results] == (p < 0.1).tolist()


def test_every_law_is_normalised_up_to_an_upper_cutoff(shared):
    result = pljax.compare(pljax.read(shared / "data/counts/avalanches.txt"), a=1, upper=64)
    assert (round(result["exponential"].log_ratio, 2), result.upper) == (352.97, 64)
    for law, rival in result.items():
        if not rival.at_boundary:
            direct = direct_log_pmf(law, rival.parameters.values(), 1, 65)
            np.testing.assert_allclose(rival.log_pmf, direct[result.data.values - 1], rtol=1e-6)
