"""Series in time order and weighted samples, against the reference figures and against the truth."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import pljax

N, BETA = 10_000, 1.2


def autoregression(rng, memory=0.9):
    normal = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=N + 200))[200:]
    return stats.norm.sf(normal) ** (-1 / BETA)


def repeats(rng):
    return (1 + rng.pareto(BETA, N)).repeat(rng.geometric(1 / 4, N))[:N]


def oversampled(rng):
    """Large values are drawn too often, and weighted back."""
    sizes = 1 + rng.pareto(BETA - 0.5, N)
    return sizes, sizes**-0.5


@pytest.mark.slow
@pytest.mark.parametrize("draw", [autoregression, repeats, oversampled])
def test_errors_and_p_hold(draw):
    rng, options, rows = np.random.default_rng(0), {"continuous": True, "cutoffs": 1, "n_sims": 100}, []
    for _ in range(120):
        if draw is oversampled:
            sizes, weights = draw(rng)
            rows += pljax.fit(sizes, weights=weights, **options).scan
        else:
            rows += pljax.fit(draw(rng), dependent=True, **options).scan
    beta, sigma, p = np.transpose([(row.beta, row.sigma, row.p) for row in rows])
    assert np.mean(np.abs(beta - BETA) < 1.96 * sigma) >= 0.9 and sigma.mean() == pytest.approx(beta.std(), rel=0.25)
    assert np.mean(p < 0.05) <= 0.1 and 0.3 < p.mean() < 0.7


def test_the_test_still_rejects_a_wrong_law():
    series = np.exp(stats.norm.isf(autoregression(np.random.default_rng(1)) ** -BETA / 2))
    assert pljax.fit(series, continuous=True, cutoffs=1, dependent=True).scan[0].p < 0.01


def test_dependence_is_noticed_and_changes_no_number():
    series = np.floor(repeats(np.random.default_rng(2)))
    found, ordered = (pljax.fit(each, cutoffs=3, n_sims=20) for each in (series, np.sort(series)))
    assert found.scan == ordered.scan
    assert [any("--dependent" in text for text in each.warnings) for each in (found, ordered)] == [True, False]
    rng = np.random.default_rng(3)
    plain = pljax.fit_many([rng.zipf(2.2, 3000) for _ in range(200)], cutoffs=1, n_sims=1)
    assert sum(any("--dependent" in text for text in each.warnings) for each in plain) <= 4


def test_oil_prices(shared):
    data = pljax.read(shared / "data/series/oil-returns.csv", column="size", continuous=True)
    (row,) = pljax.fit(data, continuous=True, cutoffs=4, dependent=True).scan
    assert (row.n_tail, row.beta) == (692, pytest.approx(2.721225, abs=1e-6))
    assert 0.131 < row.sigma < 0.3 and row.n_effective == pytest.approx(
        692 * (row.sigma_fisher / row.sigma) ** 2, rel=0.5
    )


@pytest.mark.parametrize(("sample", "beta", "sigma"), [(1, 0.697828, 0.155881), (3, 1.685589, 0.660768)])
def test_body_masses(shared, sample, beta, sigma):
    table = pd.read_csv(shared / "data/weighted/stream-body-masses.csv").query(f"sample == {sample}")
    options = {"continuous": True, "cutoffs": "smallest", "upper": "largest", "n_sims": 10}
    (row,) = pljax.fit(table["mass"], weights=table["weight"], **options).scan
    assert (row.beta, row.sigma) == pytest.approx((beta, sigma), abs=1e-6)


def test_all_the_body_masses_in_one_command(shared, cli, tmp_path):
    flags = "--by sample --column mass --weight-column weight --continuous --a smallest --upper largest --against site"
    run = cli(
        "exponents",
        shared / "data/weighted/stream-body-masses.csv",
        *flags.split(),
        "--sims",
        40,
        "--save",
        tmp_path / "e.json",
    )
    assert run.status == 0, run.err
    betas = pljax.load(tmp_path / "e.json").to_pandas()["beta"]
    assert (len(betas), betas.mean()) == (121, pytest.approx(0.872193, abs=1e-6))


@given(st.floats(-30, 30), st.integers(0, 99))
def test_neither_the_scale_of_the_weights_nor_the_order_of_the_rows_counts(log_scale, seed):
    rng = np.random.default_rng(4)
    sizes, weights, order = rng.zipf(2.0, 500), rng.lognormal(size=500), np.random.default_rng(seed).permutation(500)
    (one,) = pljax.fit(sizes, weights=weights, cutoffs=1, n_sims=64).scan
    (other,) = pljax.fit(sizes[order], weights=weights[order] * 10**log_scale, cutoffs=1, n_sims=64).scan
    assert (one.beta, one.sigma, one.p) == pytest.approx((other.beta, other.sigma, other.p), rel=1e-7)


@pytest.mark.parametrize("gathered", ["dependent", "weights"])
@pytest.mark.parametrize("kind", ["whole", "continuous", "rounded", "magnitudes"])
def test_every_kind_of_value_is_assessed_saved_resumed_and_drawn(kind, gathered, tmp_path):
    rng = np.random.default_rng(5)
    sizes = autoregression(rng, 0.5)
    values = {"whole": np.floor(sizes), "continuous": sizes, "rounded": sizes.round(1)}.get(
        kind, np.log10(sizes).round(1)
    )
    options = {} if kind == "whole" else {kind: 0.1 if kind == "rounded" else True}
    options |= {gathered: True if gathered == "dependent" else rng.uniform(1, 3, N), "n_sims": 64}
    result = pljax.assess(values, **options, checkpoint=tmp_path)
    assert result.verdict != "not_supported" and result.tail.beta == pytest.approx(BETA, rel=0.15)
    assert (result.rivals, result.intervals) == (None, None) and result.fit.best.n_effective < result.fit.best.n_tail
    result.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert loaded == result == pljax.assess(loaded.data, **loaded.settings, checkpoint=tmp_path)
    if kind in ("whole", "magnitudes"):
        loaded.plot()[0].figure.savefig(io.BytesIO(), format="png", dpi=30)


SERIES = np.random.default_rng(6).zipf(2.0, 400)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pljax.fit(np.sort(SERIES), dependent=True), "sorted"),
        (lambda: pljax.fit([1, 2, 3], [9, 4, 2], dependent=True), "histogram"),
        (lambda: pljax.fit([1, 2, 3], weights=[1, -1, 1]), "negative"),
        (lambda: pljax.fit([1, 2, 3], weights=[1, np.nan, 1]), "NaN"),
        (lambda: pljax.fit([1, 2, 3], weights=[0, 0, 0]), "weight"),
        (lambda: pljax.fit([1, 2, 3], [9.5, 4, 2]), "weights="),
        (lambda: pljax.compare(SERIES, dependent=True), "dependent"),
        (lambda: pljax.uncertainty(SERIES, weights=1 + SERIES), "weight"),
        (lambda: pljax.fit(SERIES, dependent=True, selection="clauset"), "dependent"),
        (lambda: pljax.fit(SERIES, dependent=True, law="lognormal"), "dependent"),
    ],
)
def test_what_cannot_be_honoured_is_refused(call, cause):
    with pytest.raises(pljax.InputError, match=cause):
        call()


def test_each_data_set_has_its_own_upper_cutoff():
    results = pljax.fit_many({"a": SERIES, "b": SERIES}, cutoffs=1, upper={"a": 9, "b": "largest"}, n_sims=1)
    assert [result.scan[0].upper for result in results.values()] == [9, SERIES.max()]


@pytest.mark.slow
def test_weights_that_reach_far_into_a_lognormal_do_not_make_it_a_power_law():
    chances = np.random.default_rng(7).random((12, 100_000))
    results = pljax.assess_many(
        list(np.ceil(stats.lognorm(2).isf(chances**2))), weights=list(chances), min_tail=10**4, n_sims=1
    )
    assert not any(result.verdict == "supported" for result in results)


def test_the_search_changes_no_row_of_a_series():
    values, cutoffs = 1 + np.random.default_rng(0).pareto(1.5, 5000), np.geomspace(1, 9, 60).tolist()
    options = {"continuous": True, "dependent": True, "cutoffs": cutoffs, "n_sims": 64}
    assert pljax.fit(values, search="first", **options).best == pljax.fit(values, **options).best is not None


def test_values_in_runs_of_four_have_that_known_design_effect():
    series = np.repeat(np.random.default_rng(0).zipf(2.2, (12, 5000)), 4, axis=1)
    rows = [result.scan[0] for result in pljax.fit_many(series, cutoffs=1, dependent=True, n_sims=0)]
    assert np.median([row.n_tail / row.n_effective for row in rows]) == pytest.approx(4, rel=0.2)
