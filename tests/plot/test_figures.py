import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from replicates import simulated_distances
from scipy import special

import pljax
from pljax.plot.bins import log_binned
from pljax.sources.objects import as_histogram

VALUES = np.random.default_rng(0).zipf(2.0, 2000)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@given(st.lists(st.integers(1, 50) | st.integers(1, 2**53), min_size=1))
def test_bins_hold_all_the_mass(values):
    binned = log_binned(as_histogram(values), a=7)
    assert binned.density @ (binned.high - binned.low + 1) == pytest.approx(1)
    assert not ((binned.low < 7) & (binned.high >= 7)).any()


def test_a_binned_power_law_lies_on_its_curve():
    n = np.arange(1, 1000)
    binned = log_binned(as_histogram(n, np.rint(1e14 * n**-2.0)), alpha=2.0)
    np.testing.assert_allclose(binned.density, binned.centre**-2.0 / (n**-2.0).sum(), rtol=1e-6)


def test_the_survival_panel_draws_the_fit_on_the_given_axes():
    result = pljax.fit(VALUES + 1, search="first")
    ax = pyplot.subplots()[1]
    assert result.plot(ax=ax) is ax
    n, drawn = ax.lines[1].get_data()
    best = result.best
    np.testing.assert_allclose(drawn, special.zeta(best.alpha, n) / special.zeta(best.alpha, best.a) * result.share)


def test_the_plotted_ensemble_is_the_one_behind_p():
    result = pljax.fit(VALUES, cutoffs=1)
    row = result.scan[0]
    assert np.mean(simulated_distances(result, row, 1000) > row.ks) == row.p
    ax = result.plot("ks")
    assert sum(bar.get_height() for bar in ax.patches) == 1000
    assert ax.lines[0].get_xdata()[0] == row.ks


@pytest.mark.parametrize(
    ("make", "panels"),
    [
        (lambda: pljax.fit([8, 8, 3, 1]), 2),
        (lambda: pljax.fit(VALUES + 3, cutoffs=1), 5),
        (lambda: pljax.fit(VALUES, upper="scan", n_sims=20), 5),
        (lambda: pljax.fit(VALUES, selection="clauset", n_sims=20), 5),
        (lambda: pljax.fit(VALUES, law="lognormal", cutoffs=[1, 2], n_sims=20), 5),
        (lambda: pljax.fit(VALUES * 1e-30 + np.linspace(0, 1e-30, 2000), continuous=True, n_sims=20), 5),
        (lambda: pljax.load(Path(__file__).parents[1] / "fixtures/comparison-format-1.json"), 2),
        (lambda: pljax.load(Path(__file__).parents[1] / "fixtures/uncertainty-format-1.json"), 2),
    ],
)
def test_every_kind_of_result_renders_with_its_name_as_text(make, panels):
    axes = replace(make(), name=r"$\frac{broken$ 50% #1").plot()
    assert len(axes) == panels
    axes[0].figure.savefig(io.BytesIO(), format="png", dpi=40)
    assert axes[0].figure.get_suptitle() == r"$\frac{broken$ 50% #1"


def test_the_overview():
    results = pljax.fit_many([VALUES, [1, 1]], search="first")
    ax = pljax.plot_overview(results)
    assert ax.lines[0].get_xydata().tolist() == [[results[0].best.a, results[0].best.beta]]
    assert "1 of 2" in ax.get_title()
    with pytest.raises(pljax.InputError, match="kind must be"):
        results[0].plot("pie")


def test_no_bin_reaches_past_the_upper_cutoff(shared):
    result = pljax.fit(pljax.read(shared / "data/counts/avalanches.txt"), cutoffs=1, upper=64)
    n, density = result.plot("pmf").lines[0].get_data()
    in_bins = [result.data.within(40, 63)[1].sum() / 24, result.data.within(64, 64)[1].sum()]
    assert n.max() <= 64 and density[-2:] * result.data.n == pytest.approx(in_bins)


@given(st.lists(st.floats(1e-20, 1e20), min_size=1))
def test_bins_of_real_values_hold_all_the_mass(values):
    binned = log_binned(as_histogram(values, real=True), a=7.0, b=1e6)
    assert binned.density @ (binned.high - binned.low) == pytest.approx(1)
    assert not ((binned.low < 1e6) & (binned.high > 1.000001e6)).any()


def test_a_clipped_bar_is_marked():
    comparison = pljax.load(Path(__file__).parents[1] / "fixtures/comparison-format-1.json")
    rivals = {**comparison.rivals, "exponential": replace(comparison["exponential"], z=40.0)}
    ax = replace(comparison, rivals=rivals).plot("z")
    assert [bool(bar.get_hatch()) for bar in ax.containers[0]] == [law == "exponential" for law in rivals]
    assert "40.00\n(clipped)" in [text.get_text() for text in ax.texts]
