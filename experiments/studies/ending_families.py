"""Laws that are a power law for two decades or more and then end, with their true alpha.

No family ever leaves these lists. ``TUNED`` are those on which the constants of ``recipes/scaling.py`` were settled,
and ``FRESH`` were first run after that.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from experiments.studies.families import Rng, weighted


class Ends(NamedTuple):
    name: str
    alpha: float
    draw: Callable[[Rng, int], np.ndarray]
    continuous: bool = False


LOG_ENDS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "an exponential end": lambda z: -z,
    "a Gaussian end": lambda z: -(z**2),
    "a stretched end": lambda z: -(z**0.7),
    "a sharp end": lambda z: np.where(z <= 1, 0.0, -1e3),
    "a bump": lambda z: np.log1p(4 * z**2) - z**2,
    "a Fermi end": lambda z: -np.logaddexp(0, 6 * (z - 1)),
    "a parabolic end": lambda z: np.log(np.maximum(1 - z**2, 1e-300)),
    "a high bump": lambda z: np.log1p(20 * z**3) - z**3,
}


def ending(alpha: float, end: str, scale: int, shift: float = 0.0) -> Ends:
    draw = weighted(lambda k: -alpha * np.log(k + shift) + LOG_ENDS[end](k / scale), 60 * scale)
    return Ends(f"alpha {alpha}, {end} at {scale:,}" + f", shift {shift:g}" * bool(shift), alpha, draw)


def real_ending(alpha: float, end: str, scale: int) -> Ends:
    def draw(rng: Rng, n: int) -> np.ndarray:
        x = 1 + rng.pareto(alpha - 1, 12 * n)
        weights = np.exp(LOG_ENDS[end](np.minimum(x / scale, 1e3)))
        return x[rng.random(len(x)) * weights.max() < weights][:n]

    return Ends(f"continuous alpha {alpha}, {end} at {scale:,}", alpha, draw, continuous=True)


def cascade(offspring: Callable[[Rng, np.ndarray, np.ndarray, int], np.ndarray]) -> Callable[[Rng, int], np.ndarray]:
    """The total size, where ``offspring`` gives a generation from the last one, the size so far and its number."""

    def draw(rng: Rng, n: int) -> np.ndarray:
        sizes, going, active, generation = np.ones(n, np.int64), np.arange(n), np.ones(n, np.int64), 0
        while len(going):
            active = offspring(rng, active, sizes[going], generation := generation + 1)
            sizes[going] += active
            going, active = going[active > 0], active[active > 0]
        return sizes

    return draw


def outbreaks(people: int) -> Ends:
    """The model of Reed and Frost, at its threshold."""
    draw = cascade(lambda rng, ill, size, _: rng.binomial(people - size, -np.expm1(-ill / people)))
    return Ends(f"critical outbreaks among {people:,}", 1.5, draw)


def _sandpile(depth: int) -> Ends:
    """Dhar and Ramaswamy's directed pile. Each side of an avalanche's front takes a random step in each row."""
    draw = cascade(lambda rng, width, _, row: (width + rng.binomial(2, 0.5, len(width)) - 1) * (row < depth))
    return Ends(f"a directed sandpile of depth {depth:,}", 4 / 3, draw)


def _walk(rng: Rng, n: int, wall: int = 40) -> np.ndarray:
    """The steps until a lazy walk from 1 meets 0 or the wall."""
    steps, going, place = np.zeros(n, np.int64), np.arange(n), np.ones(n, np.int64)
    while len(going):
        place = place + rng.integers(-1, 2, len(place))
        steps[going] += 1
        going, place = (x[(place > 0) & (place < wall)] for x in (going, place))
    return steps


TUNED = [
    ending(1.2, "an exponential end", 3000),
    ending(1.5, "an exponential end", 1000),
    ending(2.0, "an exponential end", 1000),
    ending(1.5, "a Gaussian end", 500),
    ending(1.8, "a Gaussian end", 1000),
    ending(1.3, "a stretched end", 10_000),
    ending(1.5, "a sharp end", 300),
    ending(2.0, "a sharp end", 300),
    ending(1.3, "a bump", 3000),
    ending(1.7, "a bump", 1000),
    ending(1.7, "an exponential end", 10_000, shift=3),
    real_ending(1.5, "a Gaussian end", 1000),
    Ends("Poisson branching, mean 0.97", 1.5, cascade(lambda rng, active, *_: rng.poisson(0.97 * active))),
    outbreaks(10_000),
]

FRESH = [
    ending(1.4, "a Fermi end", 700),
    ending(1.9, "a parabolic end", 1500),
    ending(1.27, "a high bump", 5000),
    ending(1.6, "a Fermi end", 5000, shift=1),
    ending(1.6, "a stretched end", 10_000),
    real_ending(1.35, "a parabolic end", 3000),
    real_ending(1.7, "a high bump", 2000),
    Ends(
        "binomial branching, cut at 100 generations",
        1.5,
        cascade(lambda r, a, _, g: r.binomial(2 * a, 0.5) * (g < 100)),
    ),
    Ends("geometric branching, mean 0.98", 1.5, cascade(lambda r, active, *_: r.negative_binomial(active, 1 / 1.98))),
    outbreaks(100_000),
    Ends("a random walk between walls", 1.5, _walk),
    _sandpile(500),
]


def _slow(share: float) -> Ends:
    draw = weighted(lambda k: -1.5 * np.log(k) + np.log1p(share / np.sqrt(k)) - k / 3000, 100_000)
    return Ends(f"alpha 1.5 times (1 + {share:g} / sqrt(n))", 1.5, draw)


SLOW = [_slow(0.5), _slow(1), _slow(-0.5)]
"""Corrections to scaling that fade so slowly that no range is straight."""
