import numpy as np
import pytest
import reference
from replicates import clauset_samples, simulated_distances

import pljax
from pljax.models import clauset

VALUES, COUNTS = [1, 2, 3, 4, 5, 6, 8, 11, 19], [3, 6, 14, 6, 4, 2, 2, 2, 1]


@pytest.mark.parametrize(("name", "a", "alpha"), [("moby-dick", 7, 1.9527), ("terrorism", 12, 2.3699)])
def test_the_published_fits(shared, name, a, alpha):
    result = pljax.fit(pljax.read(shared / f"data/counts/{name}.txt"), selection="clauset", n_sims=300)
    assert (result.best.a, round(result.best.alpha, 4), result.best.n_sims) == (a, alpha, 300)
    assert result.best.p > 0.4
    assert all(row.p is None for row in result.scan if row.a != a)


def least_distances(samples, min_tail):
    """Rows of sorted observations."""
    least, places = np.full(len(samples), np.inf), np.arange(samples.shape[1])
    run_starts = np.maximum.accumulate(np.where(np.diff(samples, prepend=0) > 0, places, 0), axis=1)
    runs = np.where(np.diff(samples, append=np.inf) > 0, places + 1 - run_starts, 0)  # ties count at their last place
    for a in np.unique(samples[:, : samples.shape[1] - min_tail + 1]):
        tail = samples >= a
        rows = (samples == a).any(axis=1) & (tail.sum(axis=1) >= min_tail) & (samples[:, -1] > a)
        if rows.any():
            distances = reference.fit_rows(np.maximum(samples[rows], a), runs[rows] * tail[rows], a)[1]
            least[rows] = np.minimum(least[rows], distances)
    return np.where(np.isinf(least), 0, least)


@pytest.mark.parametrize("sampler", ["auto", "rejection"])
def test_every_replicate_selects_its_cutoff_again(sampler):
    result = pljax.fit(VALUES, COUNTS, selection="clauset", n_sims=64, sampler=sampler)
    expected = least_distances(np.array(clauset_samples(result)[1]), 10)
    np.testing.assert_allclose(simulated_distances(result, result.best, 64), expected, atol=1e-7)
    assert result.best.p == np.mean(expected > result.best.ks)


@pytest.mark.slow
def test_the_ensemble_matches_the_numpy_version(monkeypatch, little_room):
    monkeypatch.setattr(clauset, "_FEWEST_ROWS", 32)  # less padding for samples of 40
    result = pljax.fit(VALUES, COUNTS, selection="clauset", n_sims=10)
    best, rng, size = result.best, np.random.default_rng(0), 150_000
    observed = np.repeat(VALUES, COUNTS)
    assert best.a > 1
    body = rng.choice(observed[observed < best.a], (size, 40))
    tail = reference.draw(rng, best.beta, best.a, size * 40).reshape(size, 40)
    expected = least_distances(np.sort(np.where(rng.random((size, 40)) < best.n_tail / 40, tail, body), axis=1), 10)
    ours = simulated_distances(result, best, size)
    assert reference.largest_shift(ours, expected) < np.sqrt(np.log(2 / 1e-4) / size)  # so a shift of 0.01 in p shows


def test_named_cutoffs_and_a_rejected_fit():
    result = pljax.fit(
        np.random.default_rng(0).geometric(0.2, 3000), selection="clauset", cutoffs=[1, 2, 3], n_sims=100
    )
    assert (result.best.a, result.best.p) == (3, 0)
    assert "is rejected" in repr(result)
