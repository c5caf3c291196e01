import csv
import functools
import itertools
import json
import operator
import os
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pljax
from pljax.reports.writing import csv_line

FIXTURES = Path(__file__).parents[1] / "fixtures"
DATA = ([0, 1, 2, 3, 5, 9, 2**53], [4, 60, 15, 7, 4, 2, 1])


@pytest.fixture(scope="module")
def result():
    return pljax.fit(*DATA, n_sims=100)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pljax.fit(*DATA, cutoffs=[1, 2], upper=9, seed=2**100),
        lambda: pljax.fit(*DATA, selection="clauset", n_sims=10),
        lambda: pljax.fit_many([[1, 1]])[0],
        lambda: pljax.assess_many([[1, 1]])[0],
        lambda: pljax.fit([1, 2, 3, 9], [5000, 4000, 3000, 1], n_sims=10),
        lambda: pljax.fit([1, 2, 3, 9], [50, 40, 3, 1], n_sims=10, law="exponential"),
        lambda: pljax.fit([1.0, 2.0, 4.0], continuous=True, cutoffs=0.5, upper=8),
        lambda: pljax.uncertainty(*DATA, n_resamples=5, n_sims=50),
    ],
)
def test_a_saved_result_opens_whole(tmp_path, make):
    outcome = make()
    outcome.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert (loaded, loaded.versions, repr(loaded)) == (outcome, outcome.versions, repr(outcome))


def test_a_saved_result_reruns_without_its_source(tmp_path, result):
    result.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert pljax.fit(loaded.data, **loaded.settings) == result
    assert pljax.fit(pljax.read(tmp_path / "saved.json"), n_sims=100).scan == result.scan


@pytest.mark.parametrize("kind", ["fit", "comparison", "uncertainty"])
@pytest.mark.quick
def test_format_1_stays_readable(tmp_path, kind):
    path = FIXTURES / f"{kind}-format-1.json"
    loaded = pljax.load(path)
    assert (loaded.data.n, loaded.data.zeros, loaded.name) == (302, 2, "example")
    assert "1.59" in repr(loaded)
    loaded.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: text.replace('"format": 5', '"format": 7'), "upgrade"),
        (lambda text: text.replace('"scan"', '"scam"'), "damaged"),
        (lambda text: text.replace('"n_sims": 100, "errors"', '"n_sims": "x", "errors"'), "damaged"),
        (lambda text: "[1, 2]", "not a saved"),
    ],
)
def test_a_bad_saved_file_is_refused(tmp_path, result, change, cause):
    path = tmp_path / "saved.json"
    result.save(path)
    path.write_text(change(path.read_text()))
    with pytest.raises(pljax.InputError, match=cause):
        pljax.load(path)


def test_a_failed_save_keeps_the_old_file(tmp_path, result, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "saved.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pljax.RunError, match="No space left"):
        result.save(tmp_path / "saved.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("saved.json", "old")]


def test_tables_keep_every_digit(tmp_path, result):
    result.to_csv(tmp_path / "scan.csv")
    with open(tmp_path / "scan.csv") as table:
        assert [float(row["beta"]) for row in csv.DictReader(table)] == [row.beta for row in result.scan]
    np.testing.assert_array_equal(result.to_pandas()["alpha"], [row.alpha for row in result.scan])


def test_names_stay_text(result):
    named = replace(result, name="<script>$x$\x1b[31m\n[bold]")
    assert "<script>" not in named._repr_html_() and "$x$" not in named._repr_html_()
    assert r"<script>$x$\x1b[31m\n[bold]" in repr(named)
    assert csv_line(["=1+1", " @x", "-a", -1.5, "a,b"]) == b"'=1+1,' @x,'-a,-1.5,\"a,b\"\r\n"


@pytest.mark.quick
@pytest.mark.parametrize("kind", ["assessment", "law", "continuous"])
def test_format_2_stays_readable(tmp_path, kind):
    path = FIXTURES / f"{kind}-format-2.json"
    loaded = pljax.load(path)
    assert {"assessment": "inconclusive", "law": "mu = ", "continuous": "continuous power law"}[kind] in repr(loaded)
    loaded.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("assessment-format-3", "steepens by"),
        ("magnitudes-format-3", "b-value"),
        ("exponents-format-3", "per unit of year"),
        ("assessment-format-4", "ar tail"),
        ("series-format-4", "effective"),
        ("weights-format-4", "effective"),
        ("assessment-format-5", "still rising"),
        ("comparison-format-5", "cannot tell them apart"),
        ("classes-format-5", "b-value"),
        ("assessment-format-6", "and then ends"),
        ("exponents-format-6", "below its end"),
    ],
)
def test_later_formats_stay_readable(tmp_path, name, text):
    path = FIXTURES / f"{name}.json"
    loaded = pljax.load(path)
    assert text in " ".join(repr(loaded).split())
    loaded.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


def places_in(document, path=()):
    """Of a long list, only its first two members."""
    if isinstance(document, dict | list):
        for key in document if isinstance(document, dict) else range(min(len(document), 2)):
            yield (*path, key)
            yield from places_in(document[key], (*path, key))


@pytest.mark.parametrize(
    "name", ["assessment-format-5", "comparison-format-5", "exponents-format-3", "series-format-4"]
)
def test_an_edited_file_is_refused_or_can_be_shown_and_saved(tmp_path, name):
    text, path = (FIXTURES / f"{name}.json").read_text(), tmp_path / "edited.json"
    edits = list(itertools.product(places_in(json.loads(text)), [None, "false", -1, True, [], {}, 1.5]))
    for (*way, last), value in random.Random(0).sample(
        edits, min(len(edits), int(os.environ.get("PLJAX_EDITS", "250")))
    ):
        inner = functools.reduce(operator.getitem, way, document := json.loads(text))
        before, inner[last] = inner[last], value
        path.write_text(json.dumps(document))
        try:
            loaded = pljax.load(path)
        except pljax.InputError:
            continue
        assert not isinstance(before, bool) or isinstance(value, bool | None) or "settings" in way, (way, last)
        assert repr(loaded) and loaded._table() is not None and loaded._json_object()
        loaded.save(path)
