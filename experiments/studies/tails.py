"""How often the far tail's interval holds the true exponent, and its chances the true chance.

    python experiments/studies/tails.py [exponents] [peers] [recorded] [truncated]

The seeds differ from those on which the method was settled. ``exponents`` writes ``docs/tail-coverage.csv``, and
``peers`` needs Debian's plfit. Together they take about a quarter of an hour.
"""

import csv
import math
import re
import subprocess
import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

import pljax
from experiments.common import ROOT, header, introduce, row
from experiments.studies.families import AFTER_THE_FAR_TAIL, FAMILIES, SMOOTH_HEADS, Family, weighted

SAMPLES = {1000: 100, 10_000: 100, 100_000: 40}
TUNED = [family for family in FAMILIES if family.true_tail] + SMOOTH_HEADS
_PLAIN_LOGNORMAL = re.compile(r"(?:continuous )?lognormal \((-?[\d.]+), ([\d.]+)\)(?:, (\w+))?")
LOGNORMALS = [family for family in FAMILIES if _PLAIN_LOGNORMAL.fullmatch(family.name)]


class Cell(NamedTuple):
    family: Family
    n: int
    covered: float
    error: float
    width: float
    chance_covered: float
    high_over_low: float
    settled: float


def samples(family: Family, n: int, count: int) -> list[np.ndarray]:
    rng = np.random.default_rng([2, n, *family.name.encode()])
    return [family.sample(rng, n) for _ in range(count)]


def sizes_reached(family: Family) -> dict[int, float]:
    """By one value in 10 N. For a true tail, from the top 300 of three million draws and the true exponent."""
    if lognormal := _PLAIN_LOGNORMAL.fullmatch(family.name):
        mu, sigma, least = float(lognormal[1]), float(lognormal[2]), {"floor": 1, "rint": 0.5}.get(lognormal[3], 1e-300)
        kept = special.ndtr((mu - math.log(least)) / sigma)
        return {n: math.exp(mu - sigma * special.ndtri(kept / (10 * n))) for n in SAMPLES}
    marked = np.partition(family.sample(np.random.default_rng(0), 3 * 10**6), -300)[-300]
    return {n: marked * (n / 1000) ** (1 / family.beta) for n in SAMPLES}


def tails_of(data: Iterable[object], family: Family, **options: object) -> list[pljax.FarTail]:
    """The recipe does not bear on the tail, so it is given no candidate."""
    found = pljax.assess_many(data, continuous=family.continuous, min_tail=10**9, **options)
    return [each.tail for each in found]


def held(intervals: np.ndarray, estimates: np.ndarray, beta: float) -> tuple[float, float, float]:
    """The share that covers, and the median error and width as shares of beta."""
    low, high = intervals.T
    return (
        np.mean((low <= beta) & (beta <= high)),
        np.median(abs(estimates - beta)) / beta,
        np.median(high - low) / beta,
    )


def of_tails(tails: list[pljax.FarTail], beta: float) -> tuple[float, float, float]:
    """A missing tail counts as a miss."""
    figures = np.array([(*tail.beta_interval, tail.beta) if tail else (np.inf,) * 3 for tail in tails])
    with np.errstate(invalid="ignore"):
        return held(figures[:, :2], figures[:, 2], beta)


def study(family: Family) -> list[Cell]:
    cells = []
    for n, size in sizes_reached(family).items():
        tails = tails_of(samples(family, n, SAMPLES[n] // (1 if family.true_tail else 2)), family)
        _, low, high = np.array([tuple(tail.survival(size)) for tail in tails]).T
        chances = np.mean((low <= 0.1 / n) & (high >= 0.1 / n)), np.median(high / np.maximum(low, 1e-300))
        exponent = of_tails(tails, family.beta) if family.true_tail else [math.nan] * 3
        cells.append(Cell(family, n, *exponent, *chances, np.mean([tail.settled for tail in tails])))
    return cells


def exponents() -> None:
    groups = {"tuned on": TUNED, "written after": AFTER_THE_FAR_TAIL, "lognormals": LOGNORMALS}
    cells = {title: [cell for family in families for cell in study(family)] for title, families in groups.items()}
    with open(ROOT / "docs/tail-coverage.csv", "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["family", "group", *Cell._fields[1:]])
        for title, own in cells.items():
            table.writerows([c.family.name, title, c.n, *("" if x != x else f"{x:.3g}" for x in c[2:])] for c in own)
    header(
        "families", "N", "covers", "at worst", "median error", "median width", "chance covered", "high / low", "settled"
    )
    for title, own in cells.items():
        for n in SAMPLES:
            covered, error, width, chance, ratio, settled = np.array([cell[2:] for cell in own if cell.n == n]).T
            shares = covered.mean(), covered.min(), error.mean(), width.mean(), chance.mean()
            row(
                f"{len(covered)} {title}",
                f"{n:,}",
                *(f"{x:.1%}" for x in shares),
                f"{np.median(ratio):.3g}",
                f"{settled.mean():.1%}",
            )
    print("\nUnder 80%:", [(c.family.name, c.n, c.covered) for own in cells.values() for c in own if c.covered < 0.8])


def _plfit(values: np.ndarray, continuous: bool) -> tuple[float, float]:
    """beta at plfit's cutoff, and its standard error."""
    text = "\n".join(map(repr if continuous else "{:.0f}".format, values.tolist()))
    printed = subprocess.run(
        ["plfit", "-b", *(["-c"] if continuous else [])], input=text, capture_output=True, text=True
    )
    alpha, cutoff = map(float, printed.stdout.split()[2:4])
    return alpha - 1, (alpha - 1) / math.sqrt(np.count_nonzero(values >= cutoff))


def _hill(values: np.ndarray, continuous: bool) -> tuple[float, float]:
    """On the largest sqrt(N) values. Whole numbers are spread over their cells first."""
    spread = values if continuous else values + np.random.default_rng(0).uniform(-0.5, 0.5, len(values))
    top = np.sort(spread)[-math.isqrt(len(values)) - 1 :]
    beta = 1 / np.log(top[1:] / top[0]).mean()
    return beta, beta / math.sqrt(len(top) - 1)


def peers() -> None:
    header("20 samples of 10,000 a family", "estimate", "covers", "at worst", "median error", "median width")
    for title, families in (("tuned on", TUNED), ("written after", AFTER_THE_FAR_TAIL)):
        figures: dict[str, list[tuple[float, float, float]]] = {}
        for family in families:
            data = samples(family, 10_000, 20)
            found = pljax.assess_many(data, continuous=family.continuous)
            figures.setdefault("the far tail", []).append(of_tails([each.tail for each in found], family.beta))
            plain = {
                "beta* ± 1.96 sigma": [(r.beta, r.sigma) if (r := each.fit.best) else (np.inf, 0) for each in found],
                "plfit": [_plfit(values, family.continuous) for values in data],
                "Hill, on the largest 100": [_hill(values, family.continuous) for values in data],
            }
            for name, pairs in plain.items():
                beta, sigma = np.array(pairs).T
                figures.setdefault(name, []).append(held((beta + np.outer([-1.96, 1.96], sigma)).T, beta, family.beta))
        for name, own in figures.items():
            covered, error, width = np.array(own).T
            row(title, name, *(f"{x:.1%}" for x in (covered.mean(), covered.min(), error.mean(), width.mean())))


def recorded() -> None:
    """Every fifth family, in bins and under an upper cutoff."""
    header("60 samples of 10,000 a family", "covers", "at worst", "median error", "median width")
    binned, cut = [], []
    for family in [*TUNED, *AFTER_THE_FAR_TAIL][::5]:
        data, edges = samples(family, 10_000, 60), 2.0 ** np.arange(-20 if family.continuous else 0, 54)
        in_bins = [pljax.binned(edges, np.histogram(x, edges)[0], continuous=family.continuous) for x in data]
        binned.append(of_tails(tails_of(in_bins, family), family.beta))
        cut.append(of_tails(tails_of(data, family, upper=math.ceil(np.quantile(data, 0.999))), family.beta))
    for title, own in (("in doubling bins", binned), ("up to the size that one in 1,000 passes", cut)):
        covered, error, width = np.array(own).T
        row(title, *(f"{x:.1%}" for x in (covered.mean(), covered.min(), error.mean(), width.mean())))


def truncated() -> None:
    """Laws that really end at b, against the fit at a*. The first seven were tuned on."""
    header("law", "N", "covers", "median error", "that at a*")
    laws = [(alpha, 0, 1, 300) for alpha in (0.7, 1.5, 2.2)] + [(1.5, 5, 1, 300), (2, 3, 1, 300), (0.7, 5, 1, 300)]
    laws += [(1.5, 0, 8, 300), (1.1, 0, 1, 5000), (0.3, 0, 1, 80), (1.8, 10, 1, 2000), (1.2, 2, 1, 100)]
    for alpha, shift, flat_to, b in laws:
        draw = weighted(
            lambda k, alpha=alpha, shift=shift, flat=flat_to: -alpha * np.log(np.maximum(k, flat) + shift), b
        )
        name = f"alpha {alpha}, shift {shift}, flat to {flat_to}, b = {b:,}"
        for n in (3000, 30_000):
            found = pljax.assess_many(samples(Family(name, alpha - 1, draw), n, 200), upper=b, n_sims=200)
            errors = [(each.tail.beta, each.fit.best.beta if each.fit.best else np.inf) for each in found]
            covers = np.mean([each.tail.alpha_interval[0] <= alpha <= each.tail.alpha_interval[1] for each in found])
            row(
                name,
                f"{n:,}",
                f"{covers:.0%}",
                *(f"{x:.3f}" for x in np.median(np.abs(np.array(errors) + 1 - alpha), 0)),
            )


if __name__ == "__main__":
    introduce()
    for part in (exponents, peers, recorded, truncated):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
