"""Distributions whose tail is known to be a power law, or known not to be, drawn with NumPy.

There is one list, and no family ever leaves it. Those marked ``new`` were written after the rule was frozen.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from experiments.studies.synthetic import spliced

Rng = np.random.Generator


class Family(NamedTuple):
    name: str
    beta: float | None
    """The exponent of a true tail; None for an impostor."""
    draw: Callable[[Rng, int], np.ndarray]
    continuous: bool = False
    sigma: float | None = None
    """Of a lognormal tail, whose true bend is ln(10) / sigma**2."""
    new: bool = False
    true_bend: str = ""
    """Only of an impostor that bends less than the tolerance. Such a family is listed apart."""

    @property
    def true_tail(self) -> bool:
        return self.beta is not None

    def sample(self, rng: Rng, n: int) -> np.ndarray:
        """n positive values."""
        found = np.empty(0)
        while len(found) < n:
            draws = self.draw(rng, n)
            found = np.append(found, draws[(draws > 0) & (draws <= 2**53)])
        return found[:n]


def weighted(log_weight: Callable[[np.ndarray], np.ndarray], end: int) -> Callable[[Rng, int], np.ndarray]:
    """The law with these weights on 1, ..., end."""
    values = np.arange(1.0, end + 1)
    cumulative = np.cumsum(special.softmax(log_weight(values)))
    return lambda rng, n: values[np.searchsorted(cumulative[:-1], rng.random(n))]


def lognormal(mu: float, sigma: float, rounding: Callable[[np.ndarray], np.ndarray]) -> Family:
    name = f"lognormal ({mu}, {sigma}), {rounding.__name__}"
    return Family(name, None, lambda rng, n: rounding(rng.lognormal(mu, sigma, n)), sigma=sigma)


def recorded(
    name: str, sigma: float | None, draw: Callable[[Rng, int], np.ndarray], continuous: bool = False
) -> Family:
    """A lognormal as it is really recorded."""
    return Family(name, None, draw, continuous, sigma)


def seen_above(rng: Rng, mu: float, sigma: float, least: float, n: int) -> np.ndarray:
    return np.exp(mu - sigma * special.ndtri(special.ndtr((mu - np.log(least)) / sigma) * (1 - rng.random(n))))


def stretched(shape: float, scale: float) -> Family:
    name = f"stretched exponential, shape {shape}"
    return Family(name, None, lambda rng, n: np.ceil(scale * rng.weibull(shape, n)))


def cut(alpha: float, scale: int) -> Family:
    draw = weighted(lambda k: -alpha * np.log(k) - k / scale, 30 * scale)
    return Family(f"alpha {alpha} with a cutoff at {scale:,}", None, draw)


def pure(beta: float) -> Family:
    return Family(f"pure, beta {beta}", beta, lambda rng, n: rng.zipf(beta + 1, n))


def yule(rho: float) -> Family:
    def draw(rng: Rng, n: int) -> np.ndarray:
        return rng.geometric(np.exp(-rng.exponential(1 / rho, n)))

    return Family(f"Yule-Simon, rho {rho}", rho, draw)


def mandelbrot(beta: float, shift: int) -> Family:
    def draw(rng: Rng, n: int) -> np.ndarray:
        """Rounded Pareto values, thinned to the discrete law. A 0 is a rejected draw."""
        k = np.append(shift + 1, np.floor((shift + 1) * pareto(rng, beta, n)))
        excess = -k * np.expm1(-beta * np.log1p(1 / k))
        return np.where(rng.random(n) * excess[1:] < excess[0], k[1:] - shift, 0)

    return Family(f"Zipf-Mandelbrot, beta {beta}, shift {shift}", beta, draw)


def mixed(rng: Rng, share: float, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(rng.random(len(first)) < share, first, second)


def pareto(rng: Rng, beta: float, n: int) -> np.ndarray:
    return 1 + rng.pareto(beta, n)


def poisson_lognormal(mu: float, sigma: float) -> Family:
    return Family(f"Poisson-lognormal ({mu}, {sigma})", None, lambda rng, n: rng.poisson(rng.lognormal(mu, sigma, n)))


def behind(rng: Rng, body: np.ndarray, share: float, start: int, beta: float) -> np.ndarray:
    """A Pareto tail in place of a share of the body."""
    return mixed(rng, share, np.floor(start * pareto(rng, beta, len(body))), np.ceil(body))


def branching(rng: Rng, n: int) -> np.ndarray:
    """The sizes of critical binary trees. The chance of more than k forks is that of a tie after 2 k coins."""
    return rng.geometric(rng.beta(0.5, 0.5, n).clip(1e-15))


FAMILIES = [
    lognormal(1, 1, np.ceil),
    lognormal(0, 2, np.ceil),
    lognormal(0, 2, np.floor),
    lognormal(2, 1.5, np.rint),
    lognormal(0, 3, np.rint),
    lognormal(-2, 2.5, np.ceil),
    lognormal(-1, 1.5, np.ceil),
    stretched(0.5, 5),
    stretched(0.25, 1),
    Family("geometric", None, lambda rng, n: rng.geometric(0.1, n)),
    Family("negative binomial, r 0.3", None, lambda rng, n: rng.negative_binomial(0.3, 0.01, n)),
    poisson_lognormal(0, 2),
    Family("three Poissons", None, lambda rng, n: rng.poisson(rng.choice([2, 15, 100], n, p=[0.8, 0.15, 0.05]))),
    Family("two geometrics", None, lambda rng, n: rng.geometric(rng.choice([0.3, 0.01], n, p=[0.9, 0.1]))),
    cut(1.5, 300),
    cut(2.0, 100),
    cut(2.5, 30),
    *map(pure, (0.7, 0.9, 1.5, 2.5)),
    Family("flat head", 1.5, lambda rng, n: spliced(rng, "flat", n)),
    Family("smooth head", 1.5, lambda rng, n: spliced(rng, "exponential", n)),
    yule(1),
    yule(2),
    mandelbrot(1, 5),
    mandelbrot(1.5, 10),
    Family("log-logistic, beta 1.5", 1.5, lambda rng, n: np.ceil(5 * np.exp(rng.logistic(0, 1 / 1.5, n)))),
    Family("Poisson body, beta 1.2", 1.2, lambda rng, n: mixed(rng, 0.3, rng.zipf(2.2, n), rng.poisson(6, n))),
    lognormal(3, 0.7, np.rint),
    lognormal(1, 2.5, np.ceil),
    lognormal(-1, 2, np.rint),
    lognormal(0, 4, np.floor),
    Family(
        "lognormal (-3, 3) at the integers", None, weighted(lambda k: -np.log(k) - (np.log(k) + 3) ** 2 / 18, 10**7)
    ),
    Family("two lognormals", None, lambda rng, n: np.ceil(rng.lognormal(rng.choice([0, 3], n, p=[0.8, 0.2]), 1.3))),
    stretched(0.35, 2),
    Family("negative binomial, r 2", None, lambda rng, n: rng.negative_binomial(2, 0.1, n)),
    Family("log-series", None, lambda rng, n: rng.logseries(0.999, n)),
    Family("Poisson-inverse Gaussian", None, lambda rng, n: rng.poisson(rng.wald(5, 0.3, n))),
    cut(1.8, 200),
    Family("alpha 2, none above 100", None, weighted(lambda k: -2 * np.log(k), 100)),
    *map(pure, (1.13, 2.0)),
    yule(1.5),
    mandelbrot(0.8, 20),
    mandelbrot(2, 2),
    Family("Barabási-Albert degrees", 2, lambda rng, n: np.floor(np.sqrt(0.25 + 12 / rng.random(n)) - 0.5)),
    Family("Waring", 1.3, lambda rng, n: rng.geometric(rng.beta(1.3, 4, n))),
    Family("Poisson-Pareto", 1.3, lambda rng, n: rng.poisson(3 * pareto(rng, 1.3, n))),
    Family("Pareto-lognormal", 1.2, lambda rng, n: np.ceil(rng.lognormal(1, 0.6, n) * pareto(rng, 1.2, n))),
    Family("Fréchet", 1.4, lambda rng, n: np.ceil(10 / rng.weibull(1.4, n))),
    Family("Pareto, rounded down", 1.1, lambda rng, n: np.floor(pareto(rng, 1.1, n))),
    Family("continuous lognormal (0, 1)", None, lambda rng, n: rng.lognormal(0, 1, n), continuous=True, sigma=1),
    Family("continuous lognormal (0, 3)", None, lambda rng, n: rng.lognormal(0, 3, n), continuous=True, sigma=3),
    Family("continuous Weibull, shape 0.3", None, lambda rng, n: rng.weibull(0.3, n), continuous=True),
    Family(
        "continuous, tapered at 100",
        None,
        lambda rng, n: np.minimum(pareto(rng, 0.7, n), 1 + rng.exponential(100, n)),
        continuous=True,
    ),
    Family("continuous Pareto, beta 1.2", 1.2, lambda rng, n: pareto(rng, 1.2, n), continuous=True),
    Family("continuous Lomax, beta 1", 1, lambda rng, n: rng.pareto(1, n), continuous=True),
    Family(
        "continuous, flat head",
        1.5,
        lambda rng, n: mixed(rng, 0.4, pareto(rng, 1.5, n), rng.random(n)),
        continuous=True,
    ),
    *(lognormal(mu, sigma, np.ceil) for mu, sigma in ((0, 1.2), (-1, 1.75), (-3, 2.5))),
    poisson_lognormal(-1, 1.5),
    poisson_lognormal(0, 1.5),
    cut(2.2, 200),
    Family("lognormal body, beta 1.5", 1.5, lambda rng, n: behind(rng, rng.lognormal(1.5, 0.6, n), 0.1, 20, 1.5)),
    Family(
        "Poisson body, lognormal tail",
        None,
        lambda rng, n: mixed(rng, 0.5, np.ceil(rng.lognormal(0, 2.2, n)), rng.poisson(5, n)),
    ),
    Family("Pareto, rounded", 1.4, lambda rng, n: np.rint(2 * pareto(rng, 1.4, n))),
    Family("two power laws", 1, lambda rng, n: mixed(rng, 0.5, rng.zipf(2, n), rng.zipf(3.5, n))),
    lognormal(2, 0.8, np.floor),
    lognormal(0.3, 1.1, np.ceil),
    lognormal(1, 1.6, np.ceil),
    lognormal(-0.7, 2.2, np.rint),
    lognormal(2, 3.5, np.floor),
    Family("lognormal (1, 2) at the integers", None, weighted(lambda k: -np.log(k) - (np.log(k) - 1) ** 2 / 8, 10**7)),
    stretched(0.3, 3),
    stretched(0.6, 20),
    Family("geometric, mean 50", None, lambda rng, n: rng.geometric(0.02, n)),
    Family("negative binomial, r 0.1", None, lambda rng, n: rng.negative_binomial(0.1, 0.002, n)),
    poisson_lognormal(0.5, 1.7),
    poisson_lognormal(1.5, 1.2),
    Family("Poisson-Weibull", None, lambda rng, n: rng.poisson(2 * rng.weibull(0.4, n))),
    cut(1.3, 1000),
    cut(2.1, 50),
    *map(pure, (0.8, 1.3, 2.2)),
    *map(yule, (0.8, 1.8)),
    mandelbrot(1.2, 3),
    mandelbrot(1.8, 30),
    Family("flat head to 30, beta 1.1", 1.1, lambda rng, n: behind(rng, 29 * rng.random(n), 0.5, 30, 1.1)),
    Family("gamma body, beta 1.2", 1.2, lambda rng, n: behind(rng, rng.gamma(2, 2, n), 0.15, 15, 1.2)),
    Family("Price's citations", 1.7, lambda rng, n: rng.geometric(rng.beta(1.7, 2, n))),
    Family("Burr", 1.4, lambda rng, n: np.ceil(8 * rng.pareto(0.7, n) ** 0.5)),
    Family("half-Cauchy", 1, lambda rng, n: np.rint(np.abs(4 * rng.standard_cauchy(n)))),
    Family("inverse gamma", 1.5, lambda rng, n: np.ceil(10 / rng.gamma(1.5, 1, n))),
    Family("Pareto from 3, rounded up", 1.25, lambda rng, n: np.ceil(3 * pareto(rng, 1.25, n))),
    Family("continuous lognormal (0, 2)", None, lambda rng, n: rng.lognormal(0, 2, n), continuous=True, sigma=2),
    Family("continuous Weibull, shape 0.4", None, lambda rng, n: rng.weibull(0.4, n), continuous=True),
    Family(
        "continuous, tapered at 1,000",
        None,
        lambda rng, n: np.minimum(pareto(rng, 0.5, n), 1 + rng.exponential(1000, n)),
        continuous=True,
    ),
    Family("continuous Pareto, beta 0.8", 0.8, lambda rng, n: pareto(rng, 0.8, n), continuous=True),
    Family("continuous Student, 1.5 degrees", 1.5, lambda rng, n: rng.standard_t(1.5, n), continuous=True),
    Family(
        "continuous Pareto-lognormal",
        1.3,
        lambda rng, n: rng.lognormal(0, 0.5, n) * pareto(rng, 1.3, n),
        continuous=True,
    ),
    recorded("lognormal (0, 2) above 10, floor", 2, lambda rng, n: np.floor(seen_above(rng, 0, 2, 10, n))),
    recorded("lognormal (0, 1.5) above 5, rint", 1.5, lambda rng, n: np.rint(seen_above(rng, 0, 1.5, 5, n))),
    recorded("lognormal (2, 3) above 100, ceil", 3, lambda rng, n: np.ceil(seen_above(rng, 2, 3, 100, n))),
    recorded("continuous lognormal (0, 2) above 5", 2, lambda rng, n: seen_above(rng, 0, 2, 5, n), True),
    recorded("5 + lognormal (1, 1.8), ceil", 1.8, lambda rng, n: np.ceil(5 + rng.lognormal(1, 1.8, n))),
    recorded("continuous 1 + lognormal (0, 2)", 2, lambda rng, n: 1 + rng.lognormal(0, 2, n), True),
    recorded("lognormal (1, 2) less 3, ceil", 2, lambda rng, n: np.ceil(seen_above(rng, 1, 2, 3, n) - 3)),
    recorded("sum of three lognormals (0, 2), ceil", None, lambda rng, n: np.ceil(rng.lognormal(0, 2, (3, n)).sum(0))),
    recorded(
        "largest of five lognormals (0, 2), ceil", None, lambda rng, n: np.ceil(rng.lognormal(0, 2, (5, n)).max(0))
    ),
    *(
        Family(
            f"exp of a Weibull, shape {k}",
            None,
            lambda rng, n, k=k: np.floor(np.exp(1.5 * rng.weibull(k, n))),
            true_bend=bend,
        )
        for k, bend in ((1.15, "0.08 at 150, where 0.13 is allowed"), (1.4, "0.32 at 150, where 0.33 is allowed"))
    ),
]

FAMILIES += [
    family._replace(new=True)
    for family in [
        recorded("lognormal (3, 2.2) above 500, rint", 2.2, lambda rng, n: np.rint(seen_above(rng, 3, 2.2, 500, n))),
        recorded("20 + lognormal (2, 2.4), floor", 2.4, lambda rng, n: np.floor(20 + rng.lognormal(2, 2.4, n))),
        recorded(
            "lognormal (1, 2), thinned to a tenth",
            None,
            lambda rng, n: rng.binomial(np.ceil(rng.lognormal(1, 2, n)).astype(int), 0.1),
        ),
        recorded(
            "continuous sum of ten lognormals (0, 1.7)",
            None,
            lambda rng, n: rng.lognormal(0, 1.7, (10, n)).sum(0),
            True,
        ),
        Family(
            "product of three exponentials, ceil", None, lambda rng, n: np.ceil(4 * rng.exponential(1, (3, n)).prod(0))
        ),
        Family("alpha 1.7, rolling off at 2,000", None, weighted(lambda k: -1.7 * np.log(k) - (k / 2000) ** 2, 20_000)),
        Family("beta prime (3, 1.3), ceil", 1.3, lambda rng, n: np.ceil(2 * rng.gamma(3, 1, n) / rng.gamma(1.3, 1, n))),
        Family(
            "sum of three Paretos, beta 1.1, floor", 1.1, lambda rng, n: np.floor((1 + rng.pareto(1.1, (3, n))).sum(0))
        ),
        Family("pure, beta 1.2, thinned to a third", 1.2, lambda rng, n: rng.binomial(rng.zipf(2.2, n), 1 / 3)),
        Family("continuous Lévy, beta 0.5", 0.5, lambda rng, n: rng.standard_normal(n) ** -2.0, continuous=True),
    ]
]


SMOOTH_HEADS = [
    pure(0.6),
    Family("Price's network, beta 1.75", 1.75, lambda rng, n: rng.geometric(rng.beta(1.75, 3, n))),
    Family("10 times a Lomax, ceil", 1.5, lambda rng, n: np.ceil(10 * rng.pareto(1.5, n))),
    Family("3 times a Pareto, floor", 1.1, lambda rng, n: np.floor(3 * pareto(rng, 1.1, n))),
    Family(
        "70% flat on 1 to 9",
        1.5,
        lambda rng, n: mixed(rng, 0.7, rng.integers(1, 10, n), 9 + mandelbrot(1.5, 9).sample(rng, n)),
    ),
    Family("critical branching process", 0.5, branching),
    Family("continuous log-logistic", 1.4, lambda rng, n: np.exp(rng.logistic(0, 1 / 1.4, n)), continuous=True),
    Family(
        "continuous lognormal (0, 0.7) times a Pareto",
        1.4,
        lambda rng, n: rng.lognormal(0, 0.7, n) * pareto(rng, 1.4, n),
        continuous=True,
    ),
    Family(
        "3 times a sum of three Paretos, floor", 1.5, lambda rng, n: np.floor(3 * (1 + rng.pareto(1.5, (3, n))).sum(0))
    ),
]
"""With the true tails of ``FAMILIES``, the laws on which the far tail's constants were settled."""


def _preferential(rng: Rng, n: int) -> np.ndarray:
    """The sizes of the genera in Simon's urn, run until there are n. A new one begins in a quarter of the steps."""
    steps = np.arange(4 * n + 200)
    parent = np.where(rng.random(len(steps)) < 0.25, steps, (rng.random(len(steps)) * steps).astype(int))
    while ((root := parent[parent]) != parent).any():
        parent = root
    return rng.permutation(np.unique(parent, return_counts=True)[1])


def _kesten(rng: Rng, n: int) -> np.ndarray:
    """x becomes A x + 1, where ln A is normal (-0.2, 0.5). The mean of A to the power 1.6 is then 1."""
    x = np.ones(n)
    for _ in range(120):
        x = x * rng.lognormal(-0.2, 0.5, n) + 1
    return x


AFTER_THE_FAR_TAIL = [
    Family("Simon's urn", 4 / 3, _preferential),
    Family("continuous Kesten process", 1.6, _kesten, continuous=True),
    Family("continuous F (4, 3)", 1.5, lambda rng, n: rng.f(4, 3, n), continuous=True),
    Family("continuous Student, 3 degrees", 3, lambda rng, n: rng.standard_t(3, n), continuous=True),
    Family("Dagum, ceil", 1.8, lambda rng, n: np.ceil(12 * (rng.random(n) ** -2.0 - 1) ** (-1 / 1.8))),
    Family("largest of four Lomax, rint", 1.2, lambda rng, n: np.rint(3 * rng.pareto(1.2, (4, n)).max(0))),
    Family(
        "Pareto plus an exponential, floor",
        1.3,
        lambda rng, n: np.floor(2 * pareto(rng, 1.3, n) + rng.exponential(4, n)),
    ),
    Family("beta negative binomial", 1.5, lambda rng, n: rng.negative_binomial(3, rng.beta(1.5, 2, n).clip(1e-12))),
    Family("Weibull body, beta 0.9", 0.9, lambda rng, n: behind(rng, 12 * rng.weibull(1.5, n), 0.2, 25, 0.9)),
    Family(
        "continuous, Paretos of 1 and 2 mixed",
        1,
        lambda rng, n: mixed(rng, 0.3, pareto(rng, 1, n), 2 * pareto(rng, 2, n)),
        continuous=True,
    ),
]
"""True tails that were written after the far tail's method was frozen."""

LIGHT = [
    Family("normal (170, 9)", None, lambda rng, n: rng.normal(170, 9, n), continuous=True),
    Family("normal (170, 9), rint", None, lambda rng, n: np.rint(rng.normal(170, 9, n))),
    Family("uniform", None, lambda rng, n: rng.uniform(0, 9, n), continuous=True),
    Family("a die", None, lambda rng, n: rng.integers(1, 7, n)),
    *(Family(f"Poisson ({mean})", None, lambda rng, n, mean=mean: rng.poisson(mean, n)) for mean in (1, 4)),
    *(Family(f"geometric ({p})", None, lambda rng, n, p=p: rng.geometric(p, n)) for p in (0.7, 0.5, 0.1)),
    Family("exponential", None, lambda rng, n: rng.exponential(1, n), continuous=True),
    Family("log-series (0.95)", None, lambda rng, n: rng.logseries(0.95, n)),
    Family("gamma (3)", None, lambda rng, n: rng.gamma(3, 1, n), continuous=True, new=True),
    Family("binomial (40, 0.2)", None, lambda rng, n: rng.binomial(40, 0.2, n), new=True),
    Family("half-normal", None, lambda rng, n: rng.standard_normal(n), continuous=True, new=True),
    Family("Gumbel (30, 5), rint", None, lambda rng, n: np.rint(rng.gumbel(30, 5, n)), new=True),
    Family("negative binomial (5, 0.3)", None, lambda rng, n: rng.negative_binomial(5, 0.3, n), new=True),
]
"""Tails no heavier than an exponential. Those marked ``new`` were written after the test for them was frozen."""
