import gzip
import io
import json
import sys
from collections import Counter
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pljax
from pljax.data.histogram import to_plain
from pljax.readers import containers
from pljax.readers.tables import streaming

VALUES = [20500, 1200, 45, 12, 12, 3, 1, 1, 1]
WORDS = ["the", "café", "null", "don't", "C#", "#tag", "1984", "año", "nan"]
PAIRS = [(1, 20500), (2, 1200), (3, 45), (12, 2), (1500, 1)]


def table_of(data):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))


TABLES = {
    "list": (None, [(v,) for v in VALUES], Counter(VALUES)),
    "column": (["Count"], [(v,) for v in VALUES], Counter(VALUES)),
    "histogram": (["degree", "frequency"], PAIRS, dict(PAIRS)),
    "words": (["word", "frequency"], list(zip(WORDS, VALUES, strict=True)), Counter(VALUES)),
    "ranks": (["rank", "frequency"], list(enumerate(VALUES, 1)), Counter(VALUES)),
}
NUMBERS = {
    "plain": str,
    "point": "{}.0".format,
    "comma": "{},0".format,
    "three decimals": "{}.000".format,
    "scientific": "{:.6e}".format,
    "grouped": "{:,}".format,
    "grouped with decimals": "{:,.2f}".format,
    "german": lambda v: f"{v:,}".replace(",", ".") + ",00",
    "swiss": lambda v: f"{v:,}".replace(",", "'"),
    "french": lambda v: f"{v:,}".replace(",", "\u202f"),
    "signed": "+{}".format,
}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("number", NUMBERS)
def test_every_way_to_write_a_number(read, table, number):
    header, rows, expected = TABLES[table]
    for delimiter in ",;\t ":
        cells = [[NUMBERS[number](c) if isinstance(c, int) else c for c in row] for row in rows]
        quote = (lambda c: f'"{c}"' if "," in c else c) if delimiter == "," and len(rows[0]) > 1 else str
        text = "\n".join(delimiter.join(map(quote, row)) for row in [*filter(None, [header]), *cells])
        if (number, delimiter) == ("grouped", ";") and len(rows[0]) > 1:
            with pytest.raises(pljax.InputError, match=r"ambiguous.*--decimal"):
                read(text)
            assert table_of(read(text, decimal=".")) == expected
        else:
            assert table_of(read(text)) == expected, repr(delimiter)


@given(
    table=st.sampled_from(list(TABLES)),
    delimiter=st.sampled_from([",", ";", "\t", " ", ", ", "|"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252", "mac-roman"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.lists(
        st.sampled_from(["", "# made on 2020-01-02, by us", "Counts of the second survey", "Table 3: all data"]),
        max_size=3,
    ),
    between=st.sampled_from([None, "", "  ", "# a comment, 7"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    quoted=st.booleans(),
    zipped=st.booleans(),
)
def test_files_as_people_save_them(table, delimiter, encoding, newline, above, between, case, quoted, zipped):
    header, rows, expected = TABLES[table]
    rows = [[case(name) for name in header], *rows] if header else rows
    lines = [delimiter.join(f'"{c}"' if quoted else str(c) for c in row) for row in rows]
    lines[3:3] = [] if between is None else [between]
    content = (newline.join([*above, *lines]) + newline).encode(encoding)
    assert table_of(pljax.read(io.BytesIO(gzip.compress(content) if zipped else content))) == expected


@pytest.mark.parametrize(
    ("content", "expected", "reading"),
    [
        ("1 1 2 7", {1: 2, 2: 1, 7: 1}, "every number"),
        ("1,1, 2,7,\n", {1: 2, 2: 1, 7: 1}, "every number"),
        ("1,120,345,2", {1: 1, 2: 1, 120: 1, 345: 1}, "every number"),
        ("4 1 2 1 1\n1 9 1 1 2\n3\n", {1: 6, 2: 2, 3: 1, 4: 1, 9: 1}, "every number"),
        ("16# first\n9 # second, 3\n\t2\n##x##1009\n", {2: 1, 9: 1, 16: 1}, "one a line"),
        ("1 200\n3\n5\n", {3: 1, 5: 1, 1200: 1}, "one a line"),
        (
            "xvalue,counts\n0,4\n1,9\n5,2",
            {1: 9, 5: 2},
            "histogram: value = xvalue, count = counts; lines 2-4; 4 zeros left out",
        ),
        ("count,degree\n9,1\n2,5", {1: 9, 5: 2}, "value = degree"),
        ("# k count\n1 9\n5 2", {1: 9, 5: 2}, "value = k"),
        (",degree,count\n0,1,9\n1,5,2", {1: 9, 5: 2}, "histogram"),
        ("degree,count,share,note\n1,9,0.82,x\n5,2,0.18,y", {1: 9, 5: 2}, "histogram"),
        ("frequency,number of words\n1,9\n5,2", {1: 9, 5: 2}, "value = frequency"),
        ("sep=;\ndegree;count\n1;9 # most\n5;2", {1: 9, 5: 2}, "histogram"),
        ("id,degree\n1,9\n5,2", {2: 1, 9: 1}, "observations: column degree"),
        ("node_id,degree,clustering\n1,9,0.5\n5,2,0.25", {2: 1, 9: 1}, "column degree"),
        ("rank,word,length,frequency\n1,of,2,9\n2,the,3,2", {2: 1, 9: 1}, "column frequency"),
        ("     12 the\n      3 new york\n      3 a,b\n      1 7\n      1 \n", {1: 2, 3: 2, 12: 1}, "column 1"),
        ("the 12\nnew york 3\nof 3\n", {3: 2, 12: 1}, "column 2"),
        ('word\tcount\n"\t9\nof\t4\n"x\t2\na\t1', {1: 1, 2: 1, 4: 1, 9: 1}, "column count"),
        ('word,count,note\nof,4,"two\nlines"\n",",2,\n', {2: 1, 4: 1}, "column count"),
        ("#rt,9\n# note\nof,4\na,1\n", {1: 1, 4: 1, 9: 1}, "begin with #"),
        ("Moby Dick, 1851\nword,count\nof,4\na,1\n", {1: 1, 4: 1}, "1 title line skipped"),
        ("word,count\nof,4\na,1\nTotal,5\n", {1: 1, 4: 1}, "a total, left out"),
        ("word,count\nof,4\na,1\ntotal,1\n", {1: 2, 4: 1}, "column count"),
        ("count\n1\n\nNA\n#N/A\n2\n\n", {1: 1, 2: 1}, "3 empty or NA cells left out"),
        ("word,count\nof,\na,n/a\nb,2\nc,3", {2: 1, 3: 1}, "2 empty or NA cells"),
        ("degree,frequency\n1,\n2,\n", {}, "2 empty or NA cells"),
        ("9007199254740992\n9007199254740991.0\n", {2**53: 1, 2**53 - 1: 1}, "one a line"),
        ("[1, 1, 2.0, null]", {1: 2, 2: 1}, "JSON list; 1 empty"),
        ('{"of": 4, "a": 1, "7": 1}', {1: 2, 4: 1}, "JSON object"),
        ('[{"degree": 1, "count": 9}, {"degree": 5, "count": 2}]', {1: 9, 5: 2}, "histogram"),
        ('{"degree": [1, 5], "count": [9, 2]}', {1: 9, 5: 2}, "histogram"),
        ('[["of", 4], ["a", 1]]', {1: 1, 4: 1}, "column 2"),
    ],
)
@pytest.mark.quick
def test_a_file_is_read_rightly_and_says_how(read, content, expected, reading):
    data = read(content)
    assert table_of(data) == expected
    assert reading in data.description


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1\n2\nabc\n3\n", "line 3: 'abc' is not a number"),
        ("1\n2\nsee the notes below\n3\n", "line 3"),
        ("1x\n2\n3\n", "line 1"),
        ("about 5\n2\n3\n", "line 1"),
        ("count\nabc\n2\n3\n", "line 2"),
        ("word,count\nof,#DIV/0!\na,2\nb,1\n", "line 2"),
        ("degree,count\n1,9\n2,x\n3,1\n", "line 3"),
        ("degree,count\n1,9\n2\n3,1\n", "line 3"),
        ("word,count\nof,1,234\na,2\nb,1\n", "line 2"),
        ("1 2 x 4 5", "line 1: 'x'"),
        ("1\n2\ncount\n3\n", "line 3"),
        ("1\n2\n3 4\n5\n", "line 3"),
        ("1\n2,5\n3\n", "line 2: '2,5' is fractional"),
        ("1\n-2\n3\n", "line 2: '-2' is negative"),
        ("1\nnan\n3\n", "line 2.*NaN"),
        ("inf\n1\n3\n", "line 1.*infinite"),
        ("1\n9007199254740993\n", "line 2.*2\\^53"),
        ("1\n1e999999999\n", "line 2.*2\\^53"),
        ("1\n2.125\n3\n", "line 2.*ambiguous"),
        ("1 9\n2 4\n3 1\n", "(?s)--column 2.*--as histogram"),
        ("a,b\n1,9\n2,4\n", "(?s)--column 2 +b.*--as histogram"),
        ("degree,probability\n1,0.75\n2,0.25\n", "more than one reading"),
        (",count\n0,9\n1,4\n2,1\n", "more than one reading"),
        ("1,234\n2,100\n", "--delimiter "),
        ("1 9 3\n2 4 8\n3 1 1\n", "more than one reading"),
        ('{"1": 9, "2": 4}', "(?s)--as histogram.*--as values"),
        ('{"of": 9, "of": 4}', "twice"),
        ("[1, 2, true]", "not a number"),
        ("[1, 2, 1.234]", "fractional"),
        ("[1, 2,", "invalid JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
        (b"%PDF-1.4", "PDF"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\x93NUMPY\x01\x00", "damaged"),
        (b"PAR1\x15 broken", "damaged"),
        (gzip.compress(b"1\n2\n" * 1000, mtime=0)[:-12], "cut short"),
    ],
)
@pytest.mark.quick
def test_a_faulty_or_ambiguous_file_is_refused(read, content, cause):
    with pytest.raises(pljax.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"as_": "histogram"}, {1: 9, 2: 4}),
        ({"column": "B"}, {4: 1, 9: 1}),
        ({"column": 1, "as_": "values"}, {1: 1, 2: 1}),
        ({"count_column": "a"}, {4: 2, 9: 1}),
        ({"column": "2", "count_column": "1"}, {4: 2, 9: 1}),
        ({"as_": "text"}, {1: 2}),
    ],
)
def test_options_settle_the_reading(read, options, expected):
    assert table_of(read("a,b\n1,9\n2,4\n", **options)) == expected


def test_an_unknown_column_lists_the_known_ones(read):
    with pytest.raises(pljax.InputError, match="'a', 'b'"):
        read("a,b\n1,9\n", column="c")


@pytest.mark.parametrize("table", TABLES)
def test_workbooks_and_parquet(tmp_path, table):
    header, rows, expected = TABLES[table]
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Data")
    for row in [["Our survey"], [], *filter(None, [header]), *rows[:2], [], *rows[2:]]:
        sheet.append([None, *row])
    book.save(tmp_path / "data.xlsx")
    assert table_of(pljax.read(tmp_path / "data.xlsx")) == expected
    pd.DataFrame(rows, columns=header or ["0"]).to_parquet(tmp_path / "data.parquet")
    assert table_of(pljax.read(tmp_path / "data.parquet")) == expected


def test_a_workbook_with_two_tables_or_a_bare_formula(tmp_path):
    book = openpyxl.Workbook()
    for sheet, rows in [(book.active, [1, 2, 2]), (book.create_sheet("Other"), [5, 6, "=A1+A2"])]:
        for value in rows:
            sheet.append([value])
    book.save(tmp_path / "two.xlsx")
    assert table_of(pljax.read(tmp_path / "two.xlsx", sheet="sheet")) == {1: 1, 2: 2}
    for options, cause in [({}, "--sheet"), ({"sheet": "Other"}, "row 3 has a formula")]:
        with pytest.raises(pljax.InputError, match=cause):
            pljax.read(tmp_path / "two.xlsx", **options)


def test_numpy_files(tmp_path):
    path = tmp_path / "data.npy"
    np.save(path, np.array(VALUES, float))
    assert table_of(pljax.read(path)) == Counter(VALUES)
    for array in (np.array(PAIRS), np.array(PAIRS).T):
        np.save(path, array)
        assert table_of(pljax.read(path, as_="histogram")) == dict(PAIRS)
        with pytest.raises(pljax.InputError, match="more than one reading"):
            pljax.read(path)
    np.save(path, np.array([{}], object))
    with pytest.raises(pljax.InputError, match="Python objects"):
        pljax.read(path)


def test_a_missing_reader_names_its_install_command(tmp_path, monkeypatch):
    openpyxl.Workbook().save(tmp_path / "data.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(pljax.InputError, match=r"pip install openpyxl.*pljax\[excel\]"):
        pljax.read(tmp_path / "data.xlsx")


def test_the_limit_on_decompressed_size(read, monkeypatch):
    monkeypatch.setattr(containers, "MAX_DECOMPRESSED", 10**6)
    with pytest.raises(pljax.InputError, match="decompresses to more than the limit"):
        read(gzip.compress(b"1\n" * 10**6))


@pytest.mark.parametrize("separator", ["\n", "\r\n", " ", ", "])
def test_long_files_cross_block_boundaries(read, small_blocks, separator):
    values = (np.random.default_rng(0).integers(1, 10**4, 16_000) ** 3).tolist()  # three blocks
    assert table_of(read(separator.join(map(str, values)))) == Counter(values)
    if separator == ", ":
        assert table_of(read(json.dumps(values))) == Counter(values)


SHAPES = [("size", "{1}"), ("town,size", "t{0},{1}"), ("size count", "{0} {1}"), ("from;to", '"n{0}";"n{1}"')]
ODD_LINES = [
    "",
    ",",
    ";",
    "# a remark",
    "% a remark",
    "#tag,12",
    "Total 7",
    "Source: nobody",
    "t,NA",
    '"t\nt",5',
    "1,2,3",
]


@given(
    shape=st.sampled_from(SHAPES),
    odd=st.lists(st.tuples(st.integers(1, 500), st.sampled_from(ODD_LINES)), max_size=2),
    options=st.sampled_from([{}, {}, {"as_": "labels", "column": 1}, {"where": "1!=3"}]),
)
@settings(max_examples=100)
def test_lines_in_bulk_are_read_as_they_are_one_by_one(shape, odd, options):
    lines = [shape[0], *(shape[1].format(row, row * row % 97) for row in range(1, 500))]
    for place, line in odd:
        lines.insert(place, line)

    def outcome():
        try:
            return to_plain(pljax.read(io.BytesIO("\n".join([*lines, ""]).encode()), **options))
        except pljax.InputError:
            return "refused"

    with mock.patch.object(streaming, "_in_bulk", return_value=None) as asked:
        one_by_one = outcome()
    assert outcome() == one_by_one and (asked.called or odd or one_by_one == "refused")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (
            "1-4,9\n#tag,3\nC#,2\n5-9,1\n",
            {"as_": "bins", "lines": "1-", "column": 1, "count_column": 2},
            "'#tag' is no bin",
        ),
        ("*Vertices 2,\n*Edges,\n1 2,\n", {}, "line 3: the Pajek file is damaged"),
        ("3\n1\n7\n", {"transpose": True}, "--transpose needs rows of several cells"),
    ],
)
def test_flags_and_marks_that_do_not_suit_the_file_are_named(read, content, options, cause):
    with pytest.raises(pljax.InputError, match=cause):
        read(content, **options)


@given(st.lists(st.sampled_from([*'0129.,;\t "#-e[]{}:\n\n\n', "count", "NA", "é"]), max_size=40))
def test_any_text_is_read_or_refused_without_a_crash(pieces):
    try:
        data = pljax.read(io.BytesIO("".join(pieces).encode()))
    except pljax.InputError as error:
        assert str(error)
    else:
        assert (data.values > 0).all() and (data.counts > 0).all()


def test_every_shared_table_is_read_without_flags(shared):
    networks = sorted((shared / "data/networks").iterdir())
    assert len(networks) == 1000
    for path, delimiter in [*((path, ",") for path in networks), (shared / "data/counts/weblinks.hist", None)]:
        expected = Counter()
        for value, count in np.loadtxt(path, delimiter=delimiter, skiprows=1, ndmin=2).astype(int).tolist():
            expected[value] += count
        data = pljax.read(path)
        assert (data.zeros, table_of(data)) == (expected.pop(0, 0), +expected), path.name
    for path in (shared / "data/counts").glob("*.[td][xa]t"):
        assert table_of(pljax.read(path)) == Counter(np.loadtxt(path).astype(int).tolist()), path.name
