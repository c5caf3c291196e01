"""Data in bins, against SciPy, closed forms and the reference figures."""

import io

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import pljax

CLASSES = [1, 5, 10, 20, 50, 100, 500, np.inf]
DOUBLING = 2.0 ** np.arange(11)


def chances(beta, edges, continuous, bounded=False):
    edges = np.asarray(edges, float)
    tails = (
        edges**-beta if continuous else np.where(np.isinf(edges), 0, special.zeta(beta + 1, np.minimum(edges, 1e300)))
    )
    return -np.diff(tails) / (tails[0] - tails[-1] * bounded)


def firms(n=20_000, seed=0):
    return pljax.binned(CLASSES, np.random.default_rng(seed).multinomial(n, chances(1.1, CLASSES, False)))


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("continuous", [False, True])
def test_the_fit_is_the_maximum_and_ks_is_taken_at_the_edges(continuous, bounded):
    counts = np.array([500, 260, 110, 75, 30, 14, 0, 6, 2, 1])
    data = pljax.binned(DOUBLING, counts, continuous=continuous)
    (row,) = pljax.fit(data, cutoffs=2, upper=1024 if bounded else None, n_sims=5).scan

    def loss(beta):
        return -counts[1:] @ np.log(chances(beta, DOUBLING[1:], continuous, bounded))

    assert row.beta == pytest.approx(optimize.minimize_scalar(loss, (0.5, 1.0, 2.0), tol=1e-10).x, abs=1e-6)
    fitted = chances(row.beta, DOUBLING[1:], continuous, bounded)
    assert (row.n_tail, row.ks) == (498, pytest.approx(np.abs(np.cumsum(fitted - counts[1:] / 498)).max(), abs=1e-9))
    curvature = (loss(row.beta + 1e-3) - 2 * loss(row.beta) + loss(row.beta - 1e-3)) / 1e-6
    assert row.sigma == row.sigma_fisher == pytest.approx(curvature**-0.5, rel=0.05)


@pytest.mark.parametrize(
    ("edges", "n", "continuous"),
    [(CLASSES, 300, False), (DOUBLING[:7], 10**9, True), ([1, 2, 3, 4, 6, np.inf], 5000, False)],
)
def test_p_is_uniform(edges, n, continuous):
    rng, upper = np.random.default_rng(1), None if np.isinf(edges[-1]) else edges[-1]
    tables = rng.multinomial(n, chances(1.1, edges, continuous, upper is not None), 400)
    results = pljax.fit_many(
        [pljax.binned(edges, t, continuous=continuous) for t in tables], cutoffs=1, upper=upper, n_sims=31
    )
    assert reference.uniformity(results, 31) > 1e-3
    assert not any("converge" in warning for result in results for warning in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"rounded": 0.1}, {"magnitudes": True}])
def test_p_is_uniform_on_rounded_values(options):
    rng = np.random.default_rng(2)
    sizes = (1 + rng.pareto(1.0, (300, 400))) * (0.95 if "rounded" in options else 10**0.95)
    recorded = np.round(sizes if "rounded" in options else np.log10(sizes), 1)
    assert reference.uniformity(pljax.fit_many(recorded, cutoffs=1.0, n_sims=31, **options), 31) > 1e-3


def test_very_many_bins_keep_their_exact_likelihood():
    values = np.round(0.95 * (1 + np.random.default_rng(3).pareto(0.8, 3000)), 1)

    def loss(beta):
        return -np.log((values - 0.05) ** -beta - (values + 0.05) ** -beta).sum() - 3000 * beta * np.log(0.95)

    (row,) = pljax.fit(values, rounded=0.1, cutoffs=1, n_sims=5).scan
    assert (row.a, row.beta) == pytest.approx(
        (0.95, optimize.minimize_scalar(loss, (0.5, 0.8, 2), tol=1e-10).x), abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "magnitude", "n", "b_value"),
    [
        ("california-magnitudes.txt", 2.9, 11_697, 0.596836),
        ("california-magnitudes.txt", 4.0, 2659, 0.861102),
        ("swiss-catalogue.csv", 2.3, 2253, 1.201660),
        ("swiss-catalogue.csv", 2.7, 671, 1.054718),
    ],
)
def test_the_b_values_of_real_catalogues(shared, cli, name, magnitude, n, b_value):
    flags = ["fit", shared / "data/quakes" / name, "--as", "magnitudes", "--cutoffs", magnitude, "--sims", 20]
    (found,) = cli(*flags, "--json").objects
    assert (found["scan"][0]["n_tail"], found["scan"][0]["beta"]) == (n, pytest.approx(b_value, abs=1e-6))
    assert "b-value" in cli(*flags).out


def test_the_doubling_bins(shared):
    data = pljax.read(shared / "data/binned/doubling-bins.csv", continuous=True)
    assert pljax.fit(data, cutoffs=1, upper=512).scan[0].beta == pytest.approx(1.035028, abs=1e-6)


@given(st.floats(-3, 3), st.sampled_from([0.1, 0.01, 0.5]), st.floats(0.6, 1.6))
def test_magnitudes_have_the_closed_form_of_tinti_and_mulargia(start, step, b):
    steps = np.floor(np.random.default_rng(0).exponential(1 / (b * np.log(10)), 500) / step)
    least = round(start / step) * step
    result = pljax.fit(least + step * steps, magnitudes=True, cutoffs=least, n_sims=1)
    assert result.scan[0].beta == pytest.approx(np.log10(1 + 1 / steps.mean()) / step, abs=1e-6)


def test_magnitudes_are_spoken_of_as_such(tmp_path):
    magnitudes = np.round(np.random.default_rng(4).exponential(1 / np.log(10), 30_000) - 0.55, 1)
    result = pljax.assess(pd.Series(magnitudes, name="mag"), magnitudes=True, n_resamples=40)
    assert result.verdict == "supported" and "magnitude of completeness Mc = -0.5" in repr(result)
    assert "b-value = 1.0" in repr(result) and result.intervals.beta_interval[0] < 1 < result.intervals.beta_interval[1]
    ax = result.plot("survival")
    assert (ax.get_xlabel(), ax.xaxis.get_major_formatter()(100.0, 0)) == ("magnitude", "2")
    result.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert loaded == result == pljax.assess(loaded.data, **loaded.settings)
    with pytest.raises(pljax.InputError, match="magnitudes=True"):
        pljax.fit(pd.Series(magnitudes, name="mag").abs(), continuous=True)


def test_another_law_has_scipys_maximum():
    rng = np.random.default_rng(5)
    counts = np.histogram(rng.lognormal(2, 1.3, 5000), [*DOUBLING[:9], np.inf])[0]
    data = pljax.binned([*DOUBLING[:9], np.inf], counts, continuous=True)

    def loss(x):
        tails = np.append(stats.lognorm(x[1], scale=np.exp(x[0])).sf(DOUBLING[:9]), 0)
        return -counts @ np.log(-np.diff(tails) / tails[0])

    best = optimize.minimize(loss, [2, 1.3], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10})
    (row,) = pljax.fit(data, law="lognormal", cutoffs=1, n_sims=200).scan
    assert list(row.parameters.values()) == pytest.approx(best.x, abs=1e-5) and row.p > 0.01
    rival = pljax.compare(data, a=1)["lognormal"]
    assert rival.favours == "lognormal" and counts @ rival.log_pmf == pytest.approx(-best.fun, abs=1e-6)
    found = pljax.assess(data, n_resamples=0)
    assert found.verdict != "supported" and 0 < found.bend.low < np.log(10) / 1.3**2 < found.bend.high


@pytest.mark.parametrize("edges", [CLASSES, [*10 ** np.arange(6), np.inf]])
def test_wide_bins_of_an_exact_law_are_straight_from_the_first(edges):
    data = pljax.binned(edges, np.rint(1e9 * chances(1.1, edges, False)))
    bend = pljax.assess(data, n_resamples=0, n_sims=20).bend
    assert bend.start == 1 and bend.estimate < 1e-4


def test_every_analysis_takes_a_huge_table(tmp_path):
    data = firms(10**9)
    result = pljax.assess(data, n_resamples=40, n_sims=200, checkpoint=tmp_path)
    assert result.verdict == "supported" and result.fit.best.beta == pytest.approx(1.1, abs=1e-3)
    assert result == pljax.assess(data, n_resamples=40, n_sims=200, checkpoint=tmp_path)
    spread = pljax.uncertainty(data, cutoffs=1, selection="clauset", n_sims=64, n_resamples=300)
    assert spread.beta.std() == pytest.approx(spread.fit.best.sigma, rel=0.15) and spread.fit.best.p > 0
    assert pljax.fit(firms(), upper="scan", search="first", n_sims=100).best.upper in (99, 499)
    for shown in (result, result.fit, result.rivals):
        shown.plot()[0].figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize("continuous", [False, True])
def test_a_cap_is_pointed_out_and_can_be_made_an_open_bin(continuous):
    rng = np.random.default_rng(6)
    capped = np.minimum(1 + rng.pareto(0.9, 50_000) if continuous else reference.draw(rng, 0.9, 1, 50_000), 1000)
    naive, told = (pljax.assess(capped, n_resamples=0, continuous=continuous, top_coded=top) for top in (False, True))
    assert naive.verdict == "inconclusive" and any("--top-coded" in warning for warning in naive.warnings)
    assert told.verdict == "supported" and told.fit.best.beta == pytest.approx(0.9, abs=0.02)
    assert not any("top-cod" in warning for warning in told.warnings)


def test_pairs_and_pandas_intervals_are_the_same_bins():
    sizes = reference.draw(np.random.default_rng(7), 1.1, 1, 2000)
    expected = pljax.binned(CLASSES, counts := np.histogram(sizes, CLASSES)[0])
    pairs = np.column_stack([CLASSES[:-1], CLASSES[1:]])
    assert pljax.binned(pairs[::-1], counts[::-1]) == pljax.binned(pairs - [0, 1], counts) == expected
    for cut in (pd.cut(pd.Series(sizes), CLASSES, right=False), pd.cut(pd.Series(sizes), np.array(CLASSES) - 1)):
        assert pljax.fit(cut, n_sims=1).data == pljax.fit(cut.value_counts(), n_sims=1).data == expected


@pytest.mark.parametrize(
    ("edges", "counts", "cause"),
    [
        ([1, 5, 4, 9], [3, 2, 1], "overlap"),
        ([(1, 5), (4, 9), (9, 20)], [3, 2, 1], "overlap"),
        ([(1, 5), (5, 9), (9, 12), (20, 30)], [3, 2, 1, 1], "gap between the bins 9 to 12 and 20 to 30"),
        ([1, 2, 4], [3, 2.5], "fractional"),
        ([1, 2, 4], [3, 2, 1], "need 4 edges"),
        ([1, 2.5, 4], [3, 2], "continuous=True"),
        ([-1, 2, 4], [3, 2], "negative"),
        ([1, np.inf, 9], [3, 2], "infinite"),
    ],
)
def test_bad_bins(edges, counts, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.binned(edges, counts)


def test_a_range_with_too_few_bins_says_so():
    with pytest.raises(pljax.InputError, match="too few bins"):
        pljax.fit(firms(), cutoffs=100)
    with pytest.raises(pljax.InputError, match="nearest are 5 and 10"):
        pljax.fit(firms(), cutoffs=7)
    assert "too few bins" in pljax.fit(pljax.binned([0, 5, 10, np.inf], [90, 50, 20])).warnings[0]
    assert [row.a for row in pljax.fit(firms(), n_sims=1).scan] == [1, 5, 10, 20, 50]
