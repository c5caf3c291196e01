"""What is no list of sizes is not read as one unasked, and the refusal has the flag that reads it."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax

RNG = np.random.default_rng(0)
N = 120
SIZES = RNG.zipf(1.8, N)
NAMES = ["".join(chr(97 + int(digit)) for digit in str(1000 + i)).title() for i in range(N)]
NO_SIZES = {
    "row numbers": np.arange(1, N + 1),
    "identifiers": RNG.choice(np.arange(10**6, 10**7, 997), N, replace=False),
    "years": 2024 - RNG.geometric(0.1, N),
    "dates": pd.date_range("2020-01-01", periods=N).strftime("%Y%m%d"),
    "timestamps": 1_600_000_000 + RNG.integers(0, 10**7, N),
    "milliseconds": 1_600_000_000_000 + RNG.integers(0, 10**9, N),
    "postcodes": [f"{code:05d}" for code in RNG.integers(1000, 99999, N)],
    "iso dates": pd.date_range("2020-01-01", periods=N).strftime("%Y-%m-%d"),
}


def table_of(data):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))


@pytest.fixture
def offered(tmp_path, refusal):
    def run(content, name="data.txt"):
        (tmp_path / name).write_text(content)
        return refusal(tmp_path / name)

    return run


@pytest.mark.parametrize("kind", NO_SIZES)
def test_values_that_are_no_sizes(offered, read, kind):
    column = NO_SIZES[kind]
    offered(pd.DataFrame({"name": NAMES, "foo": column}).to_csv(index=False))
    offered(pd.DataFrame({"foo": column}).to_csv(index=False))
    offered("\n".join(map(str, column)))
    beside = pd.DataFrame({"name": NAMES, "foo": column, "bar": SIZES}).to_csv(index=False)
    try:
        assert table_of(read(beside)) == Counter(SIZES.tolist())
    except pljax.InputError:
        assert "--column 3  bar" in offered(beside)


@pytest.mark.parametrize(
    "heading", ["id", "userId", "CustomerID", "Invoice No", "order number", "Year", "zip", "node", "rank"]
)
def test_headings_that_name_no_size(offered, read, heading):
    content = pd.DataFrame({"name": NAMES, heading: SIZES}).to_csv(index=False)
    assert heading in offered(content)
    assert table_of(read(content, column=heading)) == Counter(SIZES.tolist())


@pytest.mark.parametrize(
    "heading", ["foo", "time", "days", "years", "users", "number of nodes", "Cited by", "sales per year"]
)
def test_sizes_under_any_other_heading_are_read(read, heading):
    for columns in ({heading: SIZES}, {"name": NAMES, heading: SIZES}, {"id": range(N), heading: SIZES}):
        assert table_of(read(pd.DataFrame(columns).to_csv(index=False))) == Counter(SIZES.tolist())


@pytest.mark.parametrize(("beta", "a"), [(3.0, 1000), (8.0, 10_000), (1.0, 10**5), (0.3, 1)])
def test_a_bare_power_law_is_never_taken_for_identifiers(read, beta, a):
    for seed in range(20):
        values = np.minimum(a * (1 + np.random.default_rng(seed).pareto(beta, 60)), 2**53).astype(int).tolist()
        assert table_of(read("\n".join(map(str, values)))) == Counter(values)


def events(counts):
    labels = np.random.default_rng(0).permutation(np.repeat(NAMES[: len(counts)], counts))
    rows = len(labels)
    return pd.DataFrame(
        {"date": "2020-01-02", "order": range(rows), "customer": labels, "quantity": np.arange(rows) % 5 + 1}
    )


LOGS = {
    "csv": lambda log: log.to_csv(index=False).encode(),
    "tsv": lambda log: log.to_csv(sep="\t").encode(),
    "spaces": lambda log: log.to_csv(sep=" ", index=False).encode(),
    "no numbers": lambda log: log[["date", "customer"]].to_csv(sep=";", index=False).encode(),
    "one column": lambda log: log[["customer"]].to_csv(index=False).encode(),
    "json lines": lambda log: log.to_json(orient="records", lines=True).encode(),
    "parquet": lambda log: log.to_parquet(),
}


@pytest.mark.parametrize("form", LOGS)
@given(counts=st.lists(st.integers(1, 30), min_size=2, max_size=20))
def test_labels_are_counted(read, form, counts):
    assert table_of(read(LOGS[form](events(counts)), as_="labels", column="customer")) == Counter(counts)


@pytest.mark.parametrize("form", LOGS)
def test_an_event_log_is_offered_as_labels(tmp_path, refusal, form):
    (tmp_path / "log.csv").write_bytes(LOGS[form](events(np.minimum(SIZES, 40))))
    assert "--as labels" in refusal(tmp_path / "log.csv")


@pytest.mark.parametrize("template", ["u{}", "{}000123", "Genus species{}", "user{}@example.org", "/page/{}", "#tag{}"])
def test_one_label_a_line(read, template):
    labels = [template.format(label) for label in np.random.default_rng(1).zipf(1.5, 400) % 90 + 10]
    assert table_of(read("\n".join(labels), as_="labels")) == Counter(Counter(labels).values())
    with pytest.raises(pljax.InputError, match="--as labels"):
        read("\n".join(labels))


def test_empty_labels_are_reported(read):
    data = read("id,species\n1,a\n2,\n3,a\n4,NA\n5,null\n", as_="labels", column="species")
    assert (table_of(data), data.missing) == ({1: 1, 2: 1}, 2)
    data = read("species\nAbra\n\nAbra\nBos\n\n", as_="labels")
    assert (table_of(data), data.missing) == ({1: 1, 2: 1}, 1)


@pytest.mark.parametrize(
    "content",
    [
        "<corpus><s>the cat</s></corpus>",
        "% my references\n\n@Book{a,\n title = {The cat}\n}\n",
        "1\n00:00:01,000 --> 00:00:02,000\nThe cat sat\n\n",
        "WEBVTT\n\n00:01.000 --> 00:02.000\nThe cat sat\n",
        "# sent_id = 1\n1\tThe\tthe\tDET\t_\t_\t2\tdet\t_\t_\n2\tcat\tcat\tNOUN\t_\t_\t0\troot\t_\t_\n",
        "TY  - JOUR\nTI  - The cat\nER  - \n",
        "\\documentclass{article}\nThe cat",
        "import os\nsize = len(os.listdir())\n" * 9,
        "digraph G {\n a -> b;\n}",
        ">seq one\nACGTACGTACGTACGTACGTACGTACGT\n",
        "".join(f"- name: {name}\n  kind: cat\n" for name in NAMES),
        "The/DT cat/NN sat/VBD on/IN the/DT mat/NN ./.\n" * 9,
        "".join(f'host{i}.net - - [01/Jul/1995:00:00:01 -0400] "GET /a/b.html HTTP/1.0" - -\n' for i in range(30)),
    ],
)
def test_markup_and_records_are_not_prose(offered, read, content):
    assert offered(content)
    assert read(content, as_="text").reading.startswith("text")


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
def test_long_cells_leave_a_table_a_table(read, delimiter):
    table = pd.DataFrame({"Authors": ["Lee, A.; Kim, B.; " * (i % 400) for i in range(300, 300 + N)], "Title": NAMES})
    table = table.assign(Title=table.Title + ' on "the" cat,\nand other long matters', Year=2001, Citations=SIZES)
    assert table_of(read(table.to_csv(sep=delimiter, index=False))) == Counter(SIZES.tolist())


def test_a_square_matrix_is_no_list(offered):
    matrix = RNG.integers(0, 9, (12, 12)) * (1 - np.eye(12, dtype=int))
    assert offered("\n".join(" ".join(map(str, row)) for row in matrix))


def test_a_text_column_is_offered_as_labels(read):
    with pytest.raises(pljax.InputError, match=r"(?s)kind holds text.*--as labels"):
        read(json.dumps([{"kind": "a", "n": 1}, {"kind": "b", "n": 2}]), column="kind")


def test_numbered_users_and_addresses_are_offered_as_labels(offered):
    rng = np.random.default_rng(0)
    users = rng.permutation(5000)[rng.zipf(1.3, 3000) % 5000]
    assert "--as labels" in offered("\n".join(map(str, users)))
    assert "--as labels" in offered("\n".join(f"10.0.{user % 7}.{user % 200}" for user in users))


def test_counted_numbers_are_offered_as_a_histogram(offered):
    content = "".join(f"{count:7d} {value}\n" for value, count in sorted(Counter(SIZES.tolist()).items()))
    assert "--as histogram" in offered(content)


def test_the_counts_of_pairs_are_read_only_for_words(offered, read):
    pairs = "".join(f"{NAMES[i % 11]},{NAMES[i % 17]},{size}\n" for i, size in enumerate(SIZES))
    assert "--as edges" in offered("giver,taker,count\n" + pairs)
    assert table_of(read("word1,word2,count\n" + pairs)) == Counter(SIZES.tolist())


def test_a_label_is_one_however_its_accents_are_composed(read):
    assert table_of(read("caf\u00e9\ncafe\u0301\nthe\n", as_="labels")) == {1: 1, 2: 1}
