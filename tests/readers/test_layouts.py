"""Tables as people lay them out, and the flags that point at their data."""

import csv
import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import pljax
from pljax.readers import containers

COUNTS = [900, 80, 30, 9]


def holds_the_case(data, case):
    assert data.n == int(case["n"])
    if case["kind"] == "sizes":
        assert [data.values[-1], data.values @ data.counts] == [int(case["largest"]), int(case["sum"])]
        return
    edges = list(map(data.bins.recorded, data.values)) if case["kind"] == "magnitudes" else data.values
    np.testing.assert_allclose(edges, list(map(float, case["from"].split())))
    assert data.counts.tolist() == list(map(int, case["counts"].split()))
    assert case["kind"] == "classes" or data.bins.width == float(case["step"])


@pytest.mark.quick
def test_every_reading_of_the_reference_layouts(shared, with_flags):
    cases = list(csv.DictReader((shared / "layouts/expected.csv").read_text("utf-8").splitlines()))
    assert len(cases) >= 53
    for (name, flags), rows in itertools.groupby(cases, key=lambda case: (case["file"], case["flags"])):
        own, path = list(rows), shared / "layouts" / name
        allowed, wanted = own[0]["outcome"].split(" or "), own[0]["message_has"]
        try:
            found = with_flags(path, flags)
        except pljax.InputError as error:
            message = str(error).removeprefix(str(path))
            assert "ask" in allowed and wanted in message, (name, flags, message)
            assert not own[0]["message_lacks"] or own[0]["message_lacks"] not in message, (name, flags, message)
            continue
        groups = found if isinstance(found, dict) else {"": found}
        assert allowed != ["ask"] and len(groups) == len(own), (name, flags)
        for data, case in zip(groups.values(), own, strict=True):
            holds_the_case(data, case)
            assert "read" in allowed or wanted in " ".join([*data.warnings, *([data.reading] * ("name" in allowed))])


@given(rows=st.lists(st.integers(1, 10**6) | st.sampled_from(["Total,12", '"A title', "# 3", "", "a,b,c"]), min_size=1))
def test_named_lines_are_read_whatever_stands_around_them(read, rows):
    sizes = {line: row for line, row in enumerate([*rows, 7], 1) if isinstance(row, int)}
    content = "\n".join(f"Total,{row}" if isinstance(row, int) else row for row in [*rows, 7])
    data = read(content, lines=list(sizes), column=2)
    assert data.series.tolist() == list(sizes.values()) and "column 2; lines " in data.reading


def test_lines_of_a_workbook_are_its_rows(tmp_path):
    pd.DataFrame([["Title", None], [None, None], ["a", 5], ["sum", 5], ["b", 9]]).to_excel(
        tmp_path / "a.xlsx", header=False, index=False
    )
    assert pljax.read(tmp_path / "a.xlsx", lines="3,5-", column=2).series.tolist() == [5, 9]


@pytest.mark.parametrize(
    ("lines", "message"), [("2-9", "last one is 3"), ("0-2", "counted from 1"), ("3-2", "like 7-9"), ([], "no line")]
)
def test_lines_that_are_not_there(read, lines, message):
    with pytest.raises(pljax.InputError, match=message):
        read("1\n2\n3\n", lines=lines)


def test_classes_with_spaces_in_aligned_text(read):
    content = "Firms by size\n1 to 4        1,900\n5 to 9           80\n10 to 19         30\n20 or more        9\n"
    data = read(content, lines="2-5", as_="bins", column=1, count_column=2)
    assert (data.values.tolist(), data.counts.tolist()) == ([1, 5, 10, 20], [1900, 80, 30, 9])


def test_cumulative_counts_of_each_kind(read):
    def table(edges, counts):
        return "x,y\n" + "".join(f"{edge},{count}\n" for edge, count in zip(edges, counts, strict=True))

    above, below = np.cumsum(COUNTS[::-1])[::-1], np.cumsum(COUNTS)
    classes = ["1-4", "5-9", "10-19", "20-49"]
    for edges, counts, options, lower in [
        ([1, 5, 10, 20], above, {"cumulative": "above"}, [1, 5, 10, 20]),
        ([1, 5, 10, 20], above, {"cumulative": "above", "as_": "histogram"}, [1, 5, 10, 20]),
        ([5, 10, 20, 50], below, {"cumulative": "below"}, [0, 5, 10, 20]),
        (classes, above, {"cumulative": "above"}, [1, 5, 10, 20]),
        (classes, below, {"cumulative": "below"}, [1, 5, 10, 20]),
    ]:
        data = read(table(edges, counts), **options)
        assert (data.values.tolist(), data.counts.tolist()) == (lower, COUNTS), options
        assert (data.bins is None) == ("as_" in options)
    data = read(table([2, 3, 4, 5, 6], [0, *below]), as_="magnitudes", column=1, cumulative="below")
    assert (list(map(data.bins.recorded, data.values)), data.counts.tolist()) == ([2, 3, 4, 5], COUNTS)


def test_a_transposed_block_of_named_lines(read):
    content = "Sizes\nYear,1-4,5-9,10-19,20+,Total\n2018,1,1,1,1,4\n2019,900,80,30,9,1019\n"
    data = read(content, lines="2,4", transpose=True, as_="bins", column=1, count_column=2)
    assert (data.values.tolist(), data.counts.tolist()) == ([1, 5, 10, 20], COUNTS)


@pytest.mark.parametrize("classes", [900, 1500, 2500])
def test_any_number_of_labelled_classes(read, classes):
    counts = np.random.default_rng(0).poisson(9, classes) + 1
    data = read("class,n\n" + "".join(f"{5 * k + 1}-{5 * k + 5},{count}\n" for k, count in enumerate(counts)))
    assert data.counts.tolist() == counts.tolist() and data.bins is not None


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("range,firms\n1-4,90\n10-19,20\n50-99,7\n200-499,3\n", "classes"),
        ("name,size,weight\na,3,0.5\nb,9,1.5\nc,1,2.25\n", "weights"),
        ("class,firms\n1-4,76\n5-9,14\n10-19,7\n20+,3\n", "per cents"),
        ("size,count\n" + "".join(f"{k},{60 - k - k // 3}\n" for k in range(1, 40)), "--cumulative"),
    ],
)
def test_what_could_change_the_meaning_is_asked_about(read, content, doubt):
    with pytest.raises(pljax.InputError, match=doubt):
        read(content)
    assert (
        read(
            content,
            column=2 - (doubt in ("per cents", "--cumulative")),
            **({"count_column": 2} if doubt in ("per cents", "--cumulative") else {}),
        ).n
        > 0
    )


def test_chance_rarely_makes_a_histogram_look_cumulative(read):
    rng, refused = np.random.default_rng(0), 0
    for beta, n in itertools.product((0.8, 1.5, 3.0), np.geomspace(30, 10**5, 100).astype(int)):
        rows = sorted(Counter(rng.zipf(beta + 1, n).tolist()).items())
        try:
            read("size,count\n" + "".join(f"{value},{count}\n" for value, count in rows))
        except pljax.InputError:
            refused += 1
    assert refused <= 3  # of 300, at a nominal rate of 0.002


def test_the_plainest_histograms_are_read_as_any_table_is(read):
    content = "degree,count\n0,4\n1,60\n2,15\n7,1\n2,3"
    assert read(content) == read(content, encoding="utf-8")


def test_a_refusal_shows_lines_columns_and_flags(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "foo\x1b,bar\n" + "".join(f"{k * k % 17 + 1},{k % 5 + 1}\n" for k in range(90))
    )
    shown = [" ".join(line.split()) for line in cli("fit", path).err.splitlines()]
    assert {"1 foo\\x1b,bar", "2 1,1", "91 17,5", "--column 2 bar 1, 2, 3, ..."} <= set(shown)
    assert not any(line.startswith("40 ") or "--count-column" in line for line in shown)
    assert any(line.startswith("--lines ") for line in shown)


def test_a_group_that_only_calls_itself_total_is_kept_and_case_can_count(read):
    content = "firm,size\nTotal,5\nTotal,9\nAa,2\nAa,3\naa,4\naa,7\n"
    groups = read(content, by="firm", keep_case=True)
    assert list(groups) == ["Total", "Aa", "aa"] and "'Total' may be" in groups["Aa"].warnings[0]


def test_values_past_the_last_edge_of_pandas_cut_are_pointed_out():
    sizes = pd.Series(np.random.default_rng(0).zipf(2.0, 2000))
    result = pljax.fit(pd.cut(sizes, [0, 1, 3, 10, 30]), n_sims=10)
    assert result.data.missing == (sizes > 30).sum() and "pandas.cut" in result.warnings[0]


def test_a_compressed_matlab_array_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    savemat(tmp_path / "a.mat", {"sizes": np.ones(10**6)}, do_compression=True)
    monkeypatch.setattr(containers, "MAX_IN_MEMORY", 2**21)
    monkeypatch.setattr("scipy.io.loadmat", pytest.fail)
    with pytest.raises(pljax.InputError, match="above the limit"):
        pljax.read(tmp_path / "a.mat")


def test_messages_about_magnitudes_speak_of_magnitudes():
    magnitudes = np.round(2 + np.random.default_rng(0).exponential(0.4, 300), 1)
    with pytest.raises(
        pljax.InputError, match=rf"cutoff 9 is above the largest value of the data, {magnitudes.max():g}$"
    ):
        pljax.fit(magnitudes, magnitudes=True, cutoffs=9)
