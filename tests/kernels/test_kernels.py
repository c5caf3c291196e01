import functools
import re

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from every_kernel import every_kernel
from jax.extend.random import threefry_2x32
from scipy import stats

from pljax.engine.hardware import float64
from pljax.kernels import elementary, loops
from pljax.kernels.optimisers import parabolas, simplex
from pljax.kernels.samplers import binomial, head_tail, streams


@pytest.fixture(autouse=True)
def precise():
    with float64():
        yield


@pytest.mark.parametrize("name", ["log", "log1p", "expm1"])
def test_elementary_functions_match_numpy(name):
    rng = np.random.default_rng(0)
    x = np.concatenate([10 ** rng.uniform(-290, 2.8 if name == "expm1" else 300, 50_000), rng.uniform(0, 3, 50_000)])
    x = x if name == "log" else np.concatenate([x, -x[x < 1]])
    np.testing.assert_allclose(getattr(elementary, name)(x), getattr(np, name)(x), rtol=1e-15)


def test_threefry_is_jaxs():
    key, counters = jnp.array([123456789, 4000000000], jnp.uint32), jnp.arange(64, dtype=jnp.uint32) * 66_000_000
    ours = jnp.concatenate(streams.threefry(key[0], key[1], counters[:32], counters[32:]))
    np.testing.assert_array_equal(ours, threefry_2x32(key, counters))


ATTEMPT = jax.jit(binomial.attempt)


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (5, 0.97), (19, 0.5), (20, 0.5), (1000, 0.0099), (1000, 0.0101), (300, 0.8), (1e15, 0.2), (1e15, 3e-15)],
)
def test_binomial_matches_scipy(n, p):
    u, v = np.random.default_rng(0).random((2, 2_000_000))
    drawn = np.asarray(ATTEMPT(jnp.full(u.shape, float(n)), jnp.full(u.shape, p), u, v))
    drawn = drawn[drawn >= 0]
    edges = np.unique(np.floor(n * p + np.sqrt(n * p * (1 - p)) * np.linspace(-3.5, 3.5, 40)).clip(0, n - 1))
    expected = np.diff([0, *stats.binom.cdf(edges, n, p), 1]) * len(drawn)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, drawn), minlength=len(expected)), expected).pvalue > 1e-4


@pytest.mark.parametrize("beta", [0.05, 1.0, 5.0, 20.0])
def test_rounding_boundaries_give_the_discrete_law(beta):
    with mpmath.workdps(80):
        n = int(4 * (beta + 1) + 13)
        h = n - 0.5
        y = h + sum(float(c) / h ** (2 * k + 1) for k, c in enumerate(head_tail.warp_coefficients(jnp.array(beta))))
        assert abs(mpmath.mpf(y) ** -beta / beta / mpmath.zeta(mpmath.mpf(beta) + 1, n) - 1) < 2e-14


@pytest.mark.parametrize("method", [simplex, parabolas])
def test_searches_find_minima_and_report_failure(method):
    targets = jnp.array([-300.0, 0.0, 0.04, 1e3] if method is simplex else [-30.0, 0.0, 0.04, 100.0])
    found, converged = method.minimise(lambda x: (x - targets) ** 2, jnp.zeros(4))
    np.testing.assert_allclose(found, targets, atol=1e-9)
    assert converged.all()
    assert not method.minimise(lambda x: -x, jnp.zeros(1))[1]
    assert not method.minimise(lambda x: x * jnp.nan, jnp.zeros(1))[1]


@pytest.mark.slow
@pytest.mark.parametrize("kernel", [*every_kernel(("stretched_exponential", "yule_simon"))], ids=lambda k: k.name)
def test_every_kernel_lowers_for_cuda_without_callbacks_or_branches(kernel):
    shared = [] if kernel.shared is None else [kernel.shared]
    inputs = jax.tree.map(lambda x: jax.ShapeDtypeStruct((*np.shape(x)[:-1], 64), jnp.float64), kernel.inputs)
    with loops.bursts(1):
        traced = jax.jit(functools.partial(kernel.function, **kernel.static)).trace(inputs, *shared)
        module = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "stablehlo" in module and "callback" not in module
    assert not re.search(r"stablehlo\.(custom_call|case|if)\b", module)


@pytest.mark.parametrize("stretch", [0, 1])
def test_inversion_reaches_the_rarest_counts(stretch):
    """From 24 on, a CPU takes a second way."""
    counts, law = np.arange(34), stats.binom(1000, 0.0099)
    u = law.cdf(counts) - law.pmf(counts) / 2
    with loops.bursts(stretch):
        drawn = jax.jit(lambda u: binomial.attempt(jnp.full(u.shape, 1000.0), jnp.full(u.shape, 0.0099), u, u))(u)
    assert drawn.tolist() == counts.tolist()
