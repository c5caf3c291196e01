import numpy as np
import pytest
import reference

import pljax
from pljax.data.settings import Settings
from pljax.engine.run import Run
from pljax.models.power_law import jobs
from pljax.recipes.resampling import Reselection
from pljax.sources.objects import as_histogram

VALUES = np.concatenate([reference.draw(np.random.default_rng(0), 1.5, 5, 1500), np.repeat([1, 2, 3, 4], 200)])


def test_at_a_fixed_cutoff_the_spread_is_fishers():
    result = pljax.uncertainty(VALUES, cutoffs=5, selection="clauset", n_sims=1, n_resamples=2000)
    best = result.fit.best
    assert result.beta.std() == pytest.approx(best.sigma_fisher, rel=0.1)
    assert result.beta_interval == pytest.approx(np.quantile(result.beta, [0.025, 0.975]), rel=2e-3)
    assert result.a_interval == (5, 5)


def test_each_resample_repeats_the_selection():
    result = pljax.uncertainty(VALUES, n_resamples=60, n_sims=200)
    assert result.fit.best == pljax.fit(VALUES, n_sims=200).best
    assert result.a.min() == 5 and len(set(result.a)) > 3
    assert result.beta_interval[0] < 1.5 < result.beta_interval[1]
    assert sum(cell["share"] for cell in result.joint) == pytest.approx(len(result.a) / 60)
    (in_batch,) = pljax.uncertainty_many([VALUES], n_resamples=60, n_sims=200)
    assert in_batch.resamples == result.resamples
    assert pljax.uncertainty(VALUES, n_resamples=60, n_sims=200, seed=1).resamples != result.resamples


def test_resamples_without_a_cutoff_are_counted():
    result = pljax.uncertainty([1, 2], [11, 1], n_resamples=50, n_sims=50)
    failed = result.resamples.count(None)
    assert 0 < failed < 50
    assert any(f"{failed} of 50 resamples accept no cutoff" in warning for warning in result.warnings)


@pytest.mark.parametrize("options", [{"n_resamples": 0}, {"level": 95}])
def test_bad_options(options):
    with pytest.raises(pljax.InputError, match=next(iter(options))):
        pljax.uncertainty(VALUES, **options)


def test_resampling_the_model_is_narrow_and_has_fishers_spread_at_a_fixed_cutoff():
    fixed = pljax.uncertainty(VALUES, cutoffs=5, selection="clauset", n_sims=1, n_resamples=2000, resampling="model")
    best = fixed.fit.best
    assert (fixed.beta.mean(), fixed.beta.std()) == pytest.approx((best.beta, best.sigma_fisher), abs=0.004)
    assert np.mean([s.n_tail for s in fixed.resamples]) == pytest.approx(1500, abs=2)
    pure = [reference.draw(np.random.default_rng(seed), 1.5, 1, 2000) for seed in range(9)]
    results = pljax.uncertainty_many(pure, n_resamples=120, n_sims=200, resampling="model")
    assert np.median([np.ptp(result.beta_interval) for result in results]) < 0.25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("draw", "options"),
    [
        (lambda rng: np.append(reference.draw(rng, 1.5, 3, 400), rng.integers(1, 3, 200)), {}),
        (lambda rng: reference.draw(rng, 1.0, 1, 30_000), {"upper": 40}),
        (lambda rng: 1 + rng.pareto(1.2, 1500), {"continuous": True}),
    ],
)
def test_shared_ensembles_select_as_each_samples_own_would(monkeypatch, draw, options):
    if "continuous" in options:  # real values are drawn one by one, so let a smaller sample stand for all larger ones
        monkeypatch.setattr(jobs, "_LARGE_SAMPLE", 1024)
    rng, settings = np.random.default_rng(1), Settings(search="first", **options)
    samples = [as_histogram(draw(rng), None, settings.continuous) for _ in range(150)]
    shared = Run().one(Reselection(settings, b"", ()).select(samples))
    own, other = (pljax.fit_many(samples, search="first", seed=seed, **options) for seed in (0, 1))
    ours, by_chance = (
        sum(getattr(mine, "a", None) != getattr(theirs.best, "a", None) for mine, theirs in zip(fits, own, strict=True))
        for fits in ([pick and pick.selected for pick in shared], [result.best for result in other])
    )
    assert ours <= by_chance + 3 * np.sqrt(2 * max(by_chance, 4))


@pytest.mark.slow
def test_the_interval_of_the_model_covers_a_small_tails_true_exponent():
    """Of 300 samples, 95% is 285 with an error of 4."""
    rng = np.random.default_rng(2)
    samples = [reference.draw(rng, 1.5, 5, 25) for _ in range(300)]
    results = pljax.uncertainty_many(samples, cutoffs=5, resampling="model", n_resamples=59, n_sims=8, p_threshold=1e-9)
    low, high = np.transpose([result.beta_interval for result in results if result.fit.best])
    assert np.mean((low < 1.5) & (high > 1.5)) == pytest.approx(0.95, abs=0.04) and low.min() > 0
