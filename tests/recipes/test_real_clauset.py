"""Clauset's p for real values, against a search over every candidate of every replicate."""

import numpy as np
import pytest
from scipy import stats

import pljax
from pljax.data.settings import Settings
from pljax.engine.run import Run
from pljax.recipes.clauset import replicate_pieces
from pljax.recipes.fitting import fit_candidates
from pljax.recipes.replay import simulated_distances


def selected_distance(logs, starts, min_tail):
    """``logs`` are sorted. The one-sided distance selects, and the two-sided one is given."""
    found = []
    for start in np.unique(logs) if starts is None else starts:
        tail = logs[logs >= start] - start
        if len(tail) >= min_tail and tail[-1] > 0:
            below = -np.expm1(-tail / tail.mean()) - np.arange(len(tail)) / len(tail)
            found.append((np.abs(below).max(), max(below.max(), 1 / len(tail) - below.min())))
    return min(found, default=(0, 0))[1]


def sizes(n, decimals):
    rng = np.random.default_rng(n)
    return np.concatenate([np.round(rng.uniform(0.1, 1, n), decimals), 1 + rng.pareto(1.2, n // 2)])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (sizes(100, 9), {}),
        (sizes(100, 1), {}),
        (sizes(8, 1), {}),
        (sizes(168, 9), {"min_tail": 2}),
        (sizes(1000, 9), {"cutoffs": "log"}),
        (sizes(100, 1), {"cutoffs": [0.5, 0.9, 1.0, 3.0, 8.0]}),
        (1e-30 * sizes(100, 9), {}),
    ],
)
def test_every_replicate_selects_its_cutoff_again(data, options):
    result = pljax.fit(data, continuous=True, selection="clauset", n_sims=64, **{"cutoffs": "observed", **options})
    job = Run().one(lambda _: fit_candidates(result.data, Settings(cutoffs=result.best.a, continuous=True)))[0].job
    (piece,) = replicate_pieces(result.data, job, Settings(**result.settings), 64)
    starts = None if piece.cutoffs is None else np.log(piece.cutoffs / job.a)
    expected = np.array(
        [
            selected_distance(np.repeat(logs, counts.astype(int)), starts, piece.min_tail)
            for group in piece.samples()
            for logs, counts in zip(group[0].T, group[1].T, strict=True)
        ]
    )
    np.testing.assert_allclose(simulated_distances(result.data, result.settings, result.best, 64), expected, atol=1e-10)
    assert result.best.p == np.mean(expected > result.best.ks)


@pytest.mark.parametrize("decimals", [2, 0], ids=["few ties", "many ties"])
def test_the_ensemble_matches_the_numpy_version(decimals):
    data, rng, size = sizes(24, decimals), np.random.default_rng(0), 5000
    data[data == 0] = 0.2
    result = pljax.fit(data, continuous=True, selection="clauset", cutoffs="observed", n_sims=10)
    best = result.best
    body = rng.choice(data[data < best.a], (size, len(data)))
    tail = best.a * (1 + rng.pareto(best.beta, body.shape))
    samples = np.sort(np.log(np.where(rng.random(body.shape) < best.n_tail / len(data), tail, body)))
    expected = [selected_distance(logs, None, 10) for logs in samples]
    ours = simulated_distances(result.data, result.settings, best, 10 * size)
    # Ties put atoms at the distances k / n, which the last bit must not split.
    assert stats.ks_2samp(ours.round(12), np.round(expected, 12)).pvalue > 1e-3
