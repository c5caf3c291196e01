"""From many results to one table and one figure."""

import csv

import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex

import pljax

rng = np.random.default_rng


@pytest.fixture(scope="module")
def frame():
    keys = [(book, unit) for book in ("emma", "kim") for unit in ("word", "lemma")]
    parts = [pandas.DataFrame({"book": b, "unit": u, "size": rng(i).zipf(2.1, 400)}) for i, (b, u) in enumerate(keys)]
    return pandas.concat(parts)


@pytest.fixture(scope="module")
def results(frame):
    return pljax.fit_many(frame.groupby(["book", "unit"]), n_sims=40, search="first")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_table_is_that_of_the_command_line(frame, results, cli, tmp_path):
    table = pljax.to_pandas(results)
    assert table["beta"].tolist() == [each.best.beta for each in results.values()] and table["beta"].dtype == float
    assert list(zip(table["book"], table["unit"], strict=True)) == list(results)
    stream = pljax.fit_iter(frame.groupby(["book", "unit"])["size"], n_sims=40, search="first")
    assert pljax.to_pandas(stream)[["book", "unit", "beta"]].equals(table[["book", "unit", "beta"]])
    for name in ("a.csv", "b.csv"):
        frame.to_csv(tmp_path / name, index=False)
    for files in (["a.csv"], ["a.csv", "b.csv"]):
        outputs = ["--output", tmp_path / "rows.csv", "--csv", tmp_path / "long.csv"]
        cli("fit", *(tmp_path / x for x in files), "--by", "book,unit", "--sims", 40, *outputs)
        assert list(pandas.read_csv(tmp_path / "rows.csv")) == list(table)
        assert {row["unit"] for row in csv.DictReader((tmp_path / "long.csv").read_text().splitlines())} == {
            "word",
            "lemma",
        }


def test_a_table_of_plain_keys_and_of_errors():
    table = pljax.to_pandas(pljax.assess_many({(1, "a"): rng(0).zipf(2, 300), (2, "b"): [3, 3]}, n_sims=0))
    assert table["key_1"].tolist() == [1, 2] and table["error"].notna().tolist() == [False, True]
    assert pljax.to_pandas([]).empty
    with pytest.raises(pljax.InputError, match="expected results"):
        pljax.to_pandas([1, 2])


@pytest.mark.parametrize("kind", ["survival", "pmf", "rank"])
def test_results_on_one_axes_differ(results, kind):
    ax = pyplot.subplots()[1]
    for result in results.values():
        result.plot(kind, ax)
    assert [text.rpartition(", ")[0] for text in legend(ax)] == [", ".join(key) for key in results]
    assert len({to_hex(line.get_color()) for line in ax.lines}) == 4
    assert (
        ax.get_xlim()[1] > 300
        if kind == "rank"
        else ax.get_xlim()[1] > 0.7 * max(r.data.values[-1] for r in results.values())
    )
    own = result.plot(kind, label="$5 or $6", color="red")
    assert legend(own)[0].startswith(r"\$5 or \$6") and {to_hex(line.get_color()) for line in own.lines} == {"#ff0000"}


def test_zipfs_plot_has_size_against_rank(kivi):
    result = pljax.fit(kivi, cutoffs=1, n_sims=40)
    points, line = (ax := result.plot("rank")).lines
    assert points.get_xydata()[[0, -1]].tolist() == [[kivi.n, 1], [1, kivi.values[-1]]]
    assert np.polyfit(*np.log(line.get_xydata()[-50:]).T, 1)[0] == pytest.approx(-1 / result.best.beta, rel=0.01)
    assert f"{1 / result.best.beta:.3f}" in legend(ax)[1]


@pytest.mark.parametrize("kind", ["survival", "pmf", "rank"])
def test_an_overview_draws_the_distributions(results, kind):
    assert len(legend(pljax.plot_overview(results, kind=kind))) == 4
    many = pljax.plot_overview([*results.values()] * 5, kind=kind)
    assert many.get_legend() is None and [len(own.get_segments()) for own in many.collections] == [20, 20]


def test_a_covariate_of_many_categories_is_one_line():
    books = {(book, unit): rng([book, unit]).zipf(2 + 0.1 * unit, 1500) for book in range(12) for unit in range(2)}
    known = {name: {key: f"{name} {key[place]}" for key in books} for place, name in enumerate(["book", "unit"])}
    found = pljax.compare_exponents(books, known, a=1, n_sims=10)
    assert len(found.effects) == 13 and "12 categories of book" in found.methods and "book 7" not in repr(found)
    assert max(map(len, repr(found).splitlines())) <= 100
