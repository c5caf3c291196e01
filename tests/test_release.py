"""The same data, options and seed give what each release gave. A fixture was written by the commit that it names.

The paper's recipe must give the very same p. The releases drew other replicates with NumPy, so those
figures must agree within their Monte Carlo error.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pljax
from pljax.models.protocol import data_key

pytestmark = pytest.mark.quick

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("fixtures/release-*.json"))]


def pinned(call):
    rows = [
        pytest.param(
            release["data"].get(case["data"]),
            case["options"],
            case["expected"],
            id=" ".join([release["commit"], *(f"{key}={value}" for key, value in case["options"].items())]),
        )
        for release in RELEASES
        for case in release["cases"]
        if case["call"] == call
    ]
    return pytest.mark.parametrize(("data", "options", "expected"), rows)


def four_errors(p, n_sims):
    """Of the difference between two estimates."""
    return 4 * np.sqrt(2 * max(p * (1 - p), 1 / n_sims) / n_sims)


@pinned("fit")
def test_fit(data, options, expected):
    # The seeds of capped real values hung on the processor, so a release gave them more than one p.
    had_two_seeds = options.keys() >= {"continuous", "top_coded"}
    same_rows = {"cutoffs": [row[0] for row in expected["rows"]], "search": "all"} if had_two_seeds else {}
    result = pljax.fit(*data, **options | same_rows)
    assert had_two_seeds or [result.best.a, result.best.upper] == expected["best"]
    assert [[r.a, r.upper, r.n_tail, r.n_sims] for r in result.scan] == [row[:4] for row in expected["rows"]]
    for row, (*_, p, _, _) in zip(result.scan, expected["rows"], strict=True):
        redrawn = p is not None and (had_two_seeds or options.keys() & {"law", "selection"})
        assert row.p == (pytest.approx(p, abs=four_errors(p, row.n_sims)) if redrawn else p)
    found, wanted = [(r.beta, r.ks) for r in result.scan], [row[5:] for row in expected["rows"]]
    np.testing.assert_allclose(np.array(found, float), np.array(wanted, float), atol=1e-7)
    if "key" in expected and not had_two_seeds:  # every seed hashes it, and it covers the bins' repr
        assert data_key(result.data, 0).hex() == expected["key"]
    if "proven" in expected:
        assert [r.a for r in result.scan if r.p_bound is not None] == expected["proven"]
        assert (result.best.parameters or {}) == pytest.approx(expected["parameters"] or {}, rel=1e-5)


@pinned("compare")
def test_compare(data, options, expected):
    result = pljax.compare(*data, **options)
    assert (result.a, list(result)) == (expected["a"], list(expected["rivals"]))
    for law, rival in result.items():
        found = {"log_ratio": rival.log_ratio, "z": rival.z, "p": rival.p, **rival.parameters}
        assert found == pytest.approx(expected["rivals"][law], rel=1e-5, abs=1e-6), law
    if "p_nested" in expected:
        for law, p in expected["p_nested"].items():  # a sequential test ends at 40 gains, or 80 replicates
            assert result[law].p_nested == (p and pytest.approx(p, abs=four_errors(p, min(max(40 / p, 80), 1000))))
    for ranked, (law, likelihood, p) in zip(result.ranking, expected.get("ranking", ()), strict="ranking" in expected):
        assert (ranked.law, ranked.log_likelihood) == (law, pytest.approx(likelihood, abs=1e-5))
        assert ranked.p_fit == (p if law == "power_law" else pytest.approx(p, abs=four_errors(p, 1000)))


@pinned("assess")
def test_assess(data, options, expected):
    result = pljax.assess(*data, **options)
    assert (result.verdict, result.fit.best.a, result.fit.best.p) == tuple(map(expected.get, ("verdict", "a", "p")))
    assert result.cause == expected.get("cause", result.cause)
    assert list(result.bend) == pytest.approx(expected["bend"], rel=1e-4, abs=1e-6)
    assert [result.tail.beta, *result.tail.beta_interval, result.tail.start] == pytest.approx(
        expected["tail"], rel=1e-5
    )


@pinned("uncertainty")
def test_uncertainty(data, options, expected):
    result = pljax.uncertainty(*data, **options)
    assert len(result.resamples) == options["n_resamples"]
    for name in ("a", "beta"):
        assert stats.ks_2samp(getattr(result, name), expected[name], method="asymp").pvalue > 1e-3, name


@pinned("bootstrap")
def test_bootstrap(data, options, expected):
    np.testing.assert_allclose(pljax.bootstrap(**options), [expected["beta"], expected["ks"]], atol=1e-7)


def test_every_kind_of_replicate_is_the_same_under_any_numpy():
    """CI runs this with the oldest and the newest Python that it finds, and so with two releases of NumPy."""
    data = ([1, 2, 3, 4, 5, 7, 9, 14, 30, 88], [300, 90, 31, 22, 9, 8, 5, 3, 2, 1])
    assert pljax.fit(*data, selection="clauset", n_sims=500, seed=8).best.p == 0.736
    assert pljax.fit(*data, law="lognormal", cutoffs=1, n_sims=500).scan[0].p == 0.274
    assert pljax.compare(*data, a=1)["cutoff_power_law"].p_nested == 30 / 1001
    for resampling, mean in (("model", 1.60872934), ("observations", 1.65744687)):
        found = pljax.uncertainty(*data, resampling=resampling, n_resamples=40, n_sims=100, cutoffs=[1, 2, 3])
        assert found.beta.mean() == pytest.approx(mean, abs=1e-6)
