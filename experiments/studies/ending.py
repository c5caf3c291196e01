"""How often a power law that ends is found, rightly and wrongly, and how well its interval holds.

    python experiments/studies/ending.py [rates] [kinds] [equal]

The seeds differ from those on which the rule was settled. It takes about twenty minutes, and writes
``docs/scaling-rates.csv``.
"""

import csv
import sys
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

import pljax
from experiments.common import ROOT, header, introduce, row
from experiments.studies.ending_families import FRESH, SLOW, TUNED, Ends, ending, outbreaks
from experiments.studies.families import FAMILIES, Family

SIZES = (3000, 30_000, 300_000)
SAMPLES = {3000: 100, 30_000: 100, 300_000: 30}
_IMPOSTORS = ("lognormal", "stretched", "Weibull,", "geometric", "Poissons", "Poisson-Weibull", "exponentials")
"""Parts of their names. The other impostors of ``FAMILIES`` are mostly power laws with a cutoff, which do end."""


class Rates(NamedTuple):
    found: float
    covered: float
    """Of those that were found."""
    error: float
    bias: float
    """The medians of the distance from the true alpha, without its sign and with it."""


def scalings(samples: Iterable[Any], **options: Any) -> list[pljax.Scaling | None]:
    return [each.scaling for each in pljax.assess_many(samples, n_sims=0, **options)]


def rates(found: list[pljax.Scaling | None], alpha: float) -> Rates:
    if not (laws := [law for law in found if law]):
        return Rates(0.0, np.nan, np.nan, np.nan)
    misses = np.array([law.alpha - alpha for law in laws])
    covered = np.mean([law.alpha_interval[0] <= alpha <= law.alpha_interval[1] for law in laws])
    return Rates(len(laws) / len(found), float(covered), float(np.median(np.abs(misses))), float(np.median(misses)))


def draws(family: Ends | Family, n: int, count: int) -> Iterable[np.ndarray]:
    rng = np.random.default_rng([7, n, *family.name.encode()])
    return (np.sort(family.draw(rng, n) if isinstance(family, Ends) else family.sample(rng, n)) for _ in range(count))


def found(table: Any) -> None:
    header("families", "N", "found: mean, worst", "covers alpha: mean, worst", "median error: mean, worst")
    for title, families in (("tuned on", TUNED), ("not tuned on", FRESH), ("slow corrections", SLOW)):
        for n in SIZES:
            own = [rates(scalings(draws(f, n, SAMPLES[n]), continuous=f.continuous), f.alpha) for f in families]
            for family, each in zip(families, own, strict=True):
                figures = ("" if np.isnan(x) else f"{x:.3f}" for x in each)
                table.writerow([family.name, title, n, SAMPLES[n], family.alpha, *figures])
            shares, covered, errors, _ = np.array(own).T
            cells = (f"{np.nanmean(x):.0%}, {np.nanmin(x):.0%}" for x in (shares, covered))
            row(title, f"{n:,}", *cells, f"{np.nanmean(errors):.3f}, {np.nanmax(errors):.3f}")


def impostors(table: Any) -> None:
    header("impostors", "N", "found: mean", "worst")
    named = [f for f in FAMILIES if not f.true_tail and any(part in f.name for part in _IMPOSTORS)]
    for title, is_new in (("tuned on", False), ("not tuned on", True)):
        families = [family for family in named if family.new == is_new]
        for n in SIZES:
            count = SAMPLES[n] // 2
            shares = [
                np.mean([bool(x) for x in scalings(draws(f, n, count), continuous=f.continuous)]) for f in families
            ]
            for family, share in zip(families, shares, strict=True):
                table.writerow([family.name, f"impostor, {title}", n, count, "", f"{share:.3f}", "", "", ""])
            worst = f"{max(shares):.0%} ({families[np.argmax(shares)].name})"
            row(f"{len(families)} {title}", f"{n:,}", f"{np.mean(shares):.1%}", worst)


def kinds() -> None:
    """The same law as it is gathered in other ways."""
    family, edges, rng = ending(1.5, "an exponential end", 3000), 2.0 ** np.arange(20), np.random.default_rng(8)

    def in_runs(n: int) -> np.ndarray:
        return np.repeat(family.draw(rng, n), rng.geometric(1 / 4, n))

    oversampled = [ending(1.2, "an exponential end", 3000).draw(rng, 30_000) for _ in range(100)]
    cases: dict[str, Callable[[], list[pljax.Scaling | None]]] = {
        "in doubling bins": lambda: scalings(
            pljax.binned(edges, np.histogram(x, edges)[0]) for x in draws(family, 30_000, 100)
        ),
        "a series, each value repeated 4 times on average": lambda: scalings(
            (in_runs(30_000) for _ in range(100)), dependent=True
        ),
        "large values oversampled, with weights": lambda: scalings(oversampled, weights=[x**-0.3 for x in oversampled]),
    }
    header(f"{family.name}, N = 30,000", "found", "covers alpha", "median error")
    for name, work in cases.items():
        own = rates(work(), family.alpha)
        row(name, f"{own.found:.0%}", f"{own.covered:.0%}", f"{own.error:.3f}")


def equal() -> None:
    """``compare_exponents(upper="scaling")`` on systems of several sizes."""
    shapes = ("an exponential end", "a Gaussian end", "a bump", "a sharp end", "a Fermi end")
    cases = {
        "alpha 1.5, exponential ends from 300 to 30,000": [
            ending(1.5, shapes[0], b) for b in (300, 1000, 3000, 30_000)
        ],
        "alpha 1.3, five kinds of end": [ending(1.3, shape, 500 * 2**k) for k, shape in enumerate(shapes)],
        "outbreaks among 10,000 to 300,000": list(map(outbreaks, (10_000, 30_000, 100_000, 300_000))),
        "one of four has alpha 1.6 for 1.5": [ending(a, shapes[0], 3000) for a in (1.5, 1.5, 1.5, 1.6)],
    }
    header("p_equal < 0.05, of 100 comparisons", *(f"N = {n:,}" for n in SIZES[1:]))
    for name, families in cases.items():
        rng, shares = np.random.default_rng([9, *name.encode()]), []
        for n in SIZES[1:]:
            studies = ([np.sort(family.draw(rng, n)) for family in families] for _ in range(100))
            shares.append(np.mean([pljax.compare_exponents(each, upper="scaling").p_equal < 0.05 for each in studies]))
        row(name, *(f"{share:.0%}" for share in shares))


if __name__ == "__main__":
    introduce()
    parts = sys.argv[1:] or ["rates", "kinds", "equal"]
    if "rates" in parts:
        with open(ROOT / "docs/scaling-rates.csv", "w", newline="", encoding="utf-8", buffering=1) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["family", "kind", "n", "samples", "alpha", *Rates._fields])
            found(writer)
            impostors(writer)
    for part in (kinds, equal):
        if part.__name__ in parts:
            part()
