"""The same data, options and seed give what each release gave. A fixture was written by the commit that it names."""

import json
from pathlib import Path

import numpy as np
import pytest

import pljax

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


@pinned("fit")
def test_fit(data, options, expected):
    result = pljax.fit(*data, **options)
    assert [result.best.a, result.best.upper] == expected["best"]
    assert [[r.a, r.upper, r.n_tail, r.n_sims, r.p] for r in result.scan] == [row[:5] for row in expected["rows"]]
    found, wanted = [(r.beta, r.ks) for r in result.scan], [row[5:] for row in expected["rows"]]
    np.testing.assert_allclose(np.array(found, float), np.array(wanted, float), atol=1e-7)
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
        assert {law: rival.p_nested for law, rival in result.items()} == pytest.approx(expected["p_nested"])


@pinned("uncertainty")
def test_uncertainty(data, options, expected):
    result = pljax.uncertainty(*data, **options)
    assert result.a.tolist() == expected["a"]
    np.testing.assert_allclose(result.beta, expected["beta"], atol=1e-7)


@pinned("bootstrap")
def test_bootstrap(data, options, expected):
    np.testing.assert_allclose(pljax.bootstrap(**options), [expected["beta"], expected["ks"]], atol=1e-7)
