"""Draws in blocks, against SciPy's distributions, and what a seed promises."""

import ast
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pljax
from pljax.engine.hardware import discover
from pljax.models import drawing


@pytest.mark.parametrize(("cells", "n"), [(2, 7), (32, 40), (33, 10**15), (1100, 3000)])
def test_counts_are_multinomial(cells, n):
    weights = np.random.default_rng(cells).integers(1, 50, cells) * (np.arange(cells) % 7 != 3)
    drawn = drawing.counts(weights, n, b"a key", range(4000), discover(None))
    chances, live = weights / weights.sum(), weights > 0
    assert (drawn.sum(axis=0) == n).all() and not drawn[~live].any()
    assert stats.chisquare(drawn[live].sum(axis=1), 4000 * n * chances[live]).pvalue > 1e-4
    # Pearson's statistic has this mean only if the variances are right, and the blocks independent.
    pearson = ((drawn[live].T - n * chances[live]) ** 2 / (n * chances[live])).sum(axis=1)
    assert pearson.mean() == pytest.approx(live.sum() - 1, abs=4 * pearson.std() / np.sqrt(4000))
    assert np.var(drawn[::2].sum(axis=0)) == pytest.approx(n * chances[::2].sum() * chances[1::2].sum(), rel=0.1)
    np.testing.assert_array_equal(drawing.counts(weights, n, b"a key", [17, 5], discover(None)), drawn[:, [17, 5]])


def test_uniforms_are_independent_and_a_longer_draw_extends_a_shorter_one():
    short, long = (drawing.uniforms(size, b"a key", range(500), discover(None)) for size in (40, 200))
    np.testing.assert_array_equal(short, long[:40])
    assert (
        len(np.unique(long)) == long.size
        and stats.kstest(-np.log(long).sum(axis=0), stats.gamma(200).cdf).pvalue > 1e-4
    )


def test_picking_each_point_is_multinomial_too():
    tallies = np.array([1, 3, 1, 9, 2])
    drawn = drawing.resampled(tallies, b"a key", range(20_000), discover(None))
    assert stats.chisquare(drawn.sum(axis=1), 20_000 * tallies).pvalue > 1e-4
    np.testing.assert_allclose(np.cov(drawn), stats.multinomial(16, tallies / 16).cov(), atol=0.12)


@pytest.mark.quick
def test_no_random_number_comes_from_numpy():
    for path in Path(pljax.__file__).parent.rglob("*.py"):
        names = [
            ast.unparse(node) for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Attribute)
        ]
        assert "np.random" not in names, path
