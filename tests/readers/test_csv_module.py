"""What Python's csv module writes, pljax reads."""

import csv
import io

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pljax
from pljax.readers.tables.cells import is_number

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=12) | st.lists(
    st.sampled_from([*',;|\t "\n\r#%', "G1", "7157", "has 7,213", "Source: x", "\r\n", "# ", "Total"]), max_size=5
).map("".join)


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return io.BytesIO(text.getvalue().encode())


def has_a_row_commented_out(first_cells):
    """Among rows that begin with a number, "# 12" is a comment, as the manual says."""
    hashed = [cell for cell in first_cells if cell.strip().lstrip('"').startswith("#")]
    others = [cell for cell in first_cells if cell not in hashed]
    return any(map(str.isdigit, "".join(hashed))) and any(map(is_number, others))


def has_a_total(rows):
    """A row that says so, and is about the sum of the smaller ones or more."""
    return any(
        "total" in (name + note).lower() and size >= 0.98 * sum(row[2] for row in rows if row[2] < size) > 0
        for name, note, size in rows
    )


@settings(max_examples=400)
@given(
    st.lists(st.tuples(TEXT, TEXT, st.integers(1, 10**6)), min_size=2, max_size=12),
    st.permutations(range(3)),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_any_text_in_any_cells(rows, order, delimiter, quoting):
    assume(not has_a_total(rows))
    table = [[row[i] for i in order] for row in [("name", "note", "size"), *rows]]
    assume(not has_a_row_commented_out([str(row[0]) for row in table[1:]]))
    data = pljax.read(written(table, delimiter=delimiter, quoting=quoting), column="size")
    assert np.repeat(data.values, data.counts).tolist() == sorted(size for *_, size in rows)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ('note,size,name\n,1,\n",1,\n",2,\n', [1, 2]),
        ('note,size,name\na,1,b\nSource: x,2,"\nc"\n', [1, 2]),
        ('name,note,size\na,"has 7,213\nand 5,100",8\nb,,1\n', [1, 8]),
        ("rank,size\n1,5\n# 2,9\n3,1\n", [1, 5]),
        ("ticket,size\nA1,5\n#2,9\nB3,1\n", [1, 5, 9]),
        ('word,size\n",12\nthe,9\nsaid",3\n', [3, 9, 12]),
    ],
)
def test_rows_that_resemble_something_else(read, text, sizes):
    data = read(text, column="size")
    assert np.repeat(data.values, data.counts).tolist() == sizes


def test_two_marks_that_both_make_a_table_are_asked_about():
    rows = [(f"P{i}", i % 7 + 1, f"G{i}|{7000 + i}") for i in range(50)]
    with pytest.raises(pljax.InputError, match="give --delimiter"):
        pljax.read(written(rows), column=2)
    assert pljax.read(written(rows), column=2, delimiter=",").values.tolist() == list(range(1, 8))


@pytest.mark.parametrize("separator", ["\n", " ", ", "])
def test_one_list_of_counts(read, separator):
    data = read(separator.join(map(str, [2, 0, 50, 0, 7, 1])), as_="histogram")
    assert (data.values.tolist(), data.counts.tolist(), data.zeros) == ([2, 4, 5], [50, 7, 1], 2)


@pytest.mark.parametrize("matrix", ["0 1 1\n1 0 0\n1 0 0\n", "a,b,c\na,,2.5,3\nb,2.5,,\nc,3,,\n"])
def test_a_matrix_is_not_taken_for_lists_of_neighbours(read, matrix):
    with pytest.raises(pljax.InputError, match="adjacency matrix"):
        read(matrix, as_="adjacency")
    assert read("0 1 2\n1 0 2\n2 0 1\n", as_="adjacency").counts.tolist() == [3]


def test_an_empty_category_is_no_data_set():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"g": pandas.Categorical(["a"] * 30, ["z", "a", "b"]), "size": np.arange(1, 31) ** 2})
    found = pljax.fit_many(frame.groupby("g", observed=False), n_sims=0)
    assert list(found) == ["a"] and found["a"].data.n == 30
