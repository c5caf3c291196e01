import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

import pljax
from pljax.engine.hardware import float64


@pytest.mark.parametrize(("beta", "a"), [(0.05, 1), (1.13, 1), (2.5, 17), (20.0, 1000)])
def test_pmf_and_survival_match_scipy(beta, a):
    n = a + np.array([0, 1, 2, 13, 14, 15, 1000, 10**6])
    with float64():
        law = pljax.DiscretePowerLaw(beta, a)
        np.testing.assert_allclose(law.pmf(n), n ** -(beta + 1) / special.zeta(beta + 1, a), rtol=1e-12)
        np.testing.assert_allclose(law.survival(n), special.zeta(beta + 1, n) / special.zeta(beta + 1, a), rtol=1e-12)


def test_values_off_the_support():
    law = pljax.DiscretePowerLaw(1.0, 3)
    assert law.pmf(jnp.array([2, 3.5, -1])).tolist() == [0, 0, 0]
    assert law.survival(jnp.array([0, 3, 3.5, jnp.inf])).tolist() == [1, 1, float(law.survival(4)), 0]


def test_it_is_a_pytree():
    law = pljax.DiscretePowerLaw(jnp.array([1.0, 2.0]), jnp.array([1.0, 1.0]))
    np.testing.assert_allclose(jax.jit(jax.vmap(lambda d: d.pmf(1)))(law), 1 / special.zeta([2, 3]), rtol=1e-5)
    slope = jax.grad(lambda d: d.log_pmf(1))(pljax.DiscretePowerLaw(1.0, 1.0)).beta
    assert float(slope) == pytest.approx(0.569961, rel=1e-4)  # -zeta'(2) / zeta(2)
    assert law.sample(jax.random.key(0), (5,)).shape == (5, 2)


@pytest.mark.parametrize("precise", [False, True])
@pytest.mark.parametrize(("beta", "a"), [(0.05, 1), (1.13, 1), (3.0, 20)])
def test_sample_follows_the_pmf(beta, a, precise):
    with float64() if precise else jax.debug_nans(False):
        draws = np.asarray(pljax.DiscretePowerLaw(beta, a).sample(jax.random.key(1), 200_000))
    edges = a + np.array([0, 1, 2, 3, 5, 10, 30, 100])
    tails = special.zeta(beta + 1, edges) / special.zeta(beta + 1, a)
    seen = [(draws >= edge).sum() for edge in edges]
    assert stats.chisquare(-np.diff([*seen, 0]), -np.diff([*tails, 0]) * len(draws)).pvalue > 1e-4


@pytest.mark.parametrize(("beta", "a"), [(0, 1), (-1, 1), (np.nan, 1), (1, 0), (1, 1.5)])
def test_illegal_parameters(beta, a):
    with pytest.raises(pljax.InputError):
        pljax.DiscretePowerLaw(beta, a)
