"""The verdict and the far tail against the truth. ``experiments/`` has the full studies.

With 100 samples a family, a rate of 10% passes 99 times in 100, and one of 25% is caught 96 times. A family stops
early where so few faults would have a chance under 0.002 at that higher rate, which loses under one of those catches.
"""

import numpy as np
import pytest
from scipy import special, stats

import pljax

N, SAMPLES = 10_000, 100


def weighed(draw):
    """The verdicts and the tails so far, after each quarter of the samples."""
    rng, verdicts, tails = np.random.default_rng(0), [], []
    while len(tails) < SAMPLES:
        for found in pljax.assess_many([np.sort(draw(rng)) for _ in range(SAMPLES // 4)], n_sims=0):
            verdicts.append(found.verdict)
            tails.append(found.tail)
        yield np.array(verdicts), tails


def assert_rare(draw, **faults):
    """Each fault is its allowed rate, and a function of the verdicts and the tails that says which samples have it."""
    for verdicts, tails in weighed(draw):
        counts = {name: np.sum(has_it(verdicts, tails)) for name, (_, has_it) in faults.items()}
        if all(stats.binom.cdf(counts[name], len(tails), 2.5 * rate) < 0.002 for name, (rate, _) in faults.items()):
            return verdicts, tails
    for name, (rate, _) in faults.items():
        assert stats.binom.sf(counts[name] - 1, SAMPLES, rate) > 0.01, (name, counts[name])
    return verdicts, tails


def called(verdict):
    return lambda verdicts, _: verdicts == verdict


def missing(chance, far):
    return lambda _, tails: [not (found := tail.survival(far)).low <= chance <= found.high for tail in tails]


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
    verdicts, _ = assert_rare(draw, supported=(0.1, called("supported")))
    assert np.mean(verdicts == "not_supported") > 0.5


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
    assert_rare(draw, supported=(0.1, called("supported")))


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
    assert_rare(
        draw, doubted=(0.12, lambda verdicts, _: verdicts != "supported"), refused=(0.1, called("not_supported"))
    )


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
    def missing_beta(_, tails):
        return [not tail.beta_interval[0] <= beta <= tail.beta_interval[1] for tail in tails]

    _, tails = assert_rare(draw, beta=(0.08, missing_beta), chance=(0.1, missing(chance, far)))
    assert np.median([np.ptp(tail.beta_interval) for tail in tails]) < 0.3 * beta
    assert np.median([each.high / each.low for each in (tail.survival(far) for tail in tails)]) < 25


def test_the_range_of_a_chance_allows_for_a_lognormals_bend():
    far = np.ceil(stats.lognorm(2).isf(0.1 / N))
    assert_rare(lambda rng: np.ceil(rng.lognormal(0, 2, N)), chance=(0.2, missing(stats.lognorm(2).sf(far), far + 1)))
