"""Real-valued sizes, against the expected table, SciPy and a plain NumPy version."""

import csv
import json

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from replicates import simulated_distances
from scipy import integrate, optimize, stats

import pljax

PARETO = 1 + np.random.default_rng(0).pareto(1.2, 3000)


def fit(values, **options):
    return pljax.fit(values, continuous=True, **options)


def truncated(rng, beta, width, shape):
    """ln(x/a) under the law cut at ln(b/a) = width."""
    u = rng.random(shape)
    return u * width if beta == 0 else -np.log1p(u * np.expm1(-beta * width)) / beta


def distances(cdf):
    """Of rows of sorted points, given by their distribution function."""
    n = cdf.shape[-1]
    return np.abs(cdf - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n


@pytest.mark.quick
def test_every_expected_row(shared):
    with open(shared / "expected-continuous.csv") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) > 5
    for row in rows:
        data = pljax.read(shared / "data" / row["data"], continuous=True)
        (ours,) = fit(
            data, cutoffs=float(row["a"]), upper=float(row["upper"]) if row["upper"] else None, n_sims=4000
        ).scan
        assert ours.n_tail == int(row["n_tail"])
        assert (ours.beta, ours.ks) == pytest.approx((float(row["beta"]), float(row["ks"])), abs=1e-6), row
        p = float(row["p"])
        assert abs(ours.p - p) <= 4 * np.hypot(ours.p_error, np.sqrt(p * (1 - p) / 4000)), row


@pytest.mark.parametrize(
    ("name", "a", "alpha"),
    [
        ("continuous/blackouts", 230_000, 2.27264),
        ("counts/cities", 52_457, 2.36995),
        ("continuous/fires", 6324, 2.16363),
    ],
)
def test_the_cutoffs_of_clauset_shalizi_and_newman(shared, name, a, alpha):
    best = fit(pljax.read(shared / f"data/{name}.txt", continuous=True), selection="clauset", n_sims=64).best
    assert (best.a, round(best.alpha, 5)) == (a, alpha)


@pytest.mark.parametrize("beta", [-40.0, -1.0, 0.0, 1e-4, 0.3, 2.0, 300.0])
def test_any_exponent_under_an_upper_cutoff(beta):
    logs = np.sort(truncated(np.random.default_rng(1), beta, 3.0, 500))
    (row,) = fit(2 * np.exp(logs), cutoffs=2, upper=2 * np.exp(3.0), n_sims=1).scan

    def moment(b, k):
        grid = np.linspace(0, 3, 300_001)
        weights = np.exp(-b * (grid - 3 * (b < 0)))
        return integrate.simpson(weights * grid**k) / integrate.simpson(weights)

    assert row.beta == pytest.approx(
        optimize.brentq(lambda b: moment(b, 1) - logs.mean(), -500, 500), rel=1e-7, abs=1e-9
    )
    assert row.ks == pytest.approx(distances(np.expm1(-row.beta * logs) / np.expm1(-row.beta * 3)), abs=1e-10)
    assert row.sigma == pytest.approx((500 * (moment(row.beta, 2) - moment(row.beta, 1) ** 2)) ** -0.5, rel=1e-6)


@pytest.mark.parametrize(("beta", "width", "n"), [(1.3, None, 3), (0.4, None, 40), (0.0, 2.0, 7), (-1.5, 3.0, 33)])
def test_the_ensemble_is_that_of_plain_numpy(beta, width, n):
    rng, size = np.random.default_rng(2), 150_000
    if width is None:
        logs = np.sort(rng.exponential(1 / beta, (size, n)))
        fitted = 1 / logs.mean(axis=1, keepdims=True)
        cdf = -np.expm1(-fitted * logs)
    else:
        logs, grid = np.sort(truncated(rng, beta, width, (size, n))), np.linspace(-60, 60, 200_000)
        fitted = np.interp(-logs.mean(axis=1, keepdims=True), width / np.expm1(grid * width) - 1 / grid, grid)
        cdf = np.expm1(-fitted * logs) / np.expm1(-fitted * width)
    ours = pljax.bootstrap(beta, 0.5, n, n_sims=size, continuous=True, upper=width and 0.5 * np.exp(width))
    allowed = np.sqrt(np.log(2 / 1e-4) / size)  # 0.008
    assert reference.largest_shift(ours.ks, distances(cdf)) < allowed
    assert reference.largest_shift(ours.beta, fitted[:, 0]) < allowed


@pytest.mark.parametrize(("beta", "upper"), [(1.2, None), (-0.5, 50.0)])
def test_p_is_uniform(beta, upper):
    samples = np.exp(truncated(np.random.default_rng(3), beta, np.log(upper or 1e100), (600, 150)))
    assert reference.uniformity(pljax.fit_many(samples, continuous=True, cutoffs=1, upper=upper, n_sims=63), 63) > 1e-3


def test_clausets_replicates_are_those_of_plain_numpy():
    rng, size = np.random.default_rng(4), 20_000
    values = np.concatenate([rng.uniform(0.3, 1, 15), PARETO[:25]])
    result = fit(values, selection="clauset", n_sims=1)
    best = result.best
    tail = best.a * (1 + rng.pareto(best.beta, (size, 40)))
    samples = np.sort(
        np.where(rng.random((size, 40)) < best.n_tail / 40, tail, rng.choice(values[values < best.a], (size, 40)))
    )
    least, at_least = np.full((2, size), np.inf)
    for first in range(31):
        logs = np.log(samples[:, first:] / samples[:, first, None])
        cdf = -np.expm1(-logs / logs.mean(axis=1, keepdims=True))
        theirs = np.abs(cdf - np.arange(40 - first) / (40 - first)).max(axis=1)
        better = ((samples[:, first] > samples[:, first - 1]) | (first == 0)) & (theirs < least)
        least, at_least = np.where(better, theirs, least), np.where(better, distances(cdf), at_least)
    ours = simulated_distances(result, best, size)
    assert reference.largest_shift(ours, at_least) < np.sqrt(np.log(2 / 1e-4) / size)


@given(
    st.sampled_from([1e-30, 1e-3, 7.0, 1e30]),
    st.sampled_from([None, 30.0]),
    st.sampled_from(["power_law", "lognormal"]),
)
def test_the_unit_does_not_matter(unit, upper, law):
    one, other = (
        fit(PARETO[:300] * k, cutoffs=[k, 2 * k], upper=upper and upper * k, law=law, n_sims=1).scan
        for k in (1.0, unit)
    )
    for mine, scaled in zip(one, other, strict=True):
        assert (scaled.n_tail, scaled.beta, scaled.ks) == pytest.approx((mine.n_tail, mine.beta, mine.ks), abs=1e-8)


def test_candidates_and_the_scan_of_ranges():
    cutoffs = [row.a for row in fit(PARETO, n_sims=1).scan]
    assert cutoffs[0] == PARETO.min() and cutoffs[1:11] == pytest.approx(10 ** (np.arange(1, 11) / 10))
    assert [row.a for row in fit(PARETO[:30], cutoffs="observed", n_sims=1).scan] == sorted(PARETO[:30])[:21]
    rng = np.random.default_rng(5)
    values = np.concatenate(
        [np.exp(truncated(rng, 0.2, np.log(1000), 4000)), rng.uniform(0.1, 1, 100), rng.uniform(1e3, 1e4, 9)]
    )
    best = fit(values, upper="scan", search="first", p_threshold=0.01).best
    assert (best.a, best.upper, best.beta) == (1, 1000, pytest.approx(0.2, abs=0.03))


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([1.5, 2.0], {}, "continuous=True"),
        ([1, 2, 3], {"cutoffs": 1.5}, "continuous=True"),
        ([1.5, -2.0], {"continuous": True}, "negative"),
        ([1.5, np.nan], {"continuous": True}, "NaN"),
        ([1.5, np.inf], {"continuous": True}, "infinite"),
        ([1.5, 1e200], {"continuous": True}, "change the unit"),
        ([1.5, 2.5], {"continuous": True, "cutoffs": 0}, "positive"),
        ([1.5, 2.5], {"continuous": True, "cutoffs": 2}, "distinct"),
        ([1.5, 2.5], {"continuous": True, "cutoffs": "all"}, "each integer"),
        ([1.5, 2.5], {"continuous": True, "law": "yule_simon"}, "whole numbers"),
    ],
)
def test_bad_input(values, options, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.fit(values, **options)


def test_rounding_is_flagged_only_where_it_matters(shared):
    def flagged(values, **options):
        return any("rounded" in warning for warning in fit(values, **options).warnings)

    fires = pljax.read(shared / "data/continuous/fires.txt", continuous=True)
    magnitudes = 10 ** np.round(np.log10(PARETO), 1)
    assert flagged(magnitudes) and flagged(magnitudes, cutoffs=1) and flagged(fires, cutoffs=1)
    assert not flagged(PARETO) and not flagged(np.round(PARETO, 4)) and not flagged(fires, cutoffs=6324)


def test_the_rivals_have_scipys_likelihoods():
    values = np.random.default_rng(6).lognormal(1, 1, 400) * 1e-9
    tail = values[values >= 1e-9]
    found = pljax.compare(values, a=1e-9, continuous=True, n_sims=1)
    mu, sigma = found["lognormal"].parameters.values()
    shape, log_scale = found["stretched_exponential"].parameters.values()
    assert "yule_simon" not in found and found["lognormal"].favours == "lognormal"
    for law, frozen in [
        ("lognormal", stats.lognorm(sigma, scale=np.exp(mu))),
        ("exponential", stats.expon(scale=np.mean(tail - 1e-9))),
        ("stretched_exponential", stats.weibull_min(shape, scale=np.exp(log_scale))),
    ]:
        np.testing.assert_allclose(found[law].log_pmf, frozen.logpdf(np.sort(tail)) - frozen.logsf(1e-9), rtol=1e-8)


def test_from_the_command_line_to_a_verdict(cli, tmp_path):
    path = tmp_path / "sizes.txt"
    cli("sample", "--continuous", "--beta", "1.2", "--a", "0.5", "--n", "400", "-o", path)
    assert stats.kstest(np.loadtxt(path), stats.pareto(1.2, scale=0.5).cdf).pvalue > 1e-3
    with open(path, "a") as file:
        file.write("0\n")
    assert "--continuous" in cli("fit", path).err
    options = ["--continuous", "--resamples", "40", "--sims", "100", "--checkpoint", tmp_path / "kept"]
    run = cli("assess", path, *options, "--save", tmp_path / "a.json", "--plot", tmp_path / "a.png")
    assert "continuous power law" in run.out and "1 zero left out" in run.out
    saved = pljax.load(tmp_path / "a.json")
    assert saved.intervals.beta_interval[0] < saved.fit.best.beta < saved.intervals.beta_interval[1]
    cli("fit", path, path, "--continuous", "--output", tmp_path / "rows.jsonl")
    assert json.loads((tmp_path / "rows.jsonl").read_text().splitlines()[0])["continuous"] is True
