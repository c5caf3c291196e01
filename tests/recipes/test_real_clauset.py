"""Clauset's p for real values, against a search over every candidate of every replicate."""

import numpy as np
import pytest
from replicates import clauset_samples, simulated_distances
from scipy import stats

import pljax


def selected_distance(logs, starts, min_tail):
    """``logs`` are sorted. The one-sided distance selects, and the two-sided one is given. A row is a cutoff."""
    starts = np.unique(logs) if starts is None else np.asarray(starts)
    first = np.searchsorted(logs, starts)
    usable = (len(logs) - first >= min_tail) & (logs[-1] > starts)
    if not usable.any():
        return 0
    ranks, n = np.arange(len(logs)) - first[usable, None], len(logs) - first[usable, None]
    tails = np.maximum(logs - starts[usable, None], 0)
    below = np.where(ranks >= 0, -np.expm1(-tails * n / tails.sum(axis=1, keepdims=True)) - ranks / n, np.nan)
    chosen = np.nanmax(np.abs(below), axis=1).argmin()
    return max(np.nanmax(below[chosen]), 1 / n[chosen, 0] - np.nanmin(below[chosen]))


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
    piece, samples = clauset_samples(result)
    starts = None if piece.cutoffs is None else np.log(piece.cutoffs / result.best.a)
    expected = np.array([selected_distance(logs, starts, piece.min_tail) for logs in samples])
    np.testing.assert_allclose(simulated_distances(result, result.best, 64), expected, atol=1e-10)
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
    ours = simulated_distances(result, best, 10 * size)
    # Ties put atoms at the distances k / n, which the last bit must not split.
    assert stats.ks_2samp(ours.round(12), np.round(expected, 12)).pvalue > 1e-3
