"""No exponent that an outlier or a handful of values made."""

import numpy as np
import pytest

import pljax

rng = np.random.default_rng


@pytest.mark.parametrize("outliers", [[10**6], [10**6, 2 * 10**6], [10**4, 10**5, 10**6, 10**6]])
def test_a_few_outliers_make_no_exponent(outliers):
    for found in pljax.assess_many(
        [np.append(rng(seed).poisson(8, 3000), outliers) for seed in range(12, 24)], n_sims=0
    ):
        assert found.verdict == "not_supported" and not found.tail.settled and found.tail.slope > 3
        assert any("far from the rest" in warning for warning in found.warnings)


def test_a_true_tail_seldom_loses_its_largest_values():
    found = pljax.assess_many([np.sort(rng(seed).zipf(2.0, 1000)) for seed in range(200)], n_sims=0)
    assert sum("set aside" in each.reasons[0] for each in found) <= 6


def test_a_settled_exponent_is_narrow_and_rests_on_more_than_a_handful():
    samples = [np.sort(rng(seed).zipf(2.0, size)) for size in (15, 40, 100, 400) for seed in range(25)]
    settled = [each.tail for each in pljax.assess_many(samples, n_sims=0) if each.tail and each.tail.settled]
    assert len(settled) >= 15
    assert all(tail.n_tail >= 20 and tail.beta_interval[1] <= 3.001 * tail.beta_interval[0] for tail in settled)


def test_small_tails_do_not_raise_the_mean_far_exponent():
    found = pljax.compare_exponents([np.sort(rng(seed).zipf(2.0, 5000)) for seed in range(300)], a=30, n_sims=1)
    assert found.far_beta == pytest.approx(1.0, abs=0.06)


def test_a_legend_names_the_slope_of_its_own_line():
    ax = pljax.assess(rng(0).lognormal(0, 1, 5000), continuous=True, n_sims=0).plot("survival")
    (line,) = [line for line in ax.lines if line.get_label().startswith("slope")]
    x, y = np.log(line.get_xydata()).T
    assert f": {-np.polyfit(x, y, 1)[0]:.2f}" in line.get_label()


def test_magnitudes_in_coarser_steps_than_their_decimals_name_the_flag(shared):
    path = shared / "cases/converted-magnitudes.txt"
    assert "--rounded 0.085" in pljax.assess(pljax.read(path, as_="magnitudes"), n_sims=0).warnings[0]
    mended = pljax.assess(pljax.read(path, as_="magnitudes", rounded=0.085), n_sims=0)
    assert mended.tail.beta_interval[0] < 1.18 < mended.tail.beta_interval[1] and not mended.warnings


@pytest.mark.filterwarnings("error")
def test_huge_exponential_values_overflow_nothing():
    assert pljax.assess(np.sort(rng(0).exponential(1e8, 2000)), continuous=True, n_sims=0).cause == "light_tail"


def test_values_that_are_only_heaped_on_round_numbers_keep_their_verdict(shared):
    found = pljax.assess(pljax.read(shared / "data/continuous/fires.txt", continuous=True, rounded=0.1), n_sims=0)
    assert found.verdict == "not_supported" and not any("true step" in warning for warning in found.warnings)
