"""Laws that users write, and the fitted law as an object, against SciPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.special import gammaln
from scipy import optimize, special, stats

import pljax

SIZES = np.random.default_rng(0).gamma(3.0, 50.0, 400)
REAL = {"continuous": True, "cutoffs": 1e-3, "n_sims": 16}
GAMMA = pljax.Law(
    "gamma", lambda x, shape, rate: (shape - 1) * jnp.log(x) - rate * x, {"shape": 1.0, "rate": 0.01}, ("rate",)
)


@pytest.mark.parametrize("unit", [1, 1e6, 1e-6])
def test_a_gamma_has_scipys_fit_in_any_unit(unit):
    shape, _, scale = stats.gamma.fit(SIZES, floc=0)
    (row,) = pljax.fit(SIZES * unit, law=GAMMA, **REAL | {"cutoffs": 1e-3 * unit}).scan
    assert row.parameters == pytest.approx({"shape": shape, "rate": 1 / scale / unit}, rel=1e-6)
    assert row.ks == pytest.approx(stats.kstest(SIZES, stats.gamma(shape, scale=scale).cdf).statistic, abs=1e-7)


def test_p_is_uniform_in_a_batch():
    results = pljax.fit_many(np.random.default_rng(1).gamma(3.0, 50.0, (100, 100)), law=GAMMA, **REAL)
    exceeding = np.array([result.scan[0].p for result in results]) * 16
    assert stats.kstest((exceeding + np.random.default_rng(0).random(100)) / 17, "uniform").pvalue > 1e-3


def test_under_an_upper_cutoff_and_in_bins():
    edges = np.array([1, 30, 60, 100, 150, 220, 300.0])
    counts, inside = np.histogram(SIZES, edges)[0], SIZES[SIZES <= 300]

    def best(log_likelihood):
        def loss(x):
            law = stats.gamma(x[0], scale=1 / x[1])
            return len(inside) * np.log(law.cdf(300) - law.cdf(1)) - log_likelihood(law)

        return optimize.minimize(loss, [3, 0.02], method="Nelder-Mead", options={"xatol": 1e-8}).x

    for data, log_likelihood in [
        (SIZES, lambda law: law.logpdf(inside).sum()),
        (pljax.binned(edges, counts, continuous=True), lambda law: counts @ np.log(np.diff(law.cdf(edges)))),
    ]:
        (row,) = pljax.fit(data, law=GAMMA, **REAL | {"cutoffs": 1, "upper": 300}).scan
        assert list(row.parameters.values()) == pytest.approx(best(log_likelihood), rel=1e-5)


def test_the_law_with_a_pure_survival_function(without_replicates):
    law = pljax.Law("survival", lambda x, beta: jnp.log(x**-beta - (x + 1) ** -beta), {"beta": 1.0}, ["beta"])
    values = np.floor(np.random.default_rng(2).random(2000) ** -2)
    best = optimize.minimize_scalar(lambda b: -np.log(values**-b - (values + 1) ** -b).sum(), (0.3, 0.5, 1)).x
    (row,) = pljax.fit(values, law=law, cutoffs=1, n_sims=16).scan
    assert row.parameters["beta"] == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("g", [0.2, 0.65])
def test_a_bounded_law_that_loses_its_digits_far_out(g):
    law = pljax.Law("sibuya", lambda n, g: gammaln(n - g) - gammaln(n + 1), {"g": 0.5}, bounds={"g": (0, 1)})
    rng = np.random.default_rng(4)
    values = rng.geometric(rng.beta(g, 1 - g, 2000).clip(1e-13))

    def loss(g):
        return -np.log(g / special.gamma(1 - g) / special.poch(values - g, 1 + g)).sum()

    result = pljax.fit(values, law=law, cutoffs=1, n_sims=40)
    best = optimize.minimize_scalar(loss, bounds=(0.01, 0.99), options={"xatol": 1e-9}).x
    assert result.scan[0].parameters["g"] == pytest.approx(best, abs=1e-5) and "converge" not in repr(result)


@pytest.mark.slow
def test_four_parameters_and_a_name_that_is_also_built_in(tmp_path):
    def quartic(x, b, c, d, e):
        return jnp.polyval(jnp.array([-e, d, -c, b, 0.0]), jnp.log(x))

    law = pljax.Law("sibuya", quartic, {"b": 0.0, "c": 0.3, "d": 0.0, "e": 0.1}, bounds={"e": (0, None)})
    logs = np.random.default_rng(5).triangular(-2, 0.5, 2, 400)
    result = pljax.fit(np.exp(logs), law=law, **REAL)
    b, c, d, e = result.scan[0].parameters.values()
    u = np.linspace(np.log(1e-3), 8, 20_001)
    chances = special.softmax(np.polyval([-e, d, -c, b + 1, 0], u))  # at the maximum its four moments are the data's
    assert [chances @ u**k for k in range(1, 5)] == pytest.approx([np.mean(logs**k) for k in range(1, 5)], abs=1e-6)
    result.save(tmp_path / "a.json")
    with pytest.raises(pljax.InputError, match="only the name"):
        _ = pljax.load(tmp_path / "a.json").distribution


@pytest.mark.parametrize("bounds", [{"g": (0.6, 1)}, {"h": (0, 1)}, {"g": 1}, [(0, 1)]])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(pljax.InputError, match="bounds"):
        pljax.Law("own", lambda x, g: -g * x, {"g": 0.5}, bounds=bounds)


@pytest.mark.quick
def test_a_large_constant_under_jit_is_part_of_the_law(without_replicates):
    def with_unit(table):
        return pljax.Law("decay", jax.jit(lambda x, rate: -rate * x * jnp.asarray(table)[500]), {"rate": 0.1}, ["rate"])

    tables = [np.where(np.arange(1000) == 500, unit, 1.0) for unit in (1.0, 4.0)]
    results = [pljax.fit(SIZES, law=with_unit(table), **REAL) for table in tables]
    assert [x.scan[0].parameters["rate"] for x in results] == pytest.approx(np.array([1, 0.25]) / (SIZES.mean() - 1e-3))


def test_a_parameter_with_dollars_in_its_name_is_plotted_as_text(without_replicates):
    law = pljax.Law("decay", lambda x, **own: -own["$US_$"] * x, {"$US_$": 0.1}, ["$US_$"])
    ax = pljax.fit(SIZES, law=law, **REAL).plot("beta")
    ax.figure.canvas.draw()
    assert ax.get_ylabel() == "$US_$"


def test_it_can_be_a_rival():
    result = pljax.compare(SIZES, rivals=[GAMMA], continuous=True, a=50, n_sims=16)
    assert list(result) == ["gamma"] and result["gamma"].favours == "gamma"


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, c: -0.5 * jnp.log(x) + 0 * c, "cannot be normalised"),
        (lambda x, c: jnp.sqrt(60 - x) - c * x, "gives NaN"),
        (lambda x, c: jnp.sin(3 * x) - c * jnp.log(x), "smooth"),
        (lambda x, c: np.log(x) * c, "jax.numpy"),
    ],
)
def test_a_bad_law_is_refused(without_replicates, function, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.fit(SIZES, law=pljax.Law("bad", function, {"c": 2.0}), **REAL | {"cutoffs": 1})


def test_an_edited_law_is_another_law_and_a_saved_result_needs_neither(tmp_path):
    unit = [1.0]
    law = pljax.Law("decay", lambda x, rate: -rate * x / unit[0], {"rate": 0.1}, ["rate"])
    first = pljax.fit(SIZES, law=law, **REAL, checkpoint=tmp_path)
    unit[0] = 10.0
    second = pljax.fit(SIZES, law=law, **REAL, checkpoint=tmp_path)
    rates = [result.scan[0].parameters["rate"] for result in (first, second)]
    assert rates == pytest.approx(np.array([1, 10]) / (SIZES.mean() - 1e-3))
    first.save(tmp_path / "saved.json")
    loaded = pljax.load(tmp_path / "saved.json")
    assert loaded.scan == first.scan and repr(loaded) == repr(first)


ANY_P = {"p_threshold": 1e-9, "n_sims": 16}


@pytest.mark.parametrize("kind", ["whole", "real", "gamma"])
def test_the_fitted_distribution(kind):
    rng = np.random.default_rng(3)
    if kind == "whole":
        found = pljax.fit(rng.zipf(2.2, 3000), cutoffs=1, **ANY_P).distribution
        law, log_total = stats.zipf(alpha := found.parameters["alpha"]), np.log(special.zeta(alpha))
    elif kind == "real":
        found = pljax.fit(2 + 2 * rng.pareto(1.3, 3000), continuous=True, cutoffs=2, **ANY_P).distribution
        law, log_total = stats.pareto(beta := found.parameters["beta"], scale=2), np.log(2**-beta / beta)
    else:
        found = pljax.fit(SIZES, law=GAMMA, **REAL | ANY_P).distribution
        shape, rate = found.parameters.values()
        law, log_total = stats.gamma(shape, scale=1 / rate), special.gammaln(shape) - shape * np.log(rate)
    x, shares = np.array([3.0, 17.0, 400.0]), [0.01, 0.5, 0.9, 0.999]
    np.testing.assert_allclose(found.pdf(x), law.pmf(x) if kind == "whole" else law.pdf(x), rtol=1e-8)
    np.testing.assert_allclose(found.survival(x), law.sf(x - (kind == "whole")), rtol=1e-8)
    np.testing.assert_allclose(found.quantile(shares), law.ppf(shares), rtol=1e-8)
    assert found.log_normaliser == pytest.approx(log_total, abs=1e-8)
    drawn = found.sample(jax.random.key(0), (100, 200))
    assert drawn.shape == (100, 200)
    assert np.abs(np.mean(drawn.ravel()[:, None] <= law.ppf(shares), axis=0) - law.cdf(law.ppf(shares))).max() < 0.014
