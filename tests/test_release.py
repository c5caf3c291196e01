"""The same data, options and seed give what the release gave. The fixture was written by that commit."""

import json
from pathlib import Path

import numpy as np
import pytest

import pljax

pytestmark = pytest.mark.quick

RELEASE = json.loads((Path(__file__).parent / "fixtures/release-9dd4200.json").read_text())


def pinned(call):
    cases = [case for case in RELEASE["cases"] if case["call"] == call]
    rows = [(RELEASE["data"].get(case["data"]), case["options"], case["expected"]) for case in cases]
    names = [" ".join(f"{key}={value}" for key, value in case["options"].items()) for case in cases]
    return pytest.mark.parametrize(("data", "options", "expected"), rows, ids=names)


@pinned("fit")
def test_fit(data, options, expected):
    result = pljax.fit(*data, **options)
    assert [result.best.a, result.best.upper] == expected["best"]
    assert [[r.a, r.upper, r.n_tail, r.n_sims, r.p] for r in result.scan] == [row[:5] for row in expected["rows"]]
    np.testing.assert_allclose([(r.beta, r.ks) for r in result.scan], [row[5:] for row in expected["rows"]], atol=1e-7)


@pinned("compare")
def test_compare(data, options, expected):
    result = pljax.compare(*data, **options)
    assert (result.a, list(result)) == (expected["a"], list(expected["rivals"]))
    for law, rival in result.items():
        found = {"log_ratio": rival.log_ratio, "z": rival.z, "p": rival.p, **rival.parameters}
        assert found == pytest.approx(expected["rivals"][law], rel=1e-5, abs=1e-6), law


@pinned("uncertainty")
def test_uncertainty(data, options, expected):
    result = pljax.uncertainty(*data, **options)
    assert result.a.tolist() == expected["a"]
    np.testing.assert_allclose(result.beta, expected["beta"], atol=1e-7)


@pinned("bootstrap")
def test_bootstrap(data, options, expected):
    np.testing.assert_allclose(pljax.bootstrap(**options), [expected["beta"], expected["ks"]], atol=1e-7)
