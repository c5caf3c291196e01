"""Rough replicates of real values bracket the exact ones, so that p is the same with and without them."""

import numpy as np
import pytest
from replicates import way_of

import pljax
from pljax.engine.hardware import discover
from pljax.models.power_law import jobs
from pljax.models.power_law.jobs import RealJob
from pljax.models.power_law.ways import OfRealValues, Rough


@pytest.mark.parametrize("n", [2, 17, 152, 1536, 1537, 4096, 20_000, 2**15])
def test_a_rough_real_replicate_brackets_the_exact_distance(n):
    job = RealJob(0.8, 2.5, None, n, "auto", b"any area")
    way = way_of(job, 10**6, 0.0) if n > 2 else OfRealValues(False, Rough(jobs.KEPT_ROWS))
    exact, rough = (own.draw([(job, range(1024))], discover(None)) for own in (way_of(job, 1024), way))
    assert np.all(np.abs(rough.ks - exact.ks) <= rough.slack)
    assert np.median(rough.slack) < way.rough.stride / n


def test_p_is_that_of_exact_replicates(monkeypatch):
    data = 1 + np.random.default_rng(0).pareto(1.3, 5000)
    options = {"continuous": True, "n_sims": 2000, "min_tail": 100}
    quick = pljax.fit(data, **options)
    monkeypatch.setattr(jobs, "_MOST_CHUNKED_POINTS", 0)
    assert pljax.fit(data, **options) == quick
