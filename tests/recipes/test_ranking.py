"""The ranking of laws, against SciPy's table of the novels and against the truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pljax

SIZES = np.arange(1.0, 20_001)
TRUTHS = {
    "power_law": ({"beta": 2.0}, -3 * np.log(SIZES)),
    "lognormal": ({"mu": 1.5, "sigma": 1.2}, -np.log(SIZES) - (np.log(SIZES) - 1.5) ** 2 / 2.88),
    "exponential": ({"rate": 0.1}, -0.1 * SIZES),
    "cutoff_power_law": ({"alpha": 1.3, "rate": 0.01}, -1.3 * np.log(SIZES) - 0.01 * SIZES),
}


def draw(law, size, seed=0):
    return np.random.default_rng(seed).choice(SIZES, size, p=special.softmax(TRUTHS[law][1]))


@pytest.mark.slow
@pytest.mark.parametrize("law", TRUTHS)
def test_the_true_law_is_tied_and_its_errors_cover(law):
    rows = [
        next(row for row in found.ranking if row.law == law)
        for found in pljax.compare_many(draw(law, (40, 3000)), a=1, n_sims=1)
    ]
    covered = [[abs(row.parameters[k] - x) < 1.96 * row.errors[k] for row in rows] for k, x in TRUTHS[law][0].items()]
    for successes in ([row.tied for row in rows], *covered):
        assert stats.binom.cdf(sum(successes), 40, 0.9) > 0.02


def test_a_row_is_what_fit_gives_for_that_law():
    values = draw("lognormal", 3000)
    found = pljax.compare(values, a=2, n_sims=80)
    assert [row.aic for row in found.ranking] == sorted(row.aic for row in found.ranking)
    assert found.ranking[0].law == "lognormal" and not found.ranking[-1].tied
    for row in (row for row in found.ranking if row.law in TRUTHS):
        (alone,) = pljax.fit(values, law=row.law, cutoffs=2, n_sims=80).scan
        assert (row.p_fit, row.ks, row.log_likelihood) == pytest.approx((alone.p, alone.ks, alone.log_likelihood))
        assert row.errors == pytest.approx(alone.errors, rel=1e-5)
        assert row.aic == pytest.approx(2 * len(TRUTHS[row.law][0]) - 2 * row.log_likelihood)


@pytest.mark.parametrize("upper", [None, 40])
def test_the_power_laws_log_likelihood_is_scipys(upper):
    whole, real = draw("power_law", 500), 2 + np.random.default_rng(0).pareto(1.2, 500)
    row = pljax.fit(whole, cutoffs=1, upper=upper, n_sims=1).scan[0]
    law = stats.zipfian(row.alpha, upper) if upper else stats.zipf(row.alpha)
    assert row.log_likelihood == pytest.approx(law.logpmf(whole[whole <= (upper or np.inf)].astype(int)).sum())
    row = pljax.fit(real, cutoffs=2, upper=upper, continuous=True, n_sims=1).scan[0]
    law = stats.truncpareto(row.beta, upper / 2, scale=2) if upper else stats.pareto(row.beta, scale=2)
    assert row.log_likelihood == pytest.approx(law.logpdf(real[real <= (upper or np.inf)]).sum())


def test_widest_is_the_lowest_cutoff_at_which_some_law_fits():
    values = np.concatenate([draw("lognormal", 3000), [2] * 900])
    found = pljax.compare(values, a="widest", n_sims=200)
    assert found.a > 2 and found.settings["a"] == "widest" and max(row.p_fit for row in found.ranking) > 0.2
    for a in range(1, found.a):
        assert "None of these laws fits" in repr(pljax.compare(values, a=a, n_sims=200))
    assert "--a widest" in repr(pljax.assess(values))


def test_other_names_and_refusals(cli, tmp_path):
    named = pljax.compare_many([], rivals=["weibull", "truncated_power_law"])
    assert named == [] and pljax.fit([1, 1, 2, 3, 9], law="weibull", n_sims=1).law == "stretched_exponential"
    (tmp_path / "a.txt").write_text("1\n2\n2\n5\n")
    for flags in ("--rivals zipf", "--rivals power_law", "--a lowest", "--a widest --upper scan"):
        assert cli("compare", tmp_path / "a.txt", *flags.split()).status == 2


def test_the_novels(cli, shared, tmp_path):
    flags = "--by book --where unit=word --a 1 --rivals discrete_pareto,sibuya --sims 120 --p-threshold 0.05"
    files = ["--csv", tmp_path / "laws.csv", "--plot", tmp_path / "laws.png"]
    run = cli("compare", shared / "data/corpora/novel-spectra.csv", *flags.split(), *files)
    assert "best by AIC: power_law 147, discrete_pareto 62" in run.out and "sibuya 209" in run.out
    expected = pd.read_csv(shared / "expected-laws.csv").set_index(["book", "law"])
    found = pd.read_csv(tmp_path / "laws.csv").set_index(["name", "law"]).loc[expected.index]
    np.testing.assert_allclose(found[["beta", "ks"]], expected[["beta", "ks"]], atol=1e-6)
    np.testing.assert_allclose(found.beta_error, expected.error, rtol=0.01)
    np.testing.assert_allclose(found.log_likelihood, expected.log_likelihood, atol=1e-3)
    counts = (found.p_fit.to_numpy() * 120).round(), (expected.p * expected.n_sims).round().to_numpy()
    chances = stats.hypergeom(120 + expected.n_sims, sum(counts), 120)  # Fisher's exact test, at four standard errors
    assert np.minimum(chances.cdf(counts[0]), chances.sf(counts[0] - 1)).min() > stats.norm.sf(4)
