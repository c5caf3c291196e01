"""The recipe as one function, against SciPy, and the engine against it."""

from functools import partial

import jax
import numpy as np
import pytest
import reference

import pljax

N_SIMS, MAX_N, CUTOFFS = 4000, 250, [1, 2, 4]
SAMPLES = [reference.draw(np.random.default_rng(seed), 1.1, 1, n) for seed, n in enumerate([250, 40, 400])]


def padded(sample):
    return [np.pad(x, (0, 64 - len(x))).astype(float) for x in np.unique(sample, return_counts=True)]


@pytest.fixture(scope="module")
def engines_rows():
    return [result.scan for result in pljax.fit_many(SAMPLES, cutoffs=CUTOFFS, n_sims=40_000)]


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_engine_gives_what_it_gives_under_jit_and_vmap(dtype, engines_rows):
    test = partial(pljax.goodness_of_fit, n_sims=N_SIMS, max_n=MAX_N)
    values, counts = np.array([padded(sample) for sample in SAMPLES], dtype).swapaxes(0, 1)
    with jax.enable_x64(True):
        optimised = {"xla_backend_optimization_level": 1}  # it runs for longer than it compiles
        batched = jax.jit(jax.vmap(jax.vmap(test, (0, None, None, 0))), compiler_options=optimised)
        found = batched(jax.random.split(jax.random.key(0), (3, 3)), values, counts, np.array([CUTOFFS] * 3, dtype))
    assert {x.dtype.name for x in found} == {dtype}
    for sample, rows, *own in zip(SAMPLES, engines_rows, *map(np.asarray, found), strict=True):
        for row, n, beta, ks, p in zip(rows, *own, strict=True):
            assert n == row.n_tail
            if n > MAX_N:
                assert np.isnan([beta, ks, p]).all()
                continue
            tail = (x[None] for x in np.unique(sample[sample >= row.a], return_counts=True))
            expected = np.ravel(reference.fit_rows(*tail, row.a))
            np.testing.assert_allclose([beta, ks], expected, atol=2e-6 if dtype == "float64" else 2e-4)
            assert p == pytest.approx(row.p, abs=4 * np.sqrt(1.1 * row.p * (1 - row.p) / N_SIMS))


def test_the_building_blocks_take_lists():
    np.testing.assert_allclose(pljax.zeta([2.0, 4.0], 1), [np.pi**2 / 6, np.pi**4 / 90], rtol=1e-6)


def test_a_key_is_no_seed():
    with pytest.raises(pljax.InputError, match="goodness_of_fit"):
        pljax.fit([1, 2, 3], seed=jax.random.key(0))
