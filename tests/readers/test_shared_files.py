"""The made-up and the real files in ../shared, through the command line's flags."""

import csv
import re

import pytest

import pljax

pytestmark = pytest.mark.quick


def figures(data):
    return data.n, data.values[-1], data.values @ data.counts


def test_every_expected_reading(shared, with_flags):
    with open(shared / "readings/expected.csv") as table:
        cases = list(csv.DictReader(table))
    assert len(cases) >= 30
    for case in cases:
        path = shared / "readings" / case["file"]
        if case["outcome"] == "read":
            assert figures(with_flags(path, case["flags"])) == tuple(int(case[k]) for k in ("n", "largest", "sum")), (
                case
            )
        else:
            with pytest.raises(pljax.InputError, match=re.escape(case["message_has"]) or None):
                with_flags(path, case["flags"])


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("graphs/power-grid.gml", "", (4941, 19, 13_188)),
        ("graphs/thrones-edges.csv", "", (107, 36, 704)),
        ("events/rodents.csv", "--as labels --column species_id", (48, 10_596, 34_786)),
    ],
)
def test_the_real_files(shared, with_flags, name, flags, expected):
    data = with_flags(shared / "data" / name, flags)
    assert figures(data) == expected
    assert data.missing == (763 if "rodents" in name else 0)


def test_every_network_is_read_without_flags(shared):
    assert sum(pljax.read(path).n > 0 for path in (shared / "data/networks").iterdir()) == 1000


@pytest.mark.parametrize(
    ("name", "flags", "n", "total"),
    [
        ("bar-in-cell.csv", "--column degree", 500, 2075),
        ("bar-in-cell.csv", "", 500, 2075),
        ("semicolon-in-cell.csv", "--column citations", 500, 2075),
        ("semicolon-in-cell.csv", "--column 2", 500, 2075),
        ("quoted-lines.csv", "--column size", 299, 6431),
        ("counts-by-position.txt", "--as histogram", 10_000, 39_992),
        ("numpy-list.txt", "", 3000, 38_332),
        ("numpy-list.txt", "--as values", 3000, 38_332),
        ("r-vector.txt", "", 200, 922),
        ("tuples.txt", "--column 2", 500, 2075),
    ],
)
def test_files_as_programs_write_them(shared, with_flags, name, flags, n, total):
    data = with_flags(shared / "cases" / name, flags)
    assert (data.n, data.values @ data.counts) == (n, total)


def test_excels_histogram_has_upper_edges_and_a_matrix_is_named(shared, with_flags):
    data = with_flags(shared / "cases/excel-histogram.csv", "--as bins")
    assert data.values.tolist() == [1, 2, 3, 6, 11, 21, 51, 101] and data.counts[-1] == 13
    assert pljax.assess(data, n_sims=0).tail.beta == pytest.approx(1.05, abs=0.01)
    with pytest.raises(pljax.InputError, match="adjacency matrix"):
        with_flags(shared / "cases/adjacency-matrix.csv", "--as adjacency")
