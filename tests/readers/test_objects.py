from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pljax
from pljax.sources.objects import as_histogram

VALUES = np.random.default_rng(0).zipf(2.0, 600)
FRAME = pd.DataFrame({"k": VALUES, "other": 1.0, "user_id": np.arange(600) * 7})
GAPPED = [*VALUES.tolist(), None, None]


def table_of(data):
    return dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("form", "missing"),
    [
        (VALUES[None], 0),
        (np.ma.masked_greater(np.append(VALUES, [10**9] * 2)[:, None], 10**8), 2),
        (pd.Series(GAPPED), 2),
        (pd.Series(GAPPED, dtype="Int64"), 2),
        (pd.DataFrame({"k": GAPPED}), 2),
        (pl.Series(GAPPED), 2),
        (pl.DataFrame({"k": GAPPED}), 2),
        (pa.array(GAPPED), 2),
        (FRAME.k.sample(frac=1, random_state=0), 0),
        (pd.Series(VALUES).sort_values(), 0),
        (pd.Series(np.stack([VALUES, 0 * VALUES]).T.ravel()).loc[lambda s: s > 0], 0),
        (FRAME.set_index("user_id").k, 0),
        (pd.DataFrame({"user_id": np.repeat(FRAME.user_id, VALUES)}).groupby("user_id").size(), 0),
        (pd.Series(np.repeat([f"w{i}" for i in range(600)], VALUES)).value_counts(), 0),
    ],
)
def test_observations(form, missing):
    data = as_histogram(form)
    assert (table_of(data), data.missing) == (Counter(VALUES.tolist()), missing)


@pytest.mark.parametrize(
    "table",
    [
        FRAME.groupby("k").size(),
        FRAME.groupby("k").other.count(),
        FRAME[["k"]].value_counts(),
        FRAME.k.value_counts().to_frame(),
        FRAME.k.astype("category").value_counts(),
        FRAME.k.astype(str).value_counts(),
        pd.Categorical(VALUES).value_counts(),
        pd.Series(Counter(VALUES.tolist())),
        pd.Series(Counter(sorted(VALUES.tolist()))),
        pd.Series(Counter(np.random.default_rng(0).poisson(40, 3000).tolist())),
        {str(value): count for value, count in Counter(VALUES.tolist()).items()},
    ],
)
def test_a_frequency_table_is_refused_with_both_readings(table):
    with pytest.raises(pljax.InputError, match=r"two readings.*counts=.*pass"):
        as_histogram(table)


def test_graphs_and_their_views():
    graph = nx.barabasi_albert_graph(200, 2, seed=0)
    graph.add_node("alone")
    expected = Counter(degree for _, degree in graph.degree if degree)
    looped = nx.MultiDiGraph(graph)
    looped.add_edge(0, 0)
    for form in (graph, graph.degree, graph.degree(), looped, nx.DiGraph(graph).in_degree):
        data = as_histogram(form)
        assert (table_of(data), data.zeros) == (expected, 1)
    assert pljax.fit(graph, n_sims=10).data.n == 200
