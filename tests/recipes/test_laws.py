"""The recipe for the other laws, against direct summation."""

from unittest import mock

import jax
import numpy as np
import pytest
import reference
from replicates import ensemble, first_job, way_of
from scipy import optimize, special

import pljax
from pljax.data.laws import LAWS
from pljax.engine.hardware import discover
from pljax.engine.packing import lanes_of
from pljax.kernels.general import refitting
from pljax.kernels.precision import float64
from pljax.models.any_law.inversion import tabulate
from pljax.models.any_law.jobs import batches_of
from pljax.models.curves import refitted
from pljax.sources.objects import as_histogram

END = 400_000
WEIGHTS = {
    "lognormal": (lambda n, mu, sigma: -np.log(n) - (np.log(n) - mu) ** 2 / (2 * sigma**2), (3.0, 1.5)),
    "exponential": (lambda n, rate: -rate * n, (0.01,)),
    "stretched_exponential": (
        lambda n, k, log_scale: (k - 1) * np.log(n) - np.exp(k * (np.log(n) - log_scale)),
        (0.5, 3.0),
    ),
    "cutoff_power_law": (lambda n, alpha, rate: -alpha * np.log(n) - rate * n, (1.4, 0.002)),
    "yule_simon": (lambda n, rho: special.gammaln(n) - special.gammaln(n + rho + 1), (3.0,)),
    "zipf_mandelbrot": (lambda n, alpha, shift: -alpha * np.log(n + shift), (5.0, 40.0)),
    "discrete_pareto": (lambda n, beta: np.log(n**-beta - (n + 1) ** -beta), (2.5,)),
    "sibuya": (lambda n, beta: special.gammaln(n - beta) - special.gammaln(n + 1), (1.8,)),
    "double_power_law": (
        lambda n, low, high, knee: -low * np.log(n) + (low - high) / 2 * np.log1p((n / knee) ** 2),
        (1.0, 4.0, 15.0),
    ),
}


def pmf(law, parameters, b=None):
    return special.softmax(WEIGHTS[law][0](np.arange(2.0, (b or END) + 1), *parameters))


def draw(law, size, seed):
    return 2 + np.searchsorted(np.cumsum(pmf(law, WEIGHTS[law][1])), np.random.default_rng(seed).random(size))


def test_every_registered_law_is_tested_here():
    assert {*WEIGHTS, "power_law"} == set(LAWS)


@pytest.mark.parametrize("upper", [None, 30, 700])
@pytest.mark.parametrize("law", WEIGHTS)
def test_the_fit_is_the_maximum_and_ks_the_supremum(law, upper):
    values = draw(law, 3000, 0)
    (row,) = pljax.fit(values, law=law, cutoffs=2, upper=upper, n_sims=0).scan
    counts, found = np.bincount(values, minlength=END + 1)[2 : (upper or END) + 1], list(row.parameters.values())
    assert (row.beta, row.n_tail) == (None, counts.sum())
    assert row.ks == pytest.approx(np.abs(np.cumsum(pmf(law, found, upper) - counts / row.n_tail)).max(), abs=1e-8)

    def loss(x):
        return -counts[counts > 0] @ np.log(pmf(law, x * found, upper)[counts > 0])

    assert row.log_likelihood == pytest.approx(-loss(np.ones(1)), abs=1e-5)
    if upper == 700:
        steps = 1e-3 * np.eye(len(found))
        hessian = [
            [sum(s * t * loss(1 + s * i + t * j) for s in (1, -1) for t in (1, -1)) for i in steps] for j in steps
        ]
        errors = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-6))) * found
        assert list(row.errors.values()) == pytest.approx(np.abs(errors), rel=0.005)
    if upper:
        assert optimize.minimize(loss, np.full(len(found), 1.02), method="Nelder-Mead").fun > loss(np.ones(1)) - 1e-7


@pytest.mark.parametrize("n", [30, 100_000])
@pytest.mark.parametrize(("law", "upper"), [("lognormal", None), ("cutoff_power_law", 900), ("yule_simon", None)])
def test_samples_follow_the_fitted_law(law, upper, n):
    data = pljax.Histogram(*np.unique(draw(law, 3000, 0), return_counts=True))
    fitted = refitted(data, LAWS[law], 2, upper)
    seen, drawn = np.zeros(END), tabulate(fitted).draw(n, n, b"key", range(5000 if n == 30 else 100), discover(None))
    assert (drawn.head_counts.sum(axis=0) + drawn.points == n).all()
    for logs, counts in [
        (drawn.head_logs, drawn.head_counts.sum(axis=1)),
        (drawn.logs, np.arange(len(drawn.logs))[:, None] < drawn.points),
    ]:
        np.add.at(seen, np.rint(2 * np.expm1(logs)).astype(int), counts)
    expected = np.cumsum(pmf(law, fitted.parameters().values(), upper))
    assert np.abs(np.cumsum(seen[: len(expected)]) / seen.sum() - expected).max() < 2 / np.sqrt(seen.sum())


@pytest.mark.parametrize(("n", "real"), [(30, False), (400, False), (30, True), (400, True)])
def test_replicates_in_cells_have_the_distances_of_plain_samples(n, real):
    """An exponential law is fitted in closed form. ``experiments/studies/law_bias.py`` has all the others."""
    rng = np.random.default_rng(0)
    data = as_histogram(1 + rng.exponential(40, n) if real else rng.geometric(0.025, n), None, real)
    job = first_job(data, law="exponential", cutoffs=1, continuous=real)
    x = np.sort(rng.exponential(1 / job.fit.fitted.parameters()["rate"], (20_000, n)), axis=1)
    x, step = (x, 0) if real else (np.floor(x), 1)
    rate = (1 / x.mean(axis=1) if real else np.log1p(1 / x.mean(axis=1)))[:, None]
    above, below = np.arange(1, n + 1) / n + np.expm1(-rate * (x + step)), -np.expm1(-rate * x) - np.arange(n) / n
    marks = np.quantile(np.maximum(above, below).max(axis=1), [0.5, 0.8, 0.95])
    found = ensemble(job, 20_000).ks
    assert np.mean(found > marks[:, None], axis=1) == pytest.approx([0.5, 0.2, 0.05], abs=0.015)  # 3 errors at 0.5


def test_a_replicate_depends_only_on_its_number():
    data = as_histogram(draw("lognormal", 500, 0))
    job = first_job(data, law="lognormal", cutoffs=2)
    whole, part = (way_of(job, 99).draw([(job, own)], discover(None)).ks for own in (range(99), range(7, 50)))
    np.testing.assert_allclose(part, whole[7:50], rtol=1e-12)


def test_a_fit_that_runs_off_says_so(shared):
    result = pljax.fit(pljax.read(shared / "cases/geometric-zipf-mandelbrot.txt"), law="zipf_mandelbrot", cutoffs=1)
    assert (result.best.limit, result.best.parameters) == ("exponential", pytest.approx({"rate": 0.1641}, abs=5e-5))
    assert "its limit, the exponential" in repr(result) and result.distribution.law == "exponential"
    edge = pljax.fit(np.arange(2, 31), law="sibuya", cutoffs=2, upper=30, n_sims=1)
    assert (edge.scan[0].limit, edge.scan[0].errors) == ("edge", None) and "runs off" in repr(edge)


@pytest.mark.slow
@pytest.mark.parametrize("law", WEIGHTS)
def test_p_is_uniform_under_the_law(law):
    results = pljax.fit_many(draw(law, (150, 120), 1), law=law, cutoffs=2, n_sims=31)
    assert reference.uniformity(results, 31) > 1e-3
    assert not any("converge" in warning for result in results for warning in result.warnings)


def test_the_least_cutoff_and_the_command_line(cli, tmp_path):
    values = np.concatenate([draw("lognormal", 1500, 2), [1] * 900])
    np.savetxt(tmp_path / "a.txt", values, fmt="%d")
    options = ["--law", "lognormal", "--search", "first", "--sims", "80", "--p-threshold", "0.02"]
    (found,) = cli("fit", tmp_path / "a.txt", *options, "--json").objects
    assert (found["best"]["a"], found["scan"][0]["p"], found["settings"]["law"]) == (2, 0, "lognormal")
    assert list(found["best"]["parameters"].values()) == pytest.approx([3.0, 1.5], rel=0.05)
    assert "the lognormal is not rejected from a* = 2" in cli("fit", tmp_path / "a.txt", *options).out


@pytest.mark.parametrize("analysis", [pljax.assess, pljax.compare, pljax.uncertainty])
def test_analyses_of_the_power_law_take_no_other(analysis):
    with pytest.raises(pljax.InputError, match="no other law"):
        analysis([1, 2, 3], law="lognormal")


@pytest.mark.parametrize("law", WEIGHTS)
def test_a_replicate_has_the_fit_and_the_distance_of_its_own_counts(law, refit_on_cells):
    """Under an upper cutoff of 30 each cell is one number. Two laws are refitted in a form that is within 1%."""
    job = first_job(as_histogram(draw(law, 3000, 0)), law=law, cutoffs=2, upper=30)
    fitted = list(job.fit.fitted.parameters().values())
    counts = np.random.default_rng(1).multinomial(job.n, pmf(law, fitted, 30), refitting.BATCH)
    found, within = refit_on_cells(job, counts), 0.02 if law in ("yule_simon", "sibuya") else 0.002

    for own, ks in list(zip(counts, found.ks[:, 0], strict=True))[:4]:
        with np.errstate(all="ignore"):
            best = optimize.minimize(
                lambda x, own=own: np.nan_to_num(-own @ np.log(pmf(law, x * fitted, 30)), nan=np.inf),
                np.ones(len(fitted)),
                method="Nelder-Mead",
            )
        exact = np.abs(np.cumsum(pmf(law, best.x * fitted, 30) - own / job.n)).max()
        assert ks == pytest.approx(exact, abs=10 * within / np.sqrt(job.n))


@pytest.fixture(scope="module")
def refit_on_cells():
    """The kernel of the replicates, for all laws at once, with given counts in place of its own."""
    laws = tuple(LAWS[law] for law in WEIGHTS)

    @jax.jit
    def kernel(batches, counts):
        with mock.patch.object(refitting, "multinomial", lambda _: counts):
            return refitting.refit_batches(batches, laws=laws)

    def refit(job, counts):
        batches = lanes_of(batches_of([(job, range(refitting.BATCH))]), slice(1))
        x, start = (np.pad(own, ((0, 3 - len(own)), (0, 0))) for own in (batches.x, batches.start))
        which = np.array([laws.index(job.fit.fitted.law)])
        with float64():
            cells = np.pad(counts.T, ((0, refitting.CELLS - len(counts.T)), (0, 0))).astype(float)
            return jax.device_get(kernel(batches._replace(which=which, x=x, start=start), cells))

    return refit
