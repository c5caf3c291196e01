"""Inputs that are easy to misread in silence. Each is read rightly, or refused with its cause."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy import io

import pljax

FRAME = pd.DataFrame({"x": [1, 2, 3, 8, 9, 1, 1], "w": [3.0, 1, 2, 9, 4, 7, 5]})
MASKED = np.ma.array(FRAME.w.to_numpy(int), mask=FRAME.x == 8)


@pytest.mark.parametrize("role", ["weights", "counts"])
@pytest.mark.parametrize(
    ("column", "cause"),
    [(dict(enumerate(FRAME.w, 1)), "mapping"), (MASKED, "masked"), (FRAME.w.sort_values(), "different pandas indexes")],
)
def test_what_goes_with_the_values_is_checked_as_they_are(role, column, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.fit(FRAME.x, **{role: column})
    if role == "weights":
        assert cause in pljax.fit_many([FRAME.x], weights=[column])[0].error


def test_octaves_text_and_a_git_lfs_pointer_are_named(read, refusal, shared):
    variable = "# name: {}\n# type: matrix\n# rows: 2\n# columns: 1\n 1\n 5\n\n\n"
    with pytest.raises(pljax.InputError, match="Octave"):
        read("# Created by Octave 8.4.0\n" + variable.format("a") + variable.format("b"), "data.mat")
    assert "Git LFS" in refusal(shared / "cases/lfs-pointer.csv")


def test_empty_fields_of_structs_keep_their_rows(tmp_path):
    rows = [(1, 10), ([], 20), (3, []), (4, 5), (7, 2)]
    io.savemat(tmp_path / "a.mat", {"s": np.array(rows, [("value", object), ("count", object)])})
    data = pljax.read(tmp_path / "a.mat", column="s.value", count_column="s.count")
    assert (data.values.tolist(), data.counts.tolist()) == ([1, 4, 7], [10, 5, 2])


def test_parquet_with_one_name_twice_and_dates_past_9999(tmp_path):
    dates = pa.array([0, 4_000_000, 1], pa.date32())
    parquet.write_table(pa.table([[1, 2, 2], [5, 7, 9], dates], ["size", "size", "day"]), tmp_path / "a.parquet")
    assert [pljax.read(tmp_path / "a.parquet", column=k).values.tolist() for k in (1, 2)] == [[1, 2], [5, 7, 9]]
    with pytest.raises(pljax.InputError, match="size"):
        pljax.read(tmp_path / "a.parquet", column="size")


def test_classes_of_magnitudes_run_between_their_true_edges(read):
    content = "Magnitude range,Count\n2.0-2.9,9000\n3.0-3.9,950\n4.0-4.9,88\n5.0-5.9,12\n"
    with pytest.raises(pljax.InputError, match="--as magnitudes"):
        read(content)
    data = read(content, as_="magnitudes")
    np.testing.assert_allclose(np.log10(data.values), [1.95, 2.95, 3.95, 4.95])
    assert pljax.assess(data).tail.survival(3.0).estimate == pytest.approx(1050 / 10_050)


@pytest.mark.parametrize(
    ("name", "flags", "n", "total"),
    [
        ("species-by-plot.csv", "--as labels --column spp --count-column count", 25, 696),
        ("words-tab-token.txt", "--column 2", 61, 181),
    ],
)
def test_counts_of_labels_and_a_word_that_is_a_tab(with_flags, shared, name, flags, n, total):
    data = with_flags(shared / "cases" / name, flags)
    assert (data.n, data.values @ data.counts) == (n, total)


def test_two_columns_as_a_tuple_and_a_value_just_off_its_step(read):
    assert read("a,b,c,d,e\n1,1,x,1,y\n1,1,x,1,z\n", as_="edges", column=(3, 5)).values.tolist() == [1, 2]
    sizes = np.array([1, 1, 2, 3, 5, 9, 16.1]) * 1000
    assert sizes[-1] != 16_100 and pljax.fit(sizes, rounded=100, n_sims=1).data.values[-1] == 16_050
