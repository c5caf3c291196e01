"""Tables as they are printed for people, read by pointing at their lines and columns."""

import numpy as np
import pytest

import pljax

COUNTS = [1234, 456, 200, 90]


def table(labels, counts=COUNTS, row="{};{}"):
    return "size;firms\n" + "".join(row.format(*cells) + "\n" for cells in zip(labels, counts, strict=True))


def is_same(found, edges, counts=COUNTS):
    expected = pljax.binned(edges, counts)
    return (found.bins, found.values.tolist(), found.counts.tolist()) == (
        expected.bins,
        expected.values.tolist(),
        expected.counts.tolist(),
    )


@pytest.mark.parametrize(
    "labels",
    [
        ["unter 5", "5 bis unter 10", "10 bis unter 20", "20 und mehr"],
        ["moins de 5", "de 5 à 9", "de 10 à 19", "20 et plus"],
        ["4 o menos", "de 5 a 9", "de 10 a 19", "20 o más"],
        ["0~4人", "5~9人", "10~19人", "20人以上"],
        ["x < 5", "5 <= x < 10", "10 ≤ x < 20", "x >= 20"],
        ["under 5 (1)", "5-9*", "10-19 2/", "20+†"],
        ["0 to 4 ......", "5 to 9 . . . .", "10 to 19.....", "20 or more ..."],
    ],
)
def test_classes_in_any_words(read, labels):
    assert is_same(read(table(labels), lines="2-5", as_="bins", column=1, count_column=2), [0, 5, 10, 20, np.inf])


def test_an_open_class_in_unknown_words_is_no_single_value(read):
    assert is_same(read(table(["1-4", "5-9", "10-19", "20 und mehr"])), [1, 5, 10, 20, np.inf])
    assert is_same(read(table(["1-4 rooms", "5-9 rooms", "10-19 rooms", "20 rooms"])), [1, 5, 10, 20, 21])


def test_a_remark_among_classes_is_refused(read):
    with pytest.raises(pljax.InputError, match="'Mittel: 7' is no bin"):
        read(table(["1-4", "5-9", "10-19", "Mittel: 7"]), as_="bins")


@pytest.mark.parametrize(
    ("counts", "row", "options"),
    [
        (["1 234 (a)", "456*", "–", "90[2]"], "{};{}", {}),
        ([1234, 456, "-", 90], "{} & {} \\\\", {"delimiter": "&"}),
    ],
)
def test_marks_and_dashes_in_named_lines(read, counts, row, options):
    text = table(["1-4", "5-9", "10-19", "20+"], counts, row)
    assert is_same(read(text, lines="2-5", as_="bins", **options), [1, 5, 10, 20, np.inf], [1234, 456, 0, 90])


@pytest.mark.parametrize("cell", ["12k", "3 million", "10²", "5%", "<5", "(5)"])
def test_what_changes_a_number_is_no_mark(read, cell):
    with pytest.raises(pljax.InputError):
        read(f"a;700\nb;{cell}\nc;40\nd;9\n", lines="1-4", column=2)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1 New York 6434 NY\n2 Chicago 3000 IL\n3 San Luis Obispo 63 CA\n", 3),
        ("San Fran    7.9         3000\nKobe        6.9  17     6434\nLoma Prieta 6.9  19     63\n", 4),
        ("A;$3000\nB;$ 6434\nC;$63\n", 2),
    ],
)
def test_a_column_is_the_one_that_a_person_sees(read, text, column):
    assert read(text, lines="1-3", column=column).values.tolist() == [63, 3000, 6434]


def test_a_raised_digit_does_not_join_its_number(read):
    with pytest.raises(pljax.InputError, match="line 2: '40¹' has a raised digit"):
        read("700\n40¹\n9\n")


def test_upper_edges_whose_counts_fall_are_not_cumulative(read):
    rows = "".join(f"{edge},{count}\n" for edge, count in zip([10, 100, 1000, 5000], COUNTS, strict=True))
    assert is_same(read("up to,N\n" + rows, as_="bins"), [0, 11, 101, 1001, 5001])
    assert is_same(read("less than,N\n" + rows, as_="bins"), [0, 10, 100, 1000, 5000])


def test_magnitudes_between_inequalities(read):
    options = {"lines": "2-5", "as_": "magnitudes", "column": 1, "count_column": 2}
    spelt = read(table(["-1 <= M < 0", "0 <= M < 1", "1 <= M < 2", "M >= 2"]), **options)
    plain = read(table(["-1 to 0", "0 to 1", "1 to 2", "2+"]), **options)
    assert (spelt.bins, spelt.counts.tolist()) == (plain.bins, COUNTS)


def test_the_first_rows_may_lack_their_number(read):
    data = read("town,residents\nAby,\nBro,\nCid,900\nDal,70\nEke,31\nFro,12\n")
    assert (data.n, data.missing) == (4, 2) and "residents; lines 2-7" in data.reading


def test_a_transposed_table_is_headed_by_its_margin(read):
    data = read("size,Total,1,2,3\nfirms,79,50,20,9\n", transpose=True, as_="histogram")
    assert data.n == 79 and "value = size, count = firms" in data.reading
