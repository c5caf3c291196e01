"""The verdict and the exponent on the data that most people have."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pljax
from pljax.data.histogram import tally
from pljax.models.excesses import heaviness

NO_RECIPE = {"min_tail": 10**9}
"""The recipe bears on neither a refusal nor the far tail."""


def is_warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("draw", "least"),
    [
        (lambda rng: rng.normal(170, 9, 1000), 0.9),
        (lambda rng: rng.normal(170, 9, 1000).round(), 0.9),
        (lambda rng: rng.uniform(0, 1, 1000), 0.9),
        (lambda rng: rng.poisson(4, 1000), 0.9),
        (lambda rng: rng.geometric(0.5, 1000), 0.9),
        (lambda rng: rng.exponential(1, 1000), 0.9),
        (lambda rng: rng.logseries(0.95, 10_000), 0.75),
    ],
)
def test_light_tails_are_not_supported(draw, least):
    rng = np.random.default_rng(0)
    samples = [draw(rng) for _ in range(40)]
    found = pljax.assess_many(samples, continuous=samples[0].dtype.kind == "f", **NO_RECIPE)
    refused = [each for each in found if each.verdict == "not_supported"]
    assert stats.binom.cdf(len(refused), len(found), least) > 0.02
    assert not any(each.tail.settled or "as much data" in each.methods for each in refused)


def test_the_signed_root_is_that_of_scipys_generalised_pareto():
    values = 100 + np.random.default_rng(0).exponential(3, 2000)
    start = np.median(values)
    excess = values[values >= start] - start

    def best(shape):
        return -stats.genpareto.logpdf(excess, *stats.genpareto.fit(excess, shape, f0=shape, floc=0)).sum()

    free = -stats.genpareto.logpdf(excess, *stats.genpareto.fit(excess, floc=0)).sum()
    (z,) = heaviness(tally(values), np.array([start]), np.array([len(excess)]), 5.0, start)
    assert z == pytest.approx(-np.sqrt(2 * (best(0.2) - free)), abs=0.15)


def test_the_road_networks_and_the_airports(shared):
    roads = pljax.assess_many(sorted((shared / "data/networks").glob("United_States_Road*")), **NO_RECIPE)
    assert [each.cause for each in roads] == ["light_tail"] * 36
    result = pljax.assess(pljax.read(shared / "cases/abundances-far-tail.txt"), n_resamples=0)
    assert (result.tail.settled, round(result.tail.slope, 2), round(result.tail.beta, 2)) == (False, 1.14, 4.87)
    labels = [text.get_text() for text in result.plot("survival").get_legend().get_texts()]
    for output in (repr(result), result._repr_html_(), result.methods, result._batch_entry(), " ".join(labels)):
        assert "1.14" in output and "4.8" not in output


def test_true_tails_settle_and_are_not_called_light():
    rng = np.random.default_rng(1)
    draws = [rng.zipf(2.2, (20, 10_000)), np.ceil(10 * rng.pareto(1.5, (20, 10_000))), rng.zipf(4, (20, 10_000))]
    found = pljax.assess_many(np.vstack(draws), **NO_RECIPE)
    assert np.mean([each.tail.settled for each in found]) >= 0.9
    assert sum(each.cause == "light_tail" for each in found) <= 2


@pytest.mark.parametrize(("shift", "alpha", "most_error"), [(0, 0.7, 0.032), (5, 1.5, 0.12)])
def test_the_far_tail_under_an_upper_cutoff(shift, alpha, most_error):
    sizes = np.arange(1, 301)
    weights = (sizes + shift) ** -alpha
    samples = np.random.default_rng(2).choice(sizes, (60, 3000), p=weights / weights.sum())
    tails = [each.tail for each in pljax.assess_many(samples, upper=300, **NO_RECIPE)]
    assert np.median([abs(tail.alpha - alpha) for tail in tails]) < most_error
    assert (
        stats.binom.cdf(sum(tail.alpha_interval[0] < alpha < tail.alpha_interval[1] for tail in tails), 60, 0.9) > 0.02
    )


def test_the_order_of_a_list_is_no_evidence(shared):
    data = pljax.read(shared / "cases/words-first-seen.txt")
    for values in (data, data.series):  # named by words, and a bare trend
        result = pljax.assess(values)
        assert result.verdict == "not_supported" and not is_warned(result, "not independent")


def test_a_series_keeps_its_warning_unless_its_rows_are_named_by_words():
    rng = np.random.default_rng(3)
    series = np.repeat(rng.zipf(2.2, 300), 10)
    words = ["".join(letters) for letters in rng.choice(list("abcdefghij"), (3000, 8))]
    assert is_warned(pljax.assess(series), "not independent")
    assert not is_warned(pljax.assess(pd.Series(series, words)), "not independent")
    assert pljax.fit(pd.Series(series, words), dependent=True, cutoffs=1, n_sims=20).scan[0].n_effective < 1000


def test_one_value_does_not_decide():
    values = np.minimum(np.random.default_rng(4).zipf(2.0, 5000), 4000)
    without, with_it = pljax.assess(values), pljax.assess(np.append(values, 2_000_000))
    assert (with_it.verdict, with_it.bend) == (without.verdict, without.bend)
    assert is_warned(with_it, "2,000,000, stands far") and not is_warned(without, "stands far")


def test_a_batch_counts_its_causes(cli, tmp_path):
    rng = np.random.default_rng(5)
    (folder := tmp_path / "data").mkdir()
    for name, values in {"a": rng.poisson(4, 3000), "b": rng.zipf(2, 30_000), "c": [1, 1, 2] * 9}.items():
        np.savetxt(folder / name, values, fmt="%d")
    run = cli("assess", folder, "--report", tmp_path / "a.html", "--output", tmp_path / "a.csv", "--resamples", 0)
    assert pd.read_csv(tmp_path / "a.csv").cause.tolist() == ["light_tail", "straight", "few_values"]
    assert "light_tail 1" in run.out
    assert "supported in 1, not supported in 1, and" in (tmp_path / "a.html").read_text()


def test_a_handful_of_values_refuses_nothing():
    few, many = (pljax.assess([1, 2, 3], [n, 2 * n, n], **NO_RECIPE) for n in (1, 100))
    assert (few.verdict, few.cause, many.verdict) == ("inconclusive", "few_values", "not_supported")


def test_the_advice_on_more_data_allows_for_a_lopsided_bound(shared):
    """The bend is 0.64 and could be 0, so its error is 0.39 at least, although the upper bound is only 0.75."""
    result = pljax.assess(pljax.read(shared / "data/quakes/swiss-catalogue.csv", as_="magnitudes"), n_sims=40)
    assert "roughly 30 times as much data" in result.reasons[-1]
