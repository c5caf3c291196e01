"""Comparing the exponents of many data sets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import pljax

FEW = {"n_sims": 100}


def zipf(betas, sizes, seed=0):
    rng = np.random.default_rng(seed)
    return {
        f"d{k}": rng.zipf(beta + 1, n)
        for k, (beta, n) in enumerate(zip(betas, np.broadcast_to(sizes, len(betas)), strict=True))
    }


@pytest.fixture(scope="module")
def study():
    x, kind = np.arange(12.0), ["u", "v", "w"] * 4
    datasets = zipf(1.0 + 0.03 * x + 0.2 * (np.array(kind) == "w"), np.arange(12) * 500 + 2000)
    covariates = pd.DataFrame({"x": x, "kind": kind}, index=list(datasets))
    return datasets, covariates, pljax.compare_exponents(datasets, covariates, **FEW)


EDGES = np.array([2, 3, 5, 9, 17, 40, 101])


def log_likelihood(kind, values, beta):
    """From the definition, on the range from 2 to 100 where the kind has an upper cutoff."""
    beta, top = np.asarray(beta, float)[..., None], 101 if "upper" in kind else np.inf

    def mass(low, high):
        if "real" in kind:
            return (low**-beta - high**-beta) / beta
        return special.zeta(beta + 1, low) - np.where(np.isinf(high), 0, special.zeta(beta + 1, np.minimum(high, 1e9)))

    values = values[(values >= 2) & (values < top)]
    if "bins" in kind:
        edges = np.append(EDGES, np.inf)
        return (np.histogram(values, edges)[0] * np.log(mass(edges[:-1], edges[1:]) / mass(2.0, top))).sum(-1)
    return (-(beta + 1) * np.log(values).sum() - len(values) * np.log(mass(2.0, top)))[..., 0]


@pytest.mark.parametrize("kind", ["whole", "whole upper", "real", "real upper", "whole bins", "real bins upper"])
def test_the_maximum_is_that_of_the_exact_likelihood(kind):
    """Tails of 15 to 100 values are far from normal. The reference integrates on a fine grid."""
    rng, real = np.random.default_rng(1), "real" in kind
    betas, x = 1.4 + 0.35 * np.array([-1.5, 1.4, 0.3, -0.6, 1.7, -1.0, 0.1, -0.2]), np.arange(8.0) - 3.5
    samples = [
        2 * (1 + rng.pareto(b, n // 3)) if real else rng.zipf(b + 1, n)
        for b, n in zip(betas, np.linspace(90, 400, 8, dtype=int), strict=True)
    ]
    edges = np.append(EDGES, np.inf)
    data = (
        [pljax.binned(edges, np.histogram(s, edges)[0], continuous=real) for s in samples]
        if "bins" in kind
        else samples
    )
    upper = {"upper": 101 if real else 100} if "upper" in kind else {}
    found = pljax.compare_exponents(data, {"x": x}, 2, continuous=real, n_sims=20, **upper)

    grid = np.linspace(0.02, 5, 600)
    curves = np.array([log_likelihood(kind, s, grid) for s in samples])
    variance, matrix = np.array([row.sigma for row in found.rows]) ** 2, np.c_[np.ones(8), x]

    def loss(point):
        densities = stats.norm.logpdf(grid, (matrix @ point[:2])[:, None], point[2])
        restriction = np.linalg.slogdet(matrix.T / (variance + point[2] ** 2) @ matrix)[1] / 2
        return restriction - special.logsumexp(curves + densities, axis=1).sum()

    best = optimize.minimize(loss, [1.4, 0, 0.3], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}).x
    np.testing.assert_allclose([found.beta, found.effects["x"].estimate, found.spread], best, atol=1e-4)

    def top(samples):
        return -optimize.minimize_scalar(
            lambda b: -sum(log_likelihood(kind, s, b) for s in samples), bounds=(0.1, 5)
        ).fun

    n = np.array([row.n_tail for row in found.rows])
    ratio = 2 * (sum(top([s]) for s in samples) - top(samples)) / (1 + ((1 / n).sum() - 1 / n.sum()) / 42)
    assert found.p_equal == pytest.approx(stats.chi2.sf(ratio, 7), rel=1e-4)


def test_two_real_data_sets_agree_with_the_exact_f_test():
    rng = np.random.default_rng(2)
    one, other = 1 + rng.pareto(1.0, 25), 1 + rng.pareto(1.9, 40)
    found = pljax.compare_exponents([one, other], a=1, continuous=True, **FEW)
    share = stats.f.cdf(np.log(one).mean() / np.log(other).mean(), 50, 80)
    assert found.p_equal == pytest.approx(2 * min(share, 1 - share), rel=0.2)


@pytest.mark.quick
def test_effects_are_found_and_rows_are_those_of_fit(study):
    datasets, _, found = study
    for name, truth in (("x", 0.03), ("kind=v", 0.0), ("kind=w", 0.2)):
        assert found.effects[name].interval[0] < truth < found.effects[name].interval[1]
    assert found.effects["kind"].p < 0.01 and found.p_equal < 1e-6 and found.spread_interval[0] == 0
    for row, values in zip(found.rows, datasets.values(), strict=True):
        (there,) = pljax.fit(values, cutoffs=found.a, **FEW).scan
        assert (row.n_tail, row.p, row.flag is None) == (there.n_tail, there.p, there.p > 0.2)
        assert row.beta == pytest.approx(there.beta) and row.a_star == pljax.fit(values, search="first", **FEW).best.a


@pytest.mark.slow
def test_the_level_holds_behind_heads_that_differ():
    """Each data set's own fit would not do, and neither would the median cutoff."""
    rng, values, alarms = np.random.default_rng(4), np.arange(1, 5001), 0
    laws = [np.maximum(values, head) ** -2.5 for head in (2, 2, 2, 5, 5, 12)]
    for _ in range(40):
        datasets = [(values, rng.multinomial(rng.integers(2000, 20_000), law / law.sum())) for law in laws]
        alarms += pljax.compare_exponents(datasets, **FEW).p_equal < 0.05
    assert alarms <= stats.binom.isf(0.005, 40, 0.05)


def test_nothing_is_dropped_in_silence():
    datasets = {
        **zipf([1.1] * 4, 3000),
        "tiny": [1, 1, 2, 5, 9],
        "flat": [3, 3],
        "bad": [1, -2],
        "other": np.random.default_rng(0).geometric(0.02, 5000),
    }
    found = pljax.compare_exponents(datasets, a=3, **FEW)
    rows = {row.name: row for row in found.rows}
    assert [name for name, row in rows.items() if not row.used] == ["tiny", "flat", "bad"]
    assert "too small" in rows["tiny"].flag and "negative" in rows["bad"].flag and "fails" in rows["other"].flag
    assert "tiny, flat, bad" in found.warnings[0] and "other" in found.warnings[1]


def test_cutoffs_of_their_own_and_magnitudes():
    rng = np.random.default_rng(5)
    catalogues = {mc: np.round(mc - 0.05 + rng.exponential(1 / np.log(10), 3000), 1) for mc in (1.0, 2.5, 1.8)}
    found = pljax.compare_exponents(catalogues, a={mc: mc for mc in catalogues}, magnitudes=True, **FEW)
    assert [row.n_tail for row in found.rows] == [3000] * 3 and found.beta_interval[0] < 1 < found.beta_interval[1]
    assert found.to_pandas()["magnitude"].tolist() == list(catalogues) and "b-value" in repr(found)
    assert "At magnitude 2.5," in pljax.compare_exponents(catalogues, a=2.5, magnitudes=True, **FEW).sentences[0]


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"x": {"d0": 1, "d1": 2}}, "x is missing for d2, d3, d4"),
        ({"x": [1, 2, np.nan, 4, 5]}, "x is missing for d2"),
        ({"x": [1, 2, "n/a", 4, 5]}, "mixes numbers with text"),
        ({"x": [1, 2, 3, 4, 5], "y": [3, 5, 7, 9, 11]}, "x and y are collinear"),
        ({"x": [0, 0, 1, 1, 1], "kind": list("aabbb")}, "x and kind are collinear"),
        ({"x": [7] * 5}, "no effect"),
        ({"name": list("abcde")}, "at least 6 data sets"),
        (["year"], "no covariate 'year'"),
    ],
)
def test_bad_covariates(covariates, message):
    with pytest.raises(pljax.InputError, match=message):
        pljax.compare_exponents(zipf([1.1] * 5, 100), covariates)


def test_a_group_by_and_a_checkpoint_give_the_same(study, tmp_path):
    datasets, covariates, found = study
    long = pd.concat(
        pd.DataFrame({"name": name, **covariates.loc[name], "size": values}) for name, values in datasets.items()
    )
    grouped = long.groupby("name", sort=False)
    for _ in range(2):
        assert pljax.compare_exponents(grouped, ["x", "kind"], checkpoint=tmp_path, **FEW) == found


def test_it_is_saved_drawn_and_reported(study, tmp_path):
    _, _, found = study
    found = replace(found, rows=(found.rows[0]._replace(name="=1+1<script>$\\x$"), *found.rows[1:]))
    found.save(tmp_path / "saved.json")
    assert pljax.load(tmp_path / "saved.json") == found
    found.to_csv(tmp_path / "rows.csv")
    assert pd.read_csv(tmp_path / "rows.csv").name[0].startswith("'=")
    found.to_html(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("<script>") == 1
    assert [label.get_text() for label in found.plot("kind").get_xticklabels()] == ["u", "v", "w"]
    assert len(found.plot("forest").get_yticklabels()) == 12 and "Knapp" in found.methods


def test_the_command_matches_files_to_their_covariates(cli, study, tmp_path):
    datasets, covariates, found = study
    for name, values in datasets.items():
        np.savetxt(tmp_path / f"{name}.txt", values, "%d")
    covariates.to_csv(table := tmp_path / "about.csv")
    flags = ("exponents", tmp_path, "--covariates", table, "--sims", 100)
    (printed,) = cli(*flags, "--against", "x,kind", "--json").objects
    assert printed["effects"]["x"]["estimate"] == pytest.approx(found.effects["x"].estimate, abs=1e-6)
    assert "the table has x, kind" in cli(*flags).err
    covariates[1:].to_csv(table)
    assert "no row for" in cli(*flags, "--against", "x").err


def test_the_novels(cli, shared, tmp_path):
    """The figures are those of the reference data, each within half its standard error."""
    folder = shared / "data/corpora"
    flags = ("--by", "book", "--where", "unit=word", "--covariates", folder / "novels.csv")
    run = cli(
        "exponents",
        folder / "novel-spectra.csv",
        *flags,
        "--against",
        "language,log10(tokens)",
        "--a",
        10,
        "--sims",
        40,
        "--json",
    )
    (found,), names = run.objects, ("language=eng", "language=fra", "language=hun", "log10(tokens)")
    expected = {
        1: (0.079, [(-0.161, 0.016), (-0.076, 0.014), (0.242, 0.020), (-0.269, 0.033)]),
        10: (0.018, [(-0.020, 0.008), (-0.005, 0.007), (0.171, 0.015), (-0.043, 0.020)]),
    }
    at = {each["a"]: each for each in found["by_cutoff"]}
    for a, (spread, effects) in expected.items():
        assert at[a]["spread"] == pytest.approx(spread, abs=0.002)
        for name, (estimate, error) in zip(names, effects, strict=True):
            assert at[a]["effects"][name]["estimate"] == pytest.approx(estimate, abs=error / 2)
    assert any("changes with the cutoff" in warning and "language=eng at 1" in warning for warning in found["warnings"])
    chosen = pljax.compare_exponents(
        pljax.read(folder / "novel-spectra.csv", by="book", where="unit=word"), ["language"], **FEW
    )
    assert abs(chosen.effects["language=eng"].estimate) < 0.05 < 0.12 < chosen.effects["language=hun"].estimate


def test_the_page_of_a_batch(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    np.savetxt(folder / "a&b.txt", np.random.default_rng(0).geometric(0.1, 3000), "%d")
    (folder / "bad.txt").write_text("1\n<b>x\n2\n3\n")
    run = cli("assess", folder, "--resamples", 0, "--report", tmp_path / "page.html", "--json")
    page = (tmp_path / "page.html").read_text()
    assert run.status == 1 and page.count("<tr><td class") == 2 and "a&amp;b.txt" in page and "<b>" not in page
    assert '>not supported</strong></td><td style="text-align:right">1<' in page and "data:image/png" in page
    assert run.objects[0]["verdict"] == "not_supported"


def test_equal_estimates_do_not_prove_that_there_is_no_spread():
    found = pljax.compare_exponents([zipf([1.1], 2000)["d0"]] * 5, a=1, **FEW)
    assert found.spread == found.spread_interval[0] == 0 and found.spread_interval[1] > found.rows[0].sigma


def test_data_sets_that_only_nearly_pass_still_get_a_cutoff():
    found = pljax.compare_exponents(zipf([1.1] * 2, 300), cutoffs=1, p_threshold=0.999, **FEW)
    assert found.a == 1 and [row.a_star for row in found.rows] == [None, None]
