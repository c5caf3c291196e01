import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax
from pljax.engine.hardware import float64


@pytest.fixture(autouse=True)
def precise():
    with float64(), mpmath.workdps(60):
        yield


def scaled_zeta(s, a):
    """a**s zeta(s, a). mpmath's own zeta has only absolute precision, which tiny values lack."""
    s, a = mpmath.mpf(s), mpmath.mpf(a)
    x = a + 200
    series = sum(
        mpmath.bernoulli(2 * k) / mpmath.factorial(2 * k) * mpmath.rf(s, 2 * k - 1) / x ** (2 * k - 1)
        for k in range(1, 16)
    )
    return sum((1 + k / a) ** -s for k in range(200)) + (x / a) ** -s * (x / (s - 1) + 0.5 + series)


@pytest.mark.parametrize(("s", "a"), [(1.001, 1), (2.5, 7), (30, 3), (3, 1e6)])
def test_the_oracle_is_mpmaths_zeta(s, a):
    assert abs(scaled_zeta(s, a) / mpmath.mpf(a) ** s / mpmath.zeta(s, a) - 1) < 1e-30


def test_zeta_is_within_1e_13_of_mpmath():
    rng = np.random.default_rng(0)
    grid = [(s, a) for s in (1.001, 1.01, 1.5, 2, 7.3, 26.5, 60, 100) for a in (1, 1.5, 2, 14, 37, 1e3, 1e6, 1e12)]
    grid += zip(1 + 10 ** rng.uniform(-3, np.log10(99), 250), 10 ** (12 * rng.random(250) ** 2), strict=True)
    s, a = np.array(grid).T
    checked = 0
    for si, ai, value in zip(s, a, np.asarray(pljax.zeta(s, a)), strict=True):
        exact = scaled_zeta(si, ai) / mpmath.mpf(ai) ** mpmath.mpf(si)
        if exact > 2.3e-308:
            assert abs(value / exact - 1) < 1e-13, (si, ai)
            checked += 1
    assert checked > 280


@pytest.mark.parametrize("s", [1.001, 2.0, 50.0, 700.0, 1e4])
@pytest.mark.parametrize("a", [1.0, 3.0, 1e3, 1e4, 1e12])
def test_log_zeta_and_its_gradient(s, a):
    def exact(s, a):
        return mpmath.log(scaled_zeta(s, a)) - s * mpmath.log(a)

    value, (by_s, by_a) = jax.value_and_grad(pljax.log_zeta, (0, 1))(s, a)
    s, a, h = mpmath.mpf(s), mpmath.mpf(a), mpmath.mpf("1e-15")
    assert float(value) == pytest.approx(float(exact(s, a)), rel=1e-13, abs=1e-50)
    assert float(by_s) == pytest.approx(float((exact(s + h, a) - exact(s - h, a)) / (2 * h)), rel=1e-11, abs=1e-40)
    assert float(by_a) == pytest.approx(float((exact(s, a + h) - exact(s, a - h)) / (2 * h)), rel=1e-11, abs=0)


@given(st.floats(1.001, 40), st.floats(1, 1e6))
def test_zeta_steps_by_its_first_term(s, a):
    assert float(pljax.zeta(s, a)) == pytest.approx(a**-s + float(pljax.zeta(s, a + 1)), rel=1e-12, abs=0)


def test_zeta_broadcasts_under_transformations():
    s, a = jnp.array([2.0, 3.0, 4.0]), jnp.array([[1], [2]])
    plain = pljax.zeta(s, a)
    assert plain.shape == (2, 3)
    np.testing.assert_allclose(jax.jit(jax.vmap(pljax.zeta, (0, None)))(s, 2), plain[1], rtol=1e-15)
    assert pljax.zeta(np.float32(2), np.float32(1)).dtype == jnp.float32
    assert np.isposinf(pljax.zeta(1, 1))
    assert np.isnan(pljax.log_zeta(jnp.array([0.5, 2.0]), jnp.array([1.0, -1.0]))).all()
