"""A law's fit is its maximum over all that is legal. Under an upper cutoff that includes flat and rising laws."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, special

import pljax

# Each takes any real numbers, so that SciPy searches the whole legal range.
LOG_WEIGHTS = {
    "lognormal": lambda n, slope, root: -slope * np.log(n) - (root * np.log(n)) ** 2,
    "exponential": lambda n, root, _: -(root**2) * n / 100,
    "stretched_exponential": lambda n, k, root: (k**2 - 1) * np.log(n) - root**2 * special.boxcox(n / 100, k**2),
    "cutoff_power_law": lambda n, alpha, root: -alpha * np.log(n) - root**2 * n / 100,
    "zipf_mandelbrot": lambda n, alpha, root: -alpha * np.log(n + root**2),
    "yule_simon": lambda n, root, _: special.gammaln(n) - special.gammaln(n + root**2 + 1),
}
NESTED = ["lognormal", "stretched_exponential", "cutoff_power_law", "zipf_mandelbrot"]
SHAPES = {
    "shifted and shallow": lambda n: (n + 3) ** -0.7,
    "shallow": lambda n: n**-0.4,
    "rising": lambda n: (n + 5) ** 0.8,
    "steep": lambda n: (n + 10) ** -3.5,
}
BINS = np.array([1, 2, 3, 5, 8, 13, 21, 34, 55, 76, 101])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("support", ["whole", "real", "bins"])
def test_no_law_stops_short_of_its_maximum(support, shape):
    rng, is_real = np.random.default_rng(0), support == "real"
    places, weights = np.polynomial.legendre.leggauss(60)
    nodes = 10 ** (places + 1) if is_real else np.arange(1.0, 101)
    sizes = np.log(10) * nodes * weights if is_real else np.ones(100)
    if is_real:
        tries = rng.uniform(1, 100, 100_000)
        values = tries[rng.random(len(tries)) < SHAPES[shape](tries) / SHAPES[shape](nodes).max()][:2000]
    else:
        counts = rng.multinomial(20_000, SHAPES[shape](nodes) / SHAPES[shape](nodes).sum())
        values = np.repeat(nodes, counts)
    data = pljax.binned(BINS, np.histogram(values, BINS)[0]) if support == "bins" else values

    def loss(x, law):
        total = special.logsumexp(heights := LOG_WEIGHTS[law](nodes, *x), b=sizes)
        if support == "bins":
            return -np.histogram(values, BINS)[0] @ np.log(np.add.reduceat(np.exp(heights - total), BINS[:-1] - 1))
        return -(LOG_WEIGHTS[law](values, *x) - total).sum() if is_real else -counts @ (heights - total)

    laws = [law for law in LOG_WEIGHTS if not (is_real and law == "yule_simon")]
    found = pljax.compare(data, a=1, upper=100, rivals=laws, continuous=is_real, n_sims=1)
    reached = {row.law: row.log_likelihood for row in found.ranking}
    for law in laws:
        with np.errstate(all="ignore"):
            best = min(optimize.minimize(loss, x, (law,), "Nelder-Mead").fun for x in ([1, 1], [-0.5, 2]))
        assert reached[law] > -best - 0.01, law
    assert all(reached[law] > reached["power_law"] - 1e-6 for law in NESTED)


def test_a_true_zipf_mandelbrot_law_under_an_upper_cutoff_passes():
    n = np.arange(1, 101)
    counts = np.random.default_rng(0).multinomial(20_000, special.softmax(-0.7 * np.log(n + 3)))
    (row,) = pljax.fit(n, counts, law="zipf_mandelbrot", upper=100, cutoffs=1, n_sims=200).scan
    assert row.p > 0.05 and row.parameters["alpha"] == pytest.approx(0.7, abs=3 * row.errors["alpha"])


@pytest.mark.parametrize("size", [10**9, 10**12])
def test_a_huge_true_power_law_is_not_beaten_by_the_laws_that_contain_it(size):
    n = np.arange(1, 401)
    samples = [(n, own) for own in np.random.default_rng(0).multinomial(size, special.softmax(-2 * np.log(n)), 30)]
    found = pljax.compare_many(samples, a=1, upper=400, rivals=NESTED[:3], n_sims=1)
    for law in NESTED[:3]:
        assert sum(each[law].p_nested < 0.05 for each in found) <= 5, law


def test_far_bounds_do_not_hide_a_users_maximum():
    law = pljax.Law("mine", lambda n, alpha: -alpha * jnp.log(n), {"alpha": 1.5}, bounds={"alpha": (-1e6, 1e6)})
    values = np.random.default_rng(0).zipf(2.2, 3000)
    own, usual = (pljax.fit(values, cutoffs=1, n_sims=0, **options).scan[0] for options in ({"law": law}, {}))
    assert own.parameters["alpha"] == pytest.approx(usual.alpha, abs=1e-6)
