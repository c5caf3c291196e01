"""Graphs, written by NetworkX, SciPy or by hand, against NetworkX's degrees."""

import io
import json
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import pljax

EDGES = st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), min_size=3, max_size=40).map(lambda e: [(0, 1), *e])


def table_of(data):
    return +Counter({0: data.zeros, **dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))})


def expected(edges, degree="total"):
    graph = nx.Graph(edges) if degree == "total" else nx.DiGraph(edges)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return Counter(d for _, d in getattr(graph, "degree" if degree == "total" else f"{degree}_degree"))


def lines(header, template):
    return lambda edges: (header + "".join(template.format(*edge) + "\n" for edge in edges)).encode()


def written(writer):
    def write(edges):
        stream = io.BytesIO()
        writer(nx.MultiDiGraph(edges), stream)
        return stream.getvalue()

    return write


def frame(edges):
    return pd.DataFrame([(f"n {u}", f"n {v}", 0.5) for u, v in edges], columns=["src", "dst", "weight"])


FORMS = {
    "gephi": lines("Source,Target,Type,Weight\n", "{},{},Directed,3"),
    "names": lines("from\tto\n", "Ann {0} Lee\tAnn {1} Lee"),
    "quoted": lines('"","node1","node2"\n', '"7","Lee, {}","Lee, {}"'),
    "semicolons": lines("A list of ties\n\nweight;target_id;source_id\n", "1,5;{1};{0}"),
    "spaces": lines("from to\n", "n{} n{}"),
    "snap": lines("# Directed graph: a.txt\n# Nodes: 9 Edges: 9\n# FromNodeId\tToNodeId\n", "{}\t{}"),
    "konect": lines("% asym positive\n% 9 9 9\n", "{} {} 2 1199142000"),
    "records": lambda edges: frame(edges).to_json(orient="records").encode(),
    "json lines": lambda edges: frame(edges).to_json(orient="records", lines=True).encode(),
    "parquet": lambda edges: frame(edges).to_parquet(),
    "node-link": lambda edges: json.dumps(nx.node_link_data(nx.MultiDiGraph(edges), edges="links")).encode(),
    "edgelist": written(nx.write_edgelist),
    "gml": written(nx.write_gml),
    "graphml": written(nx.write_graphml),
    "gexf": written(nx.write_gexf),
    "pajek": written(nx.write_pajek),
    "matrix market": written(
        lambda graph, stream: scipy.io.mmwrite(stream, nx.to_scipy_sparse_array(graph), symmetry="general")
    ),
}


@pytest.mark.parametrize("form", FORMS)
@given(edges=EDGES, degree=st.sampled_from([None, "total", "in", "out"]))
def test_every_form_gives_the_degrees(form, edges, degree):
    data = pljax.read(io.BytesIO(FORMS[form](edges)), degree=degree)
    assert table_of(data) == expected(edges, degree or "total")


@pytest.mark.parametrize("template", ["{} {}", "{}\t{}\t0.5", "{},{}", "n{} n{} 7", "A {},A {}", "{}.0;{}"])
@given(edges=EDGES)
def test_a_list_without_headings_needs_the_flag(template, edges):
    content = lines("", template)(edges + edges + [(1, 0)] * 2)
    assert table_of(pljax.read(io.BytesIO(content), as_="edges")) == expected(edges)


@pytest.mark.parametrize(
    "template", ["{} {}", "{}\t{}\t{}", "{0} {1} 1 {2} 7", "n{}x n{}x", "Ann{0}\tAnn{1}\t{2}", "Ann {},Ann {}"]
)
def test_without_the_flag_it_is_refused(tmp_path, refusal, template):
    edges = np.random.default_rng(0).permutation(list(nx.barabasi_albert_graph(80, 2, seed=0).edges))
    (tmp_path / "a.txt").write_text("".join(template.format(u, v, 1 + i % 7) + "\n" for i, (u, v) in enumerate(edges)))
    assert "--as edges" in refusal(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("content", "degrees", "note"),
    [
        ("from,to\na,b\nb,a\na,b\nc,c\nb,\nd,a\n", {0: 1, 1: 2, 2: 1}, "1 self-loop dropped; 2 repeated or reversed"),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", {1: 2, 2: 2}, "4 nodes"),
        (
            'Creator "é [x]"\ngraph [ node [ id 1 label "]" graphics [ id 9 ] ]'
            " node [ id 2 ] node [ id 3 ]"
            "\nedge [ source 1 target 2 ] edge [ source 1 target 2 ] ]",
            {0: 1, 1: 2},
            "GML",
        ),
        (
            '% made by hand\n*Network x\n*Vertices 5\n*Arcslist\n1 2 3\n*Edges :1 "ties"\n3 4 1.5 c Blue\n',
            {0: 1, 1: 2, 2: 2},
            "Pajek",
        ),
        ('*vertices 3\n1 "a"\n*matrix\n0 1 1\n0 0 0\n1 0 0\n', {1: 2, 2: 1}, "2 edges"),
        (
            "%MatrixMarket matrix coordinate pattern symmetric \n% note\n4 4 2\n2 1\n3 1\n",
            {0: 1, 1: 2, 2: 1},
            "2 edges",
        ),
        ("%%MatrixMarket matrix coordinate real general\n2 3 3\n1 1 2\n1 2 1\n2 3 0\n", {0: 2, 1: 2, 2: 1}, "5 nodes"),
    ],
)
def test_loose_and_special_graphs(read, content, degrees, note):
    data = read(content)
    assert table_of(data) == degrees
    assert note in data.description


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("graph [ node [ id 1 ] edge [ source 1", {}, "cut short"),
        ("graph [ edge [ source 1 ] ]", {}, "lacks an end"),
        ("graph [ edge [ source 1 target 2 ] ]", {"degree": "in"}, "undirected"),
        ("graph [ edge [ source 1 target 2 ] ]", {"column": "value"}, "no columns"),
        ('<graphml><graph><edge source="a"/></graph></graphml>', {}, "damaged"),
        ("*Vertices 2\n*Edges\n1 x\n", {}, "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 5\n1 2\n", {}, "damaged"),
        ("a b\nb c\nNew York b\nc a\n", {"as_": "edges"}, "New York b"),
        ("1\n2\n3\n", {"as_": "edges"}, "two columns"),
        ("from,to,count\n1,9,50\n10,99,7\n100,999,1\n", {}, "more than one reading"),
    ],
)
def test_what_is_no_sound_graph_is_refused(read, content, options, cause):
    with pytest.raises(pljax.InputError, match=cause):
        read(content, **options)


@pytest.mark.parametrize("template", ["{}\t{}", "n{} n{}", '"n,{}","n,{}"', "{},{},x"])
def test_long_lists_are_split_in_bulk_with_the_same_result(read, small_blocks, template):
    edges = np.random.default_rng(0).zipf(1.3, (25_000, 2)) % 10**5
    rows = [template.format(*edge) for edge in edges.tolist()]
    rows.insert(20_000, "# a late comment")
    assert table_of(read("\n".join(rows), as_="edges")) == expected(edges.tolist())


def test_named_ends_and_a_weight(read):
    content = "when,giver,taker,Weight\n2001,a,b,5\n2002,a,c,7\n"
    assert table_of(read(content, as_="edges", column="giver,taker")) == {1: 2, 2: 1}
    assert table_of(read("Source,Target,Weight\na,b,5\na,c,7\n", column="Weight")) == {5: 1, 7: 1}


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    with pytest.raises(pljax.InputError, match=r"pip install scipy.*pljax\[graphs\]"):
        read("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n")


def degrees_in(data):
    return sorted(np.repeat(data.values, data.counts).tolist()), data.zeros


def test_a_dynamic_konect_network_loses_its_removed_edges(read):
    content = "% sym dynamic\n1 2 +1 10\n2 3 1 11\n3 4 1 15\n2 1 -1 12\n3 4 -1 13\n1 5 1 14\n5 1 -1 20\n"
    assert degrees_in(read(content)) == ([1, 1, 2], 2)
    assert degrees_in(read("% sym signed\n1 2 -1\n2 3 1\n")) == ([1, 1, 2], 0)


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf])
def test_ids_are_exact_and_an_edge_may_have_a_type_of_its_own(tmp_path, write):
    graph = nx.DiGraph([("1", "a"), ("1.0", "a"), ("a", "b")])
    nx.set_edge_attributes(graph, "friend", "type")
    write(graph, tmp_path / "graph")
    assert degrees_in(pljax.read(tmp_path / "graph", degree="in")) == ([1, 2], 2)


def test_a_gml_comment_may_part_a_key_from_its_value(read):
    content = "graph # g\n[ node [ id # first\n 1 ] node [ id 2 ] edge # e\n [ source # s\n 1 target 2 ] ]"
    assert degrees_in(read(content)) == ([1, 1], 0)


def test_pajek_vectors_and_vertex_numbers(read):
    assert degrees_in(read("*Vertices 3\n7\n2.0\n7\n", "sizes.vec")) == ([2, 7, 7], 0)
    for content in ("*Vertices 4\n7\n2\n7\n", "*Vertices 2\n*Edges\n1 3\n", '*Vertices 1\n1 "a"\n2 "b"\n*Edges\n'):
        with pytest.raises(pljax.InputError, match="declares"):
            read(content)


@pytest.mark.parametrize("name", [int, "n{}".format])
def test_adjacency_lists(tmp_path, refusal, name):
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(60, 2, seed=1), name)
    graph.add_node(name(60))
    expected = (sorted(degree for _, degree in graph.degree if degree), 1)
    for delimiter in " \t,":
        nx.write_adjlist(graph, tmp_path / "g.adjlist", delimiter=delimiter)
        assert degrees_in(pljax.read(tmp_path / "g.adjlist")) == expected
    for gap in (" ", ", "):
        (tmp_path / "g.txt").write_text("".join(f"{node}: {gap.join(map(str, graph[node]))}\n" for node in graph))
        assert "--as adjacency" in refusal(tmp_path / "g.txt")
        assert degrees_in(pljax.read(tmp_path / "g.txt", as_="adjacency")) == expected


@pytest.mark.parametrize("option", [{"weight_column": "w"}, {"count_column": "w"}, {"cumulative": "above"}])
def test_a_degree_takes_no_option_of_counts(read, option):
    with pytest.raises(pljax.InputError, match="cannot go with --as edges"):
        read("source,target,w\na,b,1\nb,c,2\n", degree="in", **option)
