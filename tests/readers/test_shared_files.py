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
