"""Where two features meet: combinations of data, options and calls, each taken through every output."""

import csv
import itertools
import json
import re
import tracemalloc

import numpy as np
import pytest
from matplotlib import pyplot

import pljax

DATA = {
    "Zipf": lambda rng: (rng.zipf(2.1, 2000), {}),
    "few": lambda rng: (np.append(rng.zipf(2.1, 12), [2, 5]), {}),
    "lognormal": lambda rng: (np.ceil(rng.lognormal(1, 1, 5000)), {}),
    "geometric": lambda rng: (rng.geometric(0.4, 1500), {}),
    "one huge": lambda rng: (np.append(rng.zipf(2.5, 900), 10**8), {}),
    "real": lambda rng: (1 + rng.pareto(1.3, 300), {"continuous": True}),
    "magnitudes": lambda rng: (np.round(1 + rng.exponential(0.43, 900), 1), {"magnitudes": True}),
}
OPTIONS = {
    "plain": lambda x: {},
    "named": lambda x: {"cutoffs": np.sort(x)[len(x) // 2].item()},
    "upper": lambda x: {"upper": np.sort(x)[-3].item()},
    "scan": lambda x: {"upper": "scan"},
    "clauset": lambda x: {"selection": "clauset"},
    "capped": lambda x: {"top_coded": True},
    "series": lambda x: {"dependent": True},
    "weights": lambda x: {"weights": 1.0 + np.arange(len(x)) % 3},
}
CALLS = {
    "fit": pljax.fit,
    "assess": lambda x, **options: pljax.assess(x, n_resamples=0, **options),
    "compare": lambda x, **options: pljax.compare(x, a=options.pop("cutoffs", None), **options),
    "uncertainty": lambda x, **options: pljax.uncertainty(x, n_resamples=8, **options),
}
EVERY = list(itertools.product(DATA, OPTIONS, CALLS))
DRAWN = [EVERY[place] for place in np.random.default_rng(0).choice(len(EVERY), 24, replace=False)]


def assert_the_words_follow_the_numbers(result, text):
    fit = getattr(result, "fit", result)
    if best := getattr(fit, "best", None):
        assert ("not rejected" in text) == (best.p > 0.2) == best.accepted
        assert "fits no range" not in text
    if isinstance(result, pljax.Assessment) and (law := result.scaling or result.slope_below_end):
        shown = law.beta if result.data.support.is_of_magnitudes else law.alpha
        assert float(re.search(r"Finding .*? = (\S+) ", text)[1]) == pytest.approx(shown, abs=0.06)
        assert ("and then ends" in text) == bool(result.scaling) and result.verdict != "supported"
    elif (
        isinstance(result, pljax.Assessment)
        and result.tail
        and (result.tail.n_tail >= 50 or result.verdict != "not_supported")
    ):
        shown = result.tail.beta if result.tail.settled else result.tail.slope
        assert float(re.search(r"(?:Exponent|Slope) \S+ = (\S+),", text)[1]) == pytest.approx(shown, abs=0.006)
        assert ("exponent of the far tail." in text) == result.tail.settled
        assert (result.cause == "straight") == (result.verdict == "supported")
    if isinstance(result, pljax.Comparison):
        assert ("None of these laws fits" in text) == all((row.p_fit or 0) <= 0.2 for row in result.ranking)
    assert not re.search(r"\b(nan|inf|None)\b(?! of)", text)


def through_every_output(data, option, call, folder):
    values, options = DATA[data](np.random.default_rng(list(f"{data}{option}{call}".encode())))
    try:
        result = CALLS[call](values, n_sims=40, **options, **OPTIONS[option](values))
    except pljax.InputError as error:
        assert re.search("cannot honour|no cutoff is accepted|single distinct|too few|distinct values", str(error))
        return
    assert_the_words_follow_the_numbers(result, " ".join(repr(result).split()))
    assert result._repr_html_().startswith("<div>") and json.dumps(result._json_object(), allow_nan=False)
    result.to_csv(folder / "a.csv")
    assert len(list(csv.DictReader((folder / "a.csv").read_text().splitlines()))) == len(result.records())
    result.save(folder / "a.json")
    loaded = pljax.load(folder / "a.json")
    assert loaded == result and repr(loaded) == repr(result) and loaded._flat_row() == result._flat_row()
    if call == "assess":
        loaded.to_html(folder / "a.html")
        assert "<img" in (folder / "a.html").read_text()
    else:
        assert all(ax.has_data() for ax in loaded.plot())
        pyplot.close("all")


@pytest.mark.parametrize(("data", "option", "call"), DRAWN)
def test_a_combination_works_everywhere_or_is_refused(data, option, call, tmp_path):
    through_every_output(data, option, call, tmp_path)


def test_clausets_closest_fit_is_called_rejected_when_it_is():
    result = pljax.assess(np.ceil(np.random.default_rng(0).lognormal(1, 1, 5000)), selection="clauset", n_sims=100)
    assert result.fit.best.p < 0.2 and "not rejected" not in repr(result)


def test_a_batch_keeps_its_rejected_fits(cli, tmp_path):
    rng = np.random.default_rng(0)
    books = {"zipf": rng.zipf(2.1, 2000), "geometric": rng.geometric(0.2, 2000)}
    for name, values in books.items():
        np.savetxt(tmp_path / name, values, fmt="%d")
    files = [tmp_path / name for name in books]
    assert "rejected" in cli("fit", *files, "--cutoffs", 1, "--csv", tmp_path / "long.csv").out
    rows = list(csv.DictReader((tmp_path / "long.csv").read_text().splitlines()))
    for row, values in zip(rows, books.values(), strict=True):
        (alone,) = pljax.fit(values, cutoffs=1).scan
        assert (float(row["beta"]), float(row["p"]), row["accepted"]) == (alone.beta, alone.p, str(alone.p > 0.2))
    assert "--csv" in cli("fit", *files, "--cutoffs", 1, "--output", tmp_path / "rows.csv").err


def test_a_part_that_memory_forbids_is_none_with_a_warning(tmp_path):
    values = 1 + np.random.default_rng(0).pareto(1.2, 100_000)
    result = pljax.assess(values, continuous=True, memory_limit="64MiB", n_sims=40, cutoffs=1, p_threshold=1e-9)
    assert result.rivals is None and any("rivals could not be worked out" in warning for warning in result.warnings)


def test_one_repeated_magnitude_does_not_end_a_batch(cli, tmp_path):
    (tmp_path / "flat.txt").write_text("2.1\n" * 50)
    np.savetxt(tmp_path / "good.txt", DATA["magnitudes"](np.random.default_rng(0))[0], fmt="%.1f")
    run = cli("uncertainty", tmp_path, "--as", "magnitudes", "--json", "--resamples", 4, "--sims", 40)
    assert run.status == 1 and ["error" in found for found in run.objects] == [True, False]


def test_a_fractional_cutoff_of_whole_numbers_is_the_next_one():
    values, counts = np.array([1.0, 2, 3, 5, 9]), np.array([50.0, 20, 8, 3, 1])
    assert pljax.mle(values, counts, 1.5) == pljax.mle(values, counts, 2)


def test_clausets_selection_keeps_to_the_memory_limit():
    values = np.arange(1, 2001)
    tracemalloc.start()
    try:
        pljax.fit(values, np.rint(1e9 * values**-2.0), selection="clauset", memory_limit="100MiB", n_sims=4)
    except pljax.InputError as error:
        assert "memory_limit" in str(error)
    finally:
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak < 100 * 2**20


def test_clausets_selection_does_not_hide_under_a_cap():
    samples = np.minimum(np.random.default_rng(0).zipf(2.2, (6, 5000)), 60)
    found = pljax.fit_many(samples, selection="clauset", top_coded=True, n_sims=1)
    assert [result.best.beta for result in found] == pytest.approx([1.2] * 6, abs=0.2)
