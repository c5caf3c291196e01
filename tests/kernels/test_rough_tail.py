"""A rough replicate brackets the exact one, so that p is the same with and without them."""

import numpy as np
import pytest
from replicates import way_of

import pljax
from pljax.engine.calls import digest
from pljax.engine.hardware import discover
from pljax.models.power_law import costs
from pljax.models.power_law.jobs import DiscreteJob
from pljax.models.power_law.ways import DRAWN_TWICE, ByHeadAndTail

EXACT, ROUGH = ByHeadAndTail(False), ByHeadAndTail(False, DRAWN_TWICE)


@pytest.mark.parametrize("n", [1, 3, 40, 700, 20_000])
@pytest.mark.parametrize("beta", [0.02, 0.5, 1.2, 4.0, 30.0])
def test_the_exact_distance_lies_within_the_slack(beta, n):
    for a in (1, 4, 50, 600, 10**5, 10**12):
        parts = [(DiscreteJob(beta, a, None, n, "auto", digest(beta, a, n)), range(256 if n > 700 else 1024))]
        exact, rough = (way.draw(parts, discover(None)) for way in (EXACT, ROUGH))
        assert not exact.slack.any()
        assert (np.abs(exact.ks - rough.ks) <= rough.slack + 1e-8).all(), a
    assert np.median(rough.slack) < 0.02 * np.median(exact.ks)


@pytest.mark.parametrize(
    ("beta", "a", "n", "stride"),
    [(0.3, 40, 600, 1), (1.1, 500, 1536, 1), (9.0, 1000, 513, 1), (0.3, 40, 609, 16), (1.3, 10**9, 24_576, 16)],
)
def test_so_it_does_for_kept_samples_without_a_head(beta, a, n, stride):
    job = DiscreteJob(beta, a, None, n, "auto", digest(beta, a, n))
    kept = way_of(job, 512, 0.5 if stride > 1 else 0.0)
    assert kept.rough.room >= n and kept.rough.stride == stride
    exact, rough = (way.draw([(job, range(512))], discover(None)) for way in (EXACT, kept))
    assert not (np.abs(exact.ks - rough.ks) > rough.slack).any()
    assert np.nanmedian(rough.slack) < 1.5 * beta / a + (stride - 1) / n + 1e-4


def test_p_is_that_of_exact_replicates(monkeypatch):
    rng = np.random.default_rng(0)
    data = [rng.zipf(2.1, 30_000), np.ceil(300 * (1 + rng.pareto(1.3, 900)))]
    options = {"cutoffs": "log", "n_sims": 3000, "min_tail": 200}
    assert way_of(DiscreteJob(1.3, 300, None, 900, "auto", b""), 3000, 0.02).rough is not None
    quick = pljax.fit_many(data, **options)
    monkeypatch.setattr(costs, "_MOST_ROUGH_POINTS", 0)
    assert pljax.fit_many(data, **options) == quick


def test_a_spoilt_lane_does_not_hold_up_its_tile():
    job = DiscreteJob(1.1, 1000, None, 20_000, "auto", b"spoilt")
    rough = ROUGH.draw([(job, range(2048))], discover(None))
    assert np.isnan(rough.mean_log).any() and rough.converged.all()


def test_a_lane_without_a_tail_is_not_spoilt_by_the_walk_of_its_tile():
    """Beside a long sample, it is walked over points that it does not have, and some of those are NaN."""
    short, long = DiscreteJob(4.0, 1, None, 50, "auto", b"short"), DiscreteJob(1.1, 1000, None, 50_000, "auto", b"long")
    parts = [part for at in range(0, 630, 63) for part in [(short, range(at, at + 63)), (long, range(1))]]
    exact, rough = (way.draw(parts, discover(None)) for way in (EXACT, ROUGH))
    is_counted = rough.slack == 0
    assert is_counted.sum() > 600
    np.testing.assert_allclose(rough.ks[is_counted], exact.ks[is_counted], atol=1e-12)


def test_jobs_that_are_not_worth_drawing_roughly_share_a_tile_and_stay_exact():
    jobs = [DiscreteJob(1.2, 4, None, 734, "auto", b"exact"), DiscreteJob(1.1, 1000, None, 300, "auto", b"rough")]
    (way,) = {way_of(job, 32, 0.02) for job in jobs}
    parts = [(job, range(32)) for job in jobs]
    exact, found = (each.draw(parts, discover(None)) for each in (EXACT, way))
    assert not found.slack[:32].any() and found.slack[32:].all()
    assert (found.ks[:32] == exact.ks[:32]).all()
