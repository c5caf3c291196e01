"""Long tables: ``by``, ``where``, group-bys, and the warning about pooling."""

from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pljax

RNG = np.random.default_rng(0)
SETS = {year: RNG.zipf(2.0, 150) for year in (2016, 2017, 2018)}
LONG = pd.concat(
    pd.DataFrame({"city": [f"c{i}" for i in range(150)], "year": year, "era": f"e{year % 2}", "population": sizes})
    for year, sizes in SETS.items()
).reset_index(drop=True)
SPECTRA = LONG.groupby(["year", "population"]).size().reset_index().set_axis(["year", "size", "count"], axis=1)


def table_of(data):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))


@pytest.mark.parametrize("table", [LONG, LONG.sample(frac=1, random_state=0), SPECTRA])
@pytest.mark.parametrize("form", ["csv", "parquet", "json"])
def test_by_gives_each_group_its_own_rows(read, table, form):
    content = {
        "csv": table.to_csv(index=False),
        "parquet": table.to_parquet(index=False),
        "json": table.to_json(orient="records"),
    }
    groups = read(content[form], by="year")
    assert {key: table_of(data) for key, data in groups.items()} == {
        str(y): Counter(s.tolist()) for y, s in SETS.items()
    }
    assert not any("--by" in " ".join(data.warnings) for data in groups.values())


def test_columns_keep_their_numbers_and_lines_theirs(read):
    assert list(read(LONG.to_csv(index=False), by="era,2", column=4)) == [
        ("e0", "2016"),
        ("e1", "2017"),
        ("e0", "2018"),
    ]
    with pytest.raises(pljax.InputError, match="line 202: '12x'"):
        read(
            LONG.assign(population=LONG.population.astype(str).mask(LONG.index == 200, "12x")).to_csv(index=False),
            by="year",
        )


def test_where(read):
    content = LONG.to_csv(index=False)
    assert table_of(read(content, where="year=2017")) == Counter(SETS[2017].tolist())
    assert list(read(content, by="year", where=["era=e0", "year!=2016"])) == ["2018"]
    for where, message in (("year=1999", "holds '2016'"), ("year", "like unit=word"), ("day=3", "no column 'day'")):
        with pytest.raises(pljax.InputError, match=message):
            read(content, where=where)


@pytest.mark.parametrize("content", ['{"a": 1, "b": 2}', "graph [ node [ id 1 ] ]"])
def test_what_has_no_columns_cannot_be_split(read, content):
    with pytest.raises(pljax.InputError, match="--by"):
        read(content, by="year")


def test_edges_and_bins_by_group(read):
    graphs = read("day,source,target\n1,a,b\n1,a,c\n2,a,b\n2,b,c\n2,c,a\n", by="day")
    assert [table_of(data) for data in graphs.values()] == [{1: 2, 2: 1}, {2: 3}]
    bins = read(
        "land,class,firms\n" + "".join(f"{k},1-4,{9 * n}\n{k},5-9,{n}\n{k},10+,2\n" for k, n in (("a", 5), ("b", 7))),
        by="land",
    )
    assert [table_of(data) for data in bins.values()] == [{1: 45, 5: 5, 10: 2}, {1: 63, 5: 7, 10: 2}]


def test_pooling_is_warned_of(read):
    assert "--by 'year'" in read(LONG.to_csv(index=False), column="population").warnings[0]
    assert "--by 'year'" in read(SPECTRA.to_parquet(), column="size", count_column="count").warnings[0]
    many = pd.DataFrame(
        {
            "city": [f"c{i % 5000}" for i in range(10_000)],
            "year": np.repeat([2000, 2010], 5000),
            "population": RNG.zipf(2, 10_000),
        }
    )
    assert "--by 'year'" in read(many.to_csv(index=False), column="population").warnings[0]
    assert not read(
        many.assign(city=[f"c{i}" for i in range(10_000)]).to_csv(index=False), column="population"
    ).warnings


def test_every_command_takes_by(cli, tmp_path):
    LONG.to_csv(path := tmp_path / "long.csv", index=False)
    found = cli("fit", path, "--by", "year", "--cutoffs", 1, "--json").objects
    assert [(each["name"], each["scan"][0]["n_tail"]) for each in found] == [(str(year), 150) for year in SETS]
    (tmp_path / "other.csv").write_text("1\n2\n")
    both = cli("fit", tmp_path, "--by", "year", "--cutoffs", 1, "--json")
    assert both.status == 1 and [each["name"] for each in both.objects][:1] == [f"{path}: 2016"]


@pytest.mark.parametrize(
    "grouped",
    [
        lambda: LONG.groupby("year")["population"],
        lambda: LONG.groupby(["year"]),
        lambda: LONG[["year", "population"]].groupby("year"),
        lambda: SPECTRA.groupby("year"),
        lambda: pl.from_pandas(LONG).group_by("year"),
    ],
)
def test_a_group_by_is_a_batch(grouped):
    found, expected = pljax.fit_many(grouped(), cutoffs=1), pljax.fit_many(SETS, cutoffs=1)
    assert {key: result.scan for key, result in found.items()} == {key: result.scan for key, result in expected.items()}
