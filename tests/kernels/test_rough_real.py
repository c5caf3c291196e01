import numpy as np
import pytest

from pljax.engine.hardware import discover
from pljax.engine.work.power_law_jobs import RealJob


@pytest.mark.parametrize(("n", "stride"), [(2, 1), (17, 1), (152, 1), (1536, 1), (152, 16), (20_000, 16)])
def test_a_rough_real_replicate_brackets_the_exact_distance(n, stride):
    parts = [(RealJob(0.8, 2.5, None, n, "auto", b"any area"), range(2048))]
    exact, rough = (RealJob.simulate(parts, discover(None), way) for way in (None, stride))
    assert np.all(np.abs(rough[1] - exact[1]) <= rough[4])
    assert np.median(rough[4]) < stride / n
