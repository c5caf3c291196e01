"""Bins and magnitudes, as people write them."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax

COUNTS = [900, 80, 30, 9]


def bins_of(data):
    return list(data.bins.edges), data.counts.tolist(), data.bins.open_ended


def table(labels, counts=COUNTS, header="class\tfirms"):
    return "\n".join([header, *(f"{label}\t{count}" for label, count in zip(labels, counts, strict=True))])


@pytest.mark.parametrize(
    ("labels", "edges"),
    [
        (["1-4", "5–9", "10 to 19", "20+"], [1, 5, 10, 20]),
        (["under 5", "5 - 9 employees", "10-999", "1,000 or more"], [0, 5, 10, 1000]),
        (["[1,2)", "[2,4)", "[4,100)", "[100,Inf)"], [1, 2, 4, 100]),
        (["(0, 10]", "(10, 100]", "(100,1e+03]", "(1000, inf]"], [1, 11, 101, 1001]),
        (
            ["Less than $10,000", "$10,000 to $14,999", "$15,000 to $1,999,999", "$2 million or more"],
            [0, 10**4, 15000, 2e6],
        ),
        (["1", "2", "3-9", "10 and over"], [1, 2, 3, 10]),
        (["1", "2", "3", "4+"], [1, 2, 3, 4]),
        (["1-5", "5-10", "10-50", "≥50"], [1, 5, 10, 50]),
        (["up to 5", "5-10", "10-50", "over 50"], [0, 6, 11, 51]),
        (["1 to under 5", "5 to under 10", "10 to under 50", ">= 50"], [1, 5, 10, 50]),
        (["01: <5", "02: 5-9", "03: 10-499", "04: >500"], [0, 5, 10, 500]),
    ],
)
def test_clear_labels_need_no_flag(read, labels, edges):
    assert bins_of(read(table(labels))) == (edges, COUNTS, True)
    assert bins_of(read(table([*labels[::-1], "Total"], [*COUNTS[::-1], sum(COUNTS)]))) == (edges, COUNTS, True)
    assert bins_of(read(json.dumps(dict(zip(labels, COUNTS, strict=True))))) == (edges, COUNTS, True)


@given(
    steps=st.lists(st.integers(2, 900), min_size=3, max_size=12),
    inclusive=st.booleans(),
    form=st.sampled_from(["{}-{}", "{:,} to {:,}", "{}\t{}"]),
)
def test_any_edges_come_back(read, steps, inclusive, form):
    edges, counts = list(itertools.accumulate(steps, initial=1)), list(range(len(steps), 0, -1))
    labels = [form.format(low, high - inclusive) for low, high in itertools.pairwise(edges)]
    header = "min\tmax\tn" if "\t" in form else "size\tn"
    assert bins_of(read(table(labels, counts, header), as_="bins", count_column="n")) == (edges, counts, False)


def test_columns_of_edges(read):
    expected = ([1, 5, 10, 20], COUNTS, True)
    assert bins_of(read("lower,upper,count\n1,4,900\n5,9,80\n10,19,30\n20,,9\n")) == expected
    assert bins_of(read("1 5 900\n5 10 80\n10 20 30\n20 inf 9\n", as_="bins")) == expected
    assert bins_of(read(table([1, 5, 10, 20]), as_="bins")) == expected
    with pytest.raises(pljax.InputError, match="--as bins"):
        read("a,b,c\n1,4,900\n5,9,80\n10,19,30\n20,49,9\n")
    real = read("size;n\n0,5-1,5;900\n1,5-4;80\n4-8;30\n", continuous=True)
    assert bins_of(real) == ([0.5, 1.5, 4, 8], COUNTS[:3], False) and real.bins.continuous


def test_cumulative_tables(read):
    falling, rising = np.cumsum(COUNTS[::-1])[::-1], np.cumsum(COUNTS)
    points = [1, 5, 10, 20]
    assert bins_of(read(table([f"more than {x}" for x in points], falling))) == ([2, 6, 11, 21], COUNTS, True)
    assert bins_of(read(table([f"more than {x}" for x in points], falling), continuous=True)) == (points, COUNTS, True)
    assert bins_of(read(table([f"{x}+" for x in points], falling))) == (points, COUNTS, True)
    assert bins_of(read(table(points, falling, "size\tcumulative"), as_="bins")) == (points, COUNTS, True)
    assert bins_of(read(table(points, falling, "more than\tfirms"), as_="bins")) == ([2, 6, 11, 21], COUNTS, True)
    assert bins_of(read(table([f"under {x}" for x in (5, 10, 20, 50)], rising))) == ([0, 5, 10, 20, 50], COUNTS, False)
    with pytest.raises(pljax.InputError, match="never rise"):
        read(table([f"{x}+" for x in points], [9, 80, 30, 1]))


@pytest.mark.parametrize(
    ("labels", "counts", "message"),
    [
        (["1-4", "5-9", "8-19", "20+"], COUNTS, "overlap"),
        (["1-4", "5-9", "15-19", "20-29"], COUNTS, "gap"),
        (["1-4", "5-9", "10-19", "20+"], [900, 80.5, 30, 9], "fractional"),
        (["1-4", "5-9", "10-19", "20+"], [900, "", 30, 9], "no count"),
        (["1-4", "5-9", "10-19", "large"], COUNTS, "'large' is no bin"),
    ],
)
def test_faulty_bins(read, labels, counts, message):
    with pytest.raises(pljax.InputError, match=message):
        read(table(labels, counts), as_="bins")


def test_periods_are_no_bins_and_answers_are_counted(read):
    with pytest.raises(pljax.InputError, match="--as values"):
        read(table(["1990-1994", "1995-1999", "2000-2004", "2005-2009"], header="years\tdeaths"))
    answers = ["class", *["1-4"] * 9, *["5-9"] * 4, "unknown", *["10+"] * 2]
    assert bins_of(data := read("\n".join(answers), as_="bins")) == ([1, 5, 10], [9, 4, 2], True) and data.missing == 1


@pytest.mark.parametrize("heading", ["mag", "Magnitude", "Mw", "ML"])
def test_magnitudes_are_never_sizes_unasked(read, heading):
    content = f"depth,{heading}\n5.5,-0.3\n7.1,1.2\n3.3,\n9.0,1.2\n4.4,0.4\n"
    for flags in ({}, {"continuous": True}, {"column": heading, "continuous": True}):
        with pytest.raises(pljax.InputError, match="--as magnitudes"):
            read(content, **flags)
    data = read(content, as_="magnitudes")
    np.testing.assert_allclose(np.log10(data.values), [-0.35, 0.35, 1.15])
    assert (data.counts.tolist(), data.missing) == ([1, 1, 2], 1)


def test_lists_and_frequencies_of_magnitudes(read):
    with pytest.raises(pljax.InputError, match="--as magnitudes"):
        read("2.1\n2.3\n2.1\n")
    listed = read("2.1\n2.2\n2.1\n", as_="magnitudes")
    for content in ("mag,count\n2.1,2\n2.2,1\n", "mag,cumulative\n2.1,3\n2.2,1\n"):
        counted = read(content, as_="magnitudes")
        assert counted.bins == listed.bins and counted.counts.tolist() == [2, 1]
    coarse = read("mag,cumulative\n2.1,3\n2.3,1\n", as_="magnitudes")  # each row counts from its own magnitude on
    np.testing.assert_allclose(np.log10(coarse.values), [2.05, 2.25])
