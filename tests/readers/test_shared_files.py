"""The made-up and the real files in ../shared, through the command line's flags."""

import csv
import re
import shlex

import pytest

import pljax
from pljax.cli import parser, usage
from pljax.readers.options import ReadOptions

pytestmark = pytest.mark.quick


def read(path, flags=""):
    arguments = parser.build().parse_args(["fit", str(path), *shlex.split(flags)])
    return pljax.read(path, **usage.pick(arguments, ReadOptions))


def figures(data):
    return data.n, data.values[-1], data.values @ data.counts


def test_every_expected_reading(shared, suggestions):
    with open(shared / "readings/expected.csv") as table:
        cases = list(csv.DictReader(table))
    assert len(cases) >= 30
    for case in cases:
        path = shared / "readings" / case["file"]
        if case["outcome"] == "read":
            assert figures(read(path, case["flags"])) == tuple(int(case[k]) for k in ("n", "largest", "sum")), case
        else:
            with pytest.raises(pljax.InputError, match=re.escape(case["message_has"]) or None):
                read(path, case["flags"])
            suggestions(path)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("graphs/power-grid.gml", "", (4941, 19, 13_188)),
        ("graphs/thrones-edges.csv", "", (107, 36, 704)),
        ("events/rodents.csv", "--as labels --column species_id", (48, 10_596, 34_786)),
    ],
)
def test_the_real_files(shared, name, flags, expected):
    data = read(shared / "data" / name, flags)
    assert figures(data) == expected
    assert data.missing == (763 if "rodents" in name else 0)


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("data/events/rodents.csv", "--as labels --column 'species_id'"),
        ("readings/events.csv", "--as labels --column 'species'"),
        ("readings/edges-bare.txt", "--as edges"),
        ("readings/papers.csv", "--as values --column 'Cited by'"),
        ("readings/two-rows.csv", "--as histogram"),
        ("readings/user-ids.txt", "--as labels"),
    ],
)
def test_the_right_reading_is_suggested_first_and_no_identifier_or_date_as_data(shared, suggestions, name, first):
    offered = suggestions(shared / name)
    assert offered[0] == first
    assert not re.search(r"(?i)record_id|year|month|day|values --column '\w+_id", " ".join(offered))
