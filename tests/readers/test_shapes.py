"""Known data, written in each shape and container, and read back."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile
from collections import Counter

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax
from pljax.readers import containers

HISTOGRAMS = st.dictionaries(st.integers(1, 999), st.integers(1, 30), min_size=4, max_size=15).map(
    lambda h: dict(sorted({**h, 1: 50}.items()))
)


def table_of(data):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))


def listed(histogram):
    return np.random.default_rng(0).permutation(list(Counter(histogram).elements()))


def zipped(content, *names):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ("folder/data.txt", "__MACOSX/folder/._data.txt"):
            archive.writestr(name, content)
    return stream.getvalue()


def rows(template, pairs):
    return "".join(template.format(i, *pair) + "\n" for i, pair in enumerate(pairs, 1))


def side(cells, gap=","):
    return gap.join(map(str, cells)) + "\n"


SHAPES = {
    "r.csv": lambda h: '"","x","Freq"\n' + rows('"{}","{}",{}', h.items()),
    "r-plain.csv": lambda h: '"Var1","Freq"\n' + rows('"{1}",{2}', h.items()),
    "r-table.txt": lambda h: '"Var1" "Freq"\n' + rows('"{}" "{}" {}', h.items()),
    "spectrum.spc": lambda h: "m\tVm\n" + rows("{1}\t{2}", h.items()),
    "k-f.txt": lambda h: "k\tf\n" + rows("{1}\t{2}", h.items()),
    "types.tfl": lambda h: "k\tf\n" + rows("{}\t{}", zip(sorted(listed(h), reverse=True))),
    "named-rows.csv": lambda h: side(["degree", *h]) + side(["count", *h.values()]),
    "str.txt": lambda h: np.array2string(listed(h), threshold=sys.maxsize),
    "repr.txt": lambda h: f"array({np.array2string(listed(h), threshold=sys.maxsize, separator=', ')}, dtype=int32)",
    "floats.txt": lambda h: np.array2string(listed(h) * 1.0, threshold=sys.maxsize),
    "scalars.txt": lambda h: str(list(listed(h))),
    "tuple.txt": lambda h: str(tuple(listed(h).tolist())),
    "counter.txt": lambda h: repr(Counter({f"w{i}": int(v) for i, v in enumerate(listed(h))})),
    "r-print.txt": lambda h: "".join(f"[{1 + 9 * i}] " + side(listed(h)[9 * i : 9 * i + 9], " ") for i in range(60)),
    "lines.jsonl": lambda h: "".join(json.dumps({"degree": v, "count": c}) + "\n" for v, c in h.items()),
}
CONTAINERS = [bytes, gzip.compress, lambda b: bz2.compress(b, 1), lzma.compress]


@pytest.mark.parametrize("name", SHAPES)
@given(histogram=HISTOGRAMS, container=st.sampled_from([*CONTAINERS, None]))
def test_every_shape_in_every_container(read, name, histogram, container):
    content = SHAPES[name](histogram).encode()
    data = read(container(content), name) if container else read(zipped(content, name), "download.zip")
    assert table_of(data) == histogram


@given(histogram=HISTOGRAMS, gap=st.sampled_from([",", "  ", "\t"]), title=st.sampled_from(["", "x\n"]))
def test_two_rows_ask_and_then_read(read, histogram, gap, title):
    content = title + side(histogram, gap) + side(histogram.values(), gap)
    assert table_of(read(content, as_="histogram")) == histogram
    if [*histogram, *histogram.values()] != sorted([*histogram, *histogram.values()]):
        with pytest.raises(pljax.InputError, match="--as histogram"):
            read(content)


def test_r_wraps_a_long_table(read):
    histogram = {k * k: 500 // k for k in range(1, 23)}
    values, counts = list(histogram), list(histogram.values())
    content = "x\n" + "".join(side(values[i : i + 10], " ") + side(counts[i : i + 10], " ") for i in (0, 10, 20))
    assert table_of(read(content, as_="histogram")) == histogram


def test_the_index_of_a_parquet_file(read):
    counts = pd.DataFrame({"count": [9, 4, 0, 1]})
    assert table_of(read(counts.set_index(pd.RangeIndex(2, 10, 2, name="size")).to_parquet())) == {2: 9, 4: 4, 8: 1}
    assert table_of(read(counts.set_index(pd.RangeIndex(4, name="node")).to_parquet())) == {9: 1, 4: 1, 1: 1}
    assert table_of(read(counts.to_parquet(), as_="histogram")) == {1: 4, 3: 1}
    shifted = counts.set_index(pd.RangeIndex(1, 5)).to_parquet()
    assert table_of(read(shifted, as_="histogram")) == {1: 9, 2: 4, 4: 1}
    with pytest.raises(pljax.InputError, match="--as histogram"):
        read(shifted)
    assert table_of(read(pd.DataFrame({"degree": [7, 3, 3, 1]})[1:].to_parquet())) == {3: 2, 1: 1}


@pytest.mark.parametrize("compress", [*CONTAINERS[1:], zipped, lambda b: zipped(gzip.compress(b))])
def test_the_limit_holds_for_every_container(read, monkeypatch, compress):
    assert read(compress(b"1\n2\n" * 10**4)).n == 20_000
    monkeypatch.setattr(containers, "MAX_DECOMPRESSED", 10**4)
    with pytest.raises(pljax.InputError, match="decompresses to more than the limit"):
        read(compress(b"1\n2\n" * 10**4))
    with pytest.raises(pljax.InputError, match="damaged"):
        read(compress(b"1\n2\n")[:-9])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(b"1 2", "a.txt", "b.txt"), "2 files"),
        (str(np.arange(5000) % 7), "abridged"),
        ("[1 2 3\n 4", "cut short"),
        ("{1: 9, 2: 4}", "(?s)--as histogram.*--as values"),
        ('{"a": 1}\n{"a": \n', "line 2"),
    ],
)
def test_what_would_lose_data_is_refused(read, content, cause):
    with pytest.raises(pljax.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "values", [2 ** np.arange(7), 10 * np.arange(1, 8), [1, 2, 5, 10, 20, 50, 100], np.arange(5, 70, 10)]
)
def test_binned_data_get_a_warning(read, values):
    counts = [900, 400, 150, 70, 20, 9, 2]
    assert "binned" in read("size,count\n" + rows("{1},{2}", zip(values, counts, strict=True))).warnings[0]
    assert "binned" in pljax.fit(values, counts, n_sims=5).warnings[0]


def test_unbinned_data_get_none(read):
    rng = np.random.default_rng(0)
    for values in [*(rng.zipf(s, n) for s in (1.3, 2, 3) for n in (30, 3000)), np.ceil(rng.lognormal(7, 1, 30_000))]:
        assert read("\n".join(map(str, np.minimum(values, 2**53).astype(int)))).warnings == ()


def workbook(values):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for value in ["area", *values]:
        book.active.append([value])
    book.save(stream)
    return stream.getvalue()


def saved_array(values):
    np.save(stream := io.BytesIO(), values)
    return stream.getvalue()


REAL_FORMS = {
    "list": lambda values: "\n".join(map(repr, values)),
    "row": lambda values: " ".join(map(repr, values)),
    "csv": lambda values: pd.DataFrame({"id": range(len(values)), "area": values}).to_csv(index=False),
    "german": lambda values: pd.DataFrame({"name": "x", "area": values}).to_csv(index=False, sep=";", decimal=","),
    "json": json.dumps,
    "printed": lambda values: f"array({values})",
    "parquet": lambda values: pd.DataFrame({"area": values}).to_parquet(),
    "npy": saved_array,
    "xlsx": workbook,
}


@pytest.mark.parametrize("form", REAL_FORMS)
@given(values=st.lists(st.floats(1e-30, 1e30).map(lambda x: float(f"{x:.6g}")), max_size=8))
def test_real_values_in_every_format(read, form, values):
    values = [0.5, 1.234, 3.0, *values]
    assert table_of(read(REAL_FORMS[form](values), continuous=True)) == Counter(values)
    with pytest.raises(pljax.InputError, match="--continuous"):
        read(REAL_FORMS[form](values))
