"""The cells must vouch for a reading: spans, ranks, totals, notes, units and names that look alike."""

import csv
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax

RNG = np.random.default_rng(3)
N = 90
SIZES = (100 * (1 + RNG.pareto(1.1, N))).astype(int)
NAMES = ["".join(chr(97 + int(digit)) for digit in str(1000 + i)).title() for i in range(N)]
TOWNS = [f"{name},{size}" for name, size in zip(NAMES, SIZES, strict=True)]


def holds(data, sizes=SIZES):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True)) == Counter(np.asarray(sizes).tolist())


def test_every_case_of_the_reference_tables(shared, with_flags):
    cases = list(csv.DictReader((shared / "tables/expected.csv").read_text().splitlines()))
    assert len(cases) >= 23
    for case in cases:
        try:
            data = with_flags(shared / "tables" / case["file"], case["flags"])
        except pljax.InputError as error:
            message = str(error).removeprefix(str(shared / "tables" / case["file"]))
            assert "ask" in case["outcome"] and case["message_has"] in message, case
            assert not case["message_lacks"] or case["message_lacks"] not in message, case
            continue
        assert case["outcome"] != "ask", case
        assert [data.n, data.values[-1], data.values @ data.counts] == [
            int(case[k]) for k in ("n", "largest", "sum")
        ], case
        assert case["outcome"] != "warn" or case["message_has"] in " ".join(data.warnings), case


@pytest.mark.parametrize("ends", [("StartPage", "EndPage"), ("from", "to"), ("page1", "page2"), ("Source", "Target")])
def test_spans_beside_titles_are_no_graph(read, ends):
    first = RNG.integers(1, 400, N)
    table = {
        "Title": [f"On {name}" for name in NAMES],
        "Cites": SIZES,
        ends[0]: first,
        ends[1]: first + RNG.integers(0, 20, N),
    }
    try:
        assert holds(read(pd.DataFrame(table).to_csv(index=False)))
    except pljax.InputError as error:
        assert "more than one reading" in str(error)


def test_positions_are_no_graph_and_a_sorted_road_network_is_one(read):
    start = RNG.integers(1, 10**8, N)
    with pytest.raises(pljax.InputError):
        read(pd.DataFrame({"from": start, "to": start + SIZES}).to_csv(index=False))
    roads = [(node, node + step) for node in range(1, 200) for step in (1, 7)]
    assert "edge list" in read(pd.DataFrame(roads, columns=["from", "to"]).to_csv(index=False)).reading


def test_pairs_that_never_recur_are_no_graph(read):
    with pytest.raises(pljax.InputError):
        read("source,target\n" + "".join(f"{name},{name}sen\n" for name in NAMES))


def test_a_row_number_is_no_value_of_a_histogram(read):
    for heading in ("x", "pos"):
        with pytest.raises(pljax.InputError, match="more than one reading"):
            read(
                pd.DataFrame({heading: range(1, N + 1), "count": SIZES, "other": SIZES[::-1]})
                .iloc[:, : 2 + (heading != "x")]
                .to_csv(index=False)
            )


@given(
    place=st.integers(0, N),
    label=st.sampled_from(["Total", "TOTAL:", "Grand total", "All towns", "Sum"]),
    grouped=st.booleans(),
)
def test_a_total_that_says_so_is_left_out_wherever_it_stands(read, place, label, grouped):
    total = f'{label},"{SIZES.sum():,}"' if grouped else f"{label},{SIZES.sum()}"
    content = "\n".join(["town,population", *TOWNS[:place], total, *TOWNS[place:]])
    assert holds(data := read(content, decimal=".")) and "total" in data.reading


@pytest.mark.parametrize("form", ["to_csv", "to_parquet", "to_json"])
def test_a_total_that_does_not_say_so_is_asked_about(tmp_path, refusal, with_flags, form):
    table = pd.DataFrame(
        {"town": [*NAMES[:40], "Côte d'Or", *NAMES[40:]], "population": np.insert(SIZES, 40, SIZES.sum())}
    )
    getattr(table, form)(tmp_path / "t", **{"to_csv": {"index": False}, "to_json": {"orient": "records"}}.get(form, {}))
    assert re.search("Côte d'Or.* equals the sum of all the others.*--where.*--as values", refusal(tmp_path / "t"))
    assert holds(with_flags(tmp_path / "t", '--where "town!=Côte d\'Or"'))
    assert with_flags(tmp_path / "t", "--as values").n == N + 1


def test_subtotals_are_pointed_out(read):
    rows = [*TOWNS[:40], f"Total north,{SIZES[:40].sum()}", *TOWNS[40:], f"Total south,{SIZES[40:].sum()}"]
    assert "'Total north', may be subtotals" in read("\n".join(["town,population", *rows])).warnings[0]


def test_the_total_of_a_histogram_and_the_hub_of_a_star(read):
    assert holds(read("size,count\n1,3\n2,2\n5,1\nTotal,6\n"), [1, 1, 1, 2, 2, 5])
    assert read("200\n" + "1\n" * 200).n == 201


@pytest.mark.parametrize(
    "notes",
    [
        "\nSource: statistics office\nUpdated in March",
        "Source: statistics office, 2019",
        "* provisional figures\n** includes the harbour",
        ",\nData compiled by the office,\n2019 edition,",
        "\nRetrieved today",
    ],
)
def test_notes_under_a_table(read, notes):
    data = read("\n".join(["town,population", *TOWNS, notes]), "towns.csv")
    assert holds(data) and "closing line" in data.reading and data.missing == 0
    with pytest.raises(pljax.InputError, match="line 12"):
        read("\n".join(["town,population", *TOWNS[:10], "Source: in the middle", *TOWNS[10:]]), "towns.csv")


def test_a_row_that_is_cut_short_is_no_note(read):
    with pytest.raises(pljax.InputError, match="New York"):
        read("\n".join(["town,population", *TOWNS, "New York"]), "towns.csv")


def test_notes_under_edges(read):
    assert holds(read("Source,Target\na,b\nb,c\nc,a\nc,d\n\nSource: our own survey\n"), [2, 2, 3, 1])


@pytest.mark.parametrize("units", [",(persons)", "-,[1000]", ",km2", "name,thousands"])
@pytest.mark.parametrize("heading", ["population", "size"])
def test_a_row_of_units(read, heading, units):
    data = read("\n".join([f"town,{heading}", units, *TOWNS]), "towns.csv", column=heading)
    assert holds(data) and heading in data.reading


def test_years_as_headings(read):
    table = pd.DataFrame({"Place": NAMES, 2010: SIZES, 2020: SIZES + 7}).to_csv(index=False)
    assert (
        holds(read(table, column="2020"), SIZES + 7)
        and holds(read(table, column=2010))
        and holds(read(table, column=2))
    )
    with pytest.raises(pljax.InputError, match=r"--column 3 +2020"):
        read(table)
    assert holds(read("\n".join(["Country,2019", *TOWNS])))
    assert holds(read("\n".join(["Aby,2019", *TOWNS])), [2019, *SIZES])


@pytest.mark.parametrize("title", ['The "cat", revisited', 'A 5" disk', '"Cats" and "dogs", too', 'On "cats"'])
def test_stray_quotes_in_quoted_cells(read, title):
    rows = [
        f'"{title if i % 7 == 3 else name}","Venue","{size}"'
        for i, (name, size) in enumerate(zip(NAMES, SIZES, strict=True))
    ]
    assert holds(read("\n".join(['"Title","Venue","Cites"', *rows]), "papers.csv", column="Cites"))


def test_names_with_spaces_are_read_rightly_or_refused(read):
    edges = [("Mr A", "Mr B"), ("Mr A", "Mr C"), ("Mr B", "Mr C"), ("Mr A", "Mr D")]
    assert holds(read("".join(f"{a}\t{b}\n" for a, b in edges), "g.edgelist"), [3, 2, 2, 1])
    for end in ("", " {}", " 1.0"):
        with pytest.raises(pljax.InputError, match="spaces"):
            read("".join(f"{a} {b}{end}\n" for a, b in edges), "g.edgelist")
    assert holds(read("a b friend\nb c foe\n", "g.edgelist"), [1, 2, 1])


@pytest.mark.parametrize("twin", ["new york", "New  York", "NewYork", "New York."])
def test_names_that_look_alike(read, twin):
    assert twin in read(f"Source,Target\nNew York,Boston\n{twin},Boston\n").warnings[0]
    assert twin in read(f"city\nNew York\nBoston\n{twin}\nBoston\n", as_="labels").warnings[0]
    assert not read("Source,Target\nNew York,Boston\nNewark,Boston\n").warnings


def test_totals_of_columns(read):
    counts = RNG.poisson(0.7, (12, 25))
    table = pd.DataFrame(counts, columns=["year", "id", *NAMES[:23]])
    with_sums = table.assign(Sum=counts.sum(axis=1)).set_axis(NAMES[:12])
    with_sums.loc["Total"] = with_sums.sum()
    for content in (
        table.to_csv(),
        table.set_axis(NAMES[:12]).to_csv(sep="\t"),
        with_sums.to_csv(),
        table.to_parquet(),
    ):
        assert holds(read(content, as_="totals"), counts.sum(axis=0))


def test_more_pairs_that_are_no_edges(read):
    first = RNG.integers(1, 30, N)
    pages = {"StartPage": np.where(np.arange(N) % 5, None, first), "EndPage": first + 5}
    years = {"from": RNG.integers(1500, 1900, N), "to": RNG.integers(1900, 2000, N)}
    people = {"name1": RNG.choice(["Ann", "Bob"], N), "name2": NAMES}
    for pair in (pages, years, people):
        try:
            assert holds(read(pd.DataFrame({"title": NAMES, "deaths": SIZES, **pair}).to_csv(index=False)))
        except pljax.InputError as error:
            assert "more than one reading" in str(error)


@pytest.mark.parametrize("ends", [["start_node", "end_node"], ["source", "target"]])
def test_roads_with_names_are_a_graph(read, ends):
    roads = pd.DataFrame([(node, node + step) for node in range(1, 200) for step in (1, 7)], columns=ends)
    assert read(roads.assign(name=[f"Street {i}" for i in range(len(roads))]).to_csv(index=False)).n == 206


def test_data_are_never_taken_for_notes_or_units(read):
    for rows in ([*TOWNS, "Zipf: the town with a long name,12x"], [",12x", *TOWNS]):
        with pytest.raises(pljax.InputError, match="12x"):
            read("\n".join(["town,population", *rows]), "towns.csv")
    papers = "title,cites,pages\n" + "".join(
        f"Zipf: part {name},{size},{'9' * (i < 80)}\n" for i, (name, size) in enumerate(zip(NAMES, SIZES, strict=True))
    )
    assert holds(read(papers, column="cites", where="pages!=9"), SIZES[80:])
    talk = "room,speaker\n" + "".join(
        f"the room on floor {'ab'[i % 2]},someone called {NAMES[i % 7]}\n" for i in range(40)
    )
    assert [data.values @ data.counts for data in read(talk, as_="labels", by="room").values()] == [20, 20]
