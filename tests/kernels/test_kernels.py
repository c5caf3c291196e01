import functools

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax.extend.random import threefry_2x32
from scipy import stats

from pljax.engine.hardware import float64
from pljax.kernels import alternatives, elementary
from pljax.kernels.optimisers import simplex
from pljax.kernels.power_law import discrete, observed, replicate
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


@pytest.mark.parametrize(
    ("n", "p"),
    [(1, 0.3), (5, 0.97), (19, 0.5), (20, 0.5), (1000, 0.0099), (1000, 0.0101), (300, 0.8), (1e15, 0.2), (1e15, 3e-15)],
)
def test_binomial_matches_scipy(n, p):
    u, v = np.random.default_rng(0).random((2, 2_000_000))
    drawn = np.asarray(binomial.attempt(jnp.full(u.shape, float(n)), jnp.full(u.shape, p), u, v))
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


def test_simplex_finds_minima_and_reports_failure():
    targets = jnp.array([-300.0, 0.0, 0.04, 1e3])
    found, converged = jax.vmap(lambda t: simplex.minimise(lambda x: (x - t) ** 2, jnp.array(0.0)))(targets)
    np.testing.assert_allclose(found, targets, atol=1e-9)
    assert converged.all()
    assert not simplex.minimise(lambda x: -x, jnp.array(0.0))[1]
    assert not simplex.minimise(lambda x: x * jnp.nan, jnp.array(0.0))[1]


KERNELS = [(alternatives.fit_families, {}, [(6 + 2 * 512, 8)])] + [
    (kernel, {"bounded": bounded, **static}, shapes)
    for bounded in (False, True)
    for kernel, static, shapes in [
        (replicate.by_head_and_tail, {}, [(7, 4096)]),
        (replicate.by_rejection, {"room": 1024}, [(7, 4096)]),
        (replicate.histograms, {"room": 1024, "sampler": "auto"}, [(7, 4096)]),
        (replicate.single_draws, {}, [(7, 4096)]),
        (observed.fit_tails, {}, [(7, 4096), (3, 2**15)]),
        (discrete.evaluate, {}, [(4, 512)]),
    ]
]


@pytest.mark.parametrize(("kernel", "static", "shapes"), KERNELS)
def test_every_kernel_lowers_for_cuda_without_callbacks(kernel, static, shapes):
    arguments = [jax.ShapeDtypeStruct(shape, jnp.float64) for shape in shapes]
    exported = jax.export.export(jax.jit(functools.partial(kernel, **static)), platforms=["cuda"])(*arguments)
    assert exported.platforms == ("cuda",)
    assert "callback" not in exported.mlir_module().replace("without_callbacks", "")
    assert "stablehlo.custom_call" not in exported.mlir_module()
