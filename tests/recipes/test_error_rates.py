"""The verdict and the far tail against the truth. ``experiments/`` has the full studies.

With 100 samples a family, a rate of 10% passes 99 times in 100, and one of 25% is caught 96 times.
"""

import numpy as np
import pytest
from scipy import special, stats

from pljax.engine.run import Run
from pljax.recipes.assessment import weigh
from pljax.recipes.ranges import Ranges
from pljax.sources.objects import as_histogram

N, SAMPLES = 10_000, 100


def weighed(draw):
    rng = np.random.default_rng(0)
    recipes = [weigh(Ranges(as_histogram(draw(rng)), None, False), (), 0.95) for _ in range(SAMPLES)]
    found = list(Run().stream(lambda _: recipes, SAMPLES))
    return [judged.verdict for judged, _, _ in found], [tail for _, tail, _ in found]


def at_most(rate, count):
    return stats.binom.sf(count - 1, SAMPLES, rate) > 0.01


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: np.ceil(rng.lognormal(0, 2, N)),
        lambda rng: np.ceil(3 * rng.weibull(0.5, N)),
        lambda rng: rng.geometric(0.2, N),
        lambda rng: np.minimum(rng.zipf(1.9, N), rng.geometric(0.01, N)),
    ],
)
def test_impostors_are_not_supported(draw):
    verdicts, _ = weighed(draw)
    assert at_most(0.1, verdicts.count("supported")) and verdicts.count("not_supported") > SAMPLES / 2


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: np.ceil(rng.lognormal(0, 1.2, N)),
        lambda rng: rng.poisson(rng.lognormal(-1, 1.5, 10 * N)),
        lambda rng: np.floor(stats.lognorm(2).isf(stats.lognorm(2).sf(10) * rng.random(3000))),
        lambda rng: np.ceil(5 + rng.lognormal(1, 1.8, 3000)),
        lambda rng: np.ceil(rng.lognormal(0, 2, (3, 3000)).sum(axis=0)),
        lambda rng: np.ceil(rng.lognormal(-3, 2.5, 3000)),
    ],
)
def test_nor_are_lognormals_as_they_are_recorded(draw):
    assert at_most(0.1, weighed(draw)[0].count("supported"))


def yule_simon(rho, n):
    return lambda rng: rng.geometric(np.exp(-rng.exponential(1 / rho, n)))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.zipf(2.3, 10 * N),
        lambda rng: np.rint(2 + 2 * rng.pareto(1.4, 10 * N)),
        lambda rng: np.append(np.floor(20 + 20 * rng.pareto(1.1, N)), rng.poisson(6, 9 * N)),
        lambda rng: np.ceil(4 * rng.pareto(1.5, 10 * N)),
        yule_simon(2, 10 * N),
        yule_simon(1.2, 10 * N),
    ],
)
def test_large_true_tails_are_supported(draw):
    verdicts, _ = weighed(draw)
    assert at_most(0.12, SAMPLES - verdicts.count("supported")) and at_most(0.1, verdicts.count("not_supported"))


@pytest.mark.parametrize(
    ("draw", "beta", "far", "chance"),
    [
        (lambda rng: rng.zipf(2.3, N), 1.3, 4000, special.zeta(2.3, 4000) / special.zeta(2.3)),
        (yule_simon(1.5, N), 1.5, 2500, stats.yulesimon(1.5).sf(2499)),
        (lambda rng: np.ceil(4 * rng.pareto(1.5, N)), 1.5, 8000, (1 + 7999 / 4) ** -1.5),
        (lambda rng: np.ceil(9 * stats.fisk(1.2).ppf(rng.random(N))), 1.2, 10**5, stats.fisk(1.2).sf(99_999 / 9)),
    ],
)
def test_the_far_tail_holds_the_true_exponent_and_the_true_chance(draw, beta, far, chance):
    _, tails = weighed(draw)
    (low, high), forecasts = np.transpose([tail.beta_interval for tail in tails]), [t.survival(far) for t in tails]
    assert at_most(0.08, np.sum((beta < low) | (beta > high))) and np.median(high - low) < 0.3 * beta
    assert at_most(0.1, sum(not each.low <= chance <= each.high for each in forecasts))
    assert np.median([each.high / each.low for each in forecasts]) < 25


def test_the_range_of_a_chance_allows_for_a_lognormals_bend():
    far = np.ceil(stats.lognorm(2).isf(0.1 / N))
    forecasts = [tail.survival(far + 1) for tail in weighed(lambda rng: np.ceil(rng.lognormal(0, 2, N)))[1]]
    assert at_most(0.2, sum(not each.low <= stats.lognorm(2).sf(far) <= each.high for each in forecasts))
