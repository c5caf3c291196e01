"""The verdict of ``assess``, and its outputs."""

import csv
import json
import math
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import special

import pljax


def ideal(n):
    """The quantiles of a power law with beta = 1.2."""
    values = np.arange(1, 100_000)
    return values[np.searchsorted(1 - special.zeta(2.2, values + 1) / special.zeta(2.2), (np.arange(n) + 0.5) / n)]


IDEAL = ideal(20_000)


@pytest.mark.parametrize("values", [[1, 2], [1, 1, 2, 3, 9] * 8, IDEAL[::100], [1] * 500 + [2]])
def test_too_little_data_is_inconclusive(values):
    result = pljax.assess(values, n_resamples=5)
    assert result.verdict == "inconclusive" and result.reasons and result.methods
    assert all(ax.has_data() for ax in result.plot())


def test_a_few_large_values_behind_a_hump_are_no_evidence_against_a_tail():
    hump = np.repeat(np.arange(1, 11), [50, 90, 130, 160, 160, 140, 110, 80, 70, 60])
    assert pljax.assess(hump, n_resamples=0).verdict == "not_supported"
    assert pljax.assess(np.append(hump, [25, 31, 48, 90, 400]), n_resamples=0).verdict == "inconclusive"


def test_support_needs_a_cutoff_that_the_fit_accepts():
    assert pljax.assess(IDEAL, n_resamples=0).verdict == "supported"
    result = pljax.assess(IDEAL, n_resamples=0, min_tail=10**6)
    assert result.verdict == "inconclusive" and "accepts no cutoff" in result.reasons[-1]


def test_rounding_does_not_make_a_true_tail_light():
    sizes = 10 * (1 + np.random.default_rng(0).pareto([[1.2], [2.0], [3.0]], (3, 5000)))
    coarse = [*np.ceil(sizes / 20) * 20, *np.floor(sizes / 10) * 10, *2 ** np.floor(np.log2(sizes))]
    for real in (False, True):
        assert "not_supported" not in [x.verdict for x in pljax.assess_many(coarse, continuous=real, min_tail=10**9)]


def test_coarse_data_are_not_refused_whatever_the_warnings_say():
    sizes = np.ceil(np.random.default_rng(0).lognormal(0, 1.6, 30_000)).astype(int)
    assert pljax.assess(sizes, n_resamples=0).cause == "bend"
    for data, real in [(pljax.Histogram(*np.unique(10 * sizes, return_counts=True)), False), (sizes, True)]:
        result = pljax.assess(data, n_resamples=0, continuous=real)
        assert result.verdict == "inconclusive" and "rounded" in " ".join([*result.reasons, *result.warnings])
    reworded = pljax.Histogram(*np.unique(sizes, return_counts=True), warnings=("The data look binned or rounded",))
    assert pljax.assess(reworded, n_resamples=0).verdict == "not_supported"


@pytest.mark.quick
def test_the_papers_example(kivi):
    result = pljax.assess(kivi, n_resamples=40)
    assert (result.verdict, result.fit.best.a, result.rivals.a) == ("supported", 1, 1)
    assert result.intervals.beta_interval[0] < 1.1266 < result.intervals.beta_interval[1]
    assert all(figure in result.methods for figure in ("21,966", "beta = 1.127", "95% interval", "seed 0"))
    assert len(repr(result).splitlines()) <= 24 and max(map(len, repr(result).splitlines()[1:])) <= 100


def test_every_output_gives_the_bend_and_one_interval(shared, cli, tmp_path):
    path = shared / "data/counts/moby-dick.txt"
    (found,) = cli("assess", path, "--json", "--output", tmp_path / "row.csv", "--save", tmp_path / "a.json").objects
    result = pljax.load(tmp_path / "a.json")
    clause = f"from 1 to 14,086 the exponent steepens by at most {math.ceil(1000 * result.bend.high) / 1000} a decade"
    assert result.verdict == "supported" and found["bend"] == result.bend._asdict()
    assert result.bend.high < result.bend.tolerance and "±" not in repr(result).partition("Test")[0]
    for text in (
        " ".join(repr(result).split()),
        result._repr_html_(),
        result.methods,
        (tmp_path / "row.csv").read_text(),
    ):
        assert clause in text and "sigma above" in text and "better" not in text
    assert clause in cli("assess", path, path.with_name("terrorism.txt"), "--resamples", "0").out
    assert [line.get_label()[:6] for line in result.plot("evidence").lines[1:]] == ["no ben", "best f", "bound:"]


def test_an_inconclusive_verdict_asks_for_about_the_data_that_would_decide():
    def judged(n):
        return pljax.assess(ideal(n), n_resamples=0, n_sims=20)

    factor = int(re.search(r"roughly (\d+) times", judged(500).reasons[-1])[1])
    assert (judged(500 * factor // 8).verdict, judged(500 * factor).verdict) == ("inconclusive", "supported")


def test_missing_large_values_refuse_a_law_that_does_not_bend():
    result = pljax.assess(IDEAL[IDEAL < 300], n_resamples=0)
    assert result.verdict == "not_supported" and "largest values are missing" in result.reasons[-1]
    assert pljax.assess(IDEAL[IDEAL < 300], n_resamples=0, upper=299).verdict != "not_supported"


@pytest.fixture(scope="module")
def assessed():
    return pljax.assess(IDEAL, n_resamples=10, n_sims=200)


def test_its_parts_are_the_other_analyses(assessed):
    options = {"n_sims": 200, "search": "first"}
    assert assessed.verdict == "supported" and assessed.fit == pljax.fit(IDEAL, **options)
    assert assessed.rivals.rivals == pljax.compare(IDEAL, **options).rivals
    assert (
        assessed.intervals.resamples
        == pljax.uncertainty(IDEAL, n_resamples=10, resampling="model", **options).resamples
    )
    assert pljax.assess(IDEAL, n_resamples=0).intervals is None


def test_batches_checkpoints_and_saving(assessed, tmp_path):
    for _ in range(2):
        results = pljax.assess_many({"good": IDEAL, "bad": [3, 3]}, **assessed.settings, checkpoint=tmp_path)
        assert replace(results["good"], name=None) == assessed
        assert results["bad"].verdict is None and "single distinct" in results["bad"]._repr_html_()
    assessed.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert (
        loaded == assessed and isinstance(loaded.fit, pljax.Result) and len(loaded.to_pandas()) == len(loaded.evidence)
    )


@pytest.mark.parametrize("options", [{"upper": 300}, {"upper": "scan"}, {"cutoffs": [2, 3]}, {"selection": "clauset"}])
def test_it_takes_the_options_of_fit(options):
    result = pljax.assess(IDEAL, n_resamples=2, n_sims=40, **options)
    assert result.verdict != "not_supported" and result.rivals.upper == result.fit.best.upper
    assert any("error rates" in warning for warning in result.warnings) == ("selection" not in options)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href") or name.startswith("on")]

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_names_stay_text(cli, tmp_path):
    heading, path = "<script>alert(1)</script> count", tmp_path / "<img src=x onerror=y>$a$.csv"
    path.write_text("\n".join(map(str, [f'"{heading}"', *IDEAL])))
    flags = ["--resamples", "0", "--report", tmp_path / "r.html", "--output", tmp_path / "row.csv", "--json"]
    (found,) = cli("assess", path, *flags).objects
    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert "script" not in page.tags and [link[:22] for link in page.links] == ["data:image/png;base64,"]
    assert all(text in page.text for text in (path.name, heading, found["methods"], *found["reasons"]))
    with open(tmp_path / "row.csv") as table:
        assert next(csv.DictReader(table))["verdict"] == found["verdict"] == "supported"
    assert json.dumps(found["comparison"]["exponential"]["favours"]) == '"power_law"'
