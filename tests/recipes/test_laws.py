"""The recipe for the other laws, against direct summation."""

import numpy as np
import pytest
import reference
from scipy import optimize, special

import pljax
from pljax.data.laws import LAWS
from pljax.data.settings import Settings
from pljax.engine.hardware import discover
from pljax.engine.run import Run
from pljax.models.any_law.jobs import LawJob
from pljax.models.curves import refitted
from pljax.recipes.trials import fit_candidates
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
    data = as_histogram(values)
    (trial,) = Run().one(fit_candidates(data, Settings(law=law, cutoffs=2, upper=upper).resolved_for(data)))
    row = trial.row()
    counts, found = np.bincount(values, minlength=END + 1)[2 : (upper or END) + 1], list(row.parameters.values())
    assert (row.beta, row.n_tail) == (None, counts.sum())
    assert row.ks == pytest.approx(np.abs(np.cumsum(pmf(law, found, upper) - counts / row.n_tail)).max(), abs=1e-8)

    def loss(x):
        return -counts[counts > 0] @ np.log(pmf(law, x * found, upper)[counts > 0])

    if upper:
        assert optimize.minimize(loss, np.full(len(found), 1.02), method="Nelder-Mead").fun > loss(np.ones(1)) - 1e-7


@pytest.mark.parametrize("n", [30, 100_000])
@pytest.mark.parametrize(("law", "upper"), [("lognormal", None), ("cutoff_power_law", 900), ("yule_simon", None)])
def test_samples_follow_the_fitted_law(law, upper, n):
    data = pljax.Histogram(*np.unique(draw(law, 3000, 0), return_counts=True))
    fitted = refitted(data, LAWS[law], 2, upper)
    seen, drawn = np.zeros(END), LawJob(fitted, n, n, b"key").redrawn(range(5000 if n == 30 else 100), discover(None))
    assert (drawn.head_counts.sum(axis=0) + drawn.points == n).all()
    for logs, counts in [
        (drawn.head_logs[:, 0], drawn.head_counts.sum(axis=1)),
        (drawn.logs, np.arange(len(drawn.logs))[:, None] < drawn.points),
    ]:
        np.add.at(seen, np.rint(2 * np.expm1(logs)).astype(int), counts)
    expected = np.cumsum(pmf(law, fitted.parameters().values(), upper))
    assert np.abs(np.cumsum(seen[: len(expected)]) / seen.sum() - expected).max() < 2 / np.sqrt(seen.sum())


@pytest.mark.parametrize(
    ("law", "real"), [("lognormal", False), ("cutoff_power_law", False), ("yule_simon", False), ("lognormal", True)]
)
def test_a_replicate_has_the_distance_of_its_own_sample(law, real):
    data = as_histogram(draw(law, 3000, 0), None, real)
    job = LawJob(refitted(data, LAWS[law], 2, None), 200, 200, b"key")
    drawn, found = job.redrawn(range(8), discover(None)), LawJob.simulate([(job, range(8))], discover(None))
    for lane, points in enumerate(drawn.points.astype(int)):
        logs = np.append(
            drawn.head_logs[:, 0].repeat(drawn.head_counts[:, lane].astype(int)), drawn.logs[:points, lane]
        )
        values = 2 * np.exp(logs) if real else np.rint(2 * np.exp(logs))
        (row,) = pljax.fit(values, law=law, continuous=real, cutoffs=2, n_sims=1).scan
        assert found.ks[lane] == pytest.approx(row.ks, abs=1e-6)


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
