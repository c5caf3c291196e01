"""The share of each verdict of pljax.assess, by family and sample size, and its verdicts on real data.

    python experiments/studies/verdicts.py simulated | light | binned | real

A cell starts with ``FIRST`` samples, and gets 200 if it comes near a limit. The seeds differ from those on
which the rule was settled. ``simulated`` takes about half an hour, and writes ``docs/verdict-rates.csv``.
"""

import csv
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

import pljax
from experiments.common import DATA, ROOT, header, introduce, row
from experiments.studies.families import AFTER_THE_FAR_TAIL, FAMILIES, LIGHT, SMOOTH_HEADS, Family

FIRST = {1000: 30, 3000: 30, 10_000: 30, 100_000: 12}
NEAR_A_LIMIT, MOST = 0.05, 200
"""The limits are 10%."""
OPTIONS = {"n_sims": 0}
"""The verdict needs no test of fit."""
REAL = [
    *((f"books/{name}.txt", {}) for name in ("seitseman-veljesta", "ontboezemingen", "devils-dictionary")),
    *((f"counts/{name}", {}) for name in ("moby-dick.txt", "terrorism.txt", "cities.txt", "avalanches.txt")),
    *((f"counts/{name}", {}) for name in ("celegans-totaldegree.dat", "karate-commented_dos.dat")),
    ("continuous/blackouts.txt", {"continuous": True}),
    ("continuous/fires.txt", {"continuous": True, "rounded": 0.1}),
    *((f"graphs/{name}", {}) for name in ("power-grid.gml", "thrones-edges.csv", "condmat2005-degree.dat")),
    *((f"quakes/{name}", {"as_": "magnitudes"}) for name in ("california-magnitudes.txt", "swiss-catalogue.csv")),
    ("events/rodents.csv", {"as_": "labels", "column": "species_id"}),
]


class Cell(NamedTuple):
    family: Family
    n: int
    verdicts: list[str]
    bends: list[pljax.Bend]

    def share(self, verdict: str) -> float:
        return self.verdicts.count(verdict) / len(self.verdicts)

    @property
    def error(self) -> float:
        return self.share("not_supported" if self.family.true_tail else "supported")

    @property
    def covered(self) -> float | None:
        sigma = self.family.sigma
        return None if sigma is None else float(np.mean([bend.high >= math.log(10) / sigma**2 for bend in self.bends]))


def study(family: Family, n: int, record: Callable[[np.ndarray], object] = lambda values: values) -> Cell:
    rng, cell = np.random.default_rng([5, n, *family.name.encode()]), Cell(family, n, [], [])
    for size in (FIRST[n], 60, MOST):
        samples = (record(family.sample(rng, n)) for _ in range(size - len(cell.verdicts)))
        for found in pljax.assess_many(samples, continuous=family.continuous, **OPTIONS):
            cell.verdicts.append(found.verdict or "inconclusive")
            cell.bends.extend([found.bend] if found.bend else [])
        if cell.error <= NEAR_A_LIMIT or (family.true_bend and len(cell.verdicts) >= FIRST[n]):
            break
    return cell


def summary(cells: Iterable[Cell]) -> None:
    cells = [cell for cell in cells if not cell.family.true_bend]
    sizes = sorted({cell.n for cell in cells})
    header("per cent", *(f"N = {n:,}" for n in sizes))
    for name, true_tail, verdict, over in [
        ("impostors supported, the worst family", False, "supported", max),
        ("impostors not supported, on average", False, "not_supported", np.mean),
        ("true tails supported, on average", True, "supported", np.mean),
        ("true tails not supported, the worst family", True, "not_supported", max),
    ]:
        own = [[c.share(verdict) for c in cells if (c.n, c.family.true_tail) == (n, true_tail)] for n in sizes]
        row(name, *(f"{100 * over(shares):.1f}" for shares in own))
    covered = [[c.covered for c in cells if c.n == n and c.covered is not None] for n in sizes]
    row(
        "`high` covers a lognormal's bend, on average", *(f"{100 * np.mean(own):.1f}" if own else "" for own in covered)
    )
    print("\nOver a limit:", [(c.family.name, c.n, c.error) for c in cells if c.error > 0.1] or "none")


def simulated() -> None:
    cells = []
    with open(ROOT / "docs/verdict-rates.csv", "w", newline="", encoding="utf-8", buffering=1) as file:
        table = csv.writer(file, lineterminator="\n")
        verdicts = ("supported", "inconclusive", "not_supported")
        table.writerow(["family", "tail", "written", "n", "samples", *verdicts, "high_covers", "true_bend"])
        for family in FAMILIES:
            for n in FIRST:
                cells.append(cell := study(family, n))
                shares = [*map(cell.share, verdicts), cell.covered]
                kind = ("true" if family.true_tail else "impostor", "after the rule" if family.new else "before")
                figures = ("" if share is None else f"{100 * share:.1f}" for share in shares)
                table.writerow([family.name, *kind, n, len(cell.verdicts), *figures, family.true_bend or ""])
    for title, own in [("All families", cells), ("The new ones", [cell for cell in cells if cell.family.new])]:
        print(f"\n{title}")
        summary(own)


def light() -> None:
    """How often light tails are refused, and how often the test for them refuses a true tail."""
    sizes = (300, 1000, 10_000, 100_000)

    def found(family: Family, n: int, count: int) -> list[pljax.Assessment]:
        rng = np.random.default_rng([6, n, *family.name.encode()])
        samples = (family.sample(rng, n) for _ in range(count if n < 100_000 else count // 4))
        return pljax.assess_many(samples, continuous=family.continuous, min_tail=10**9)  # the recipe gets no candidate

    header("per cent not supported", "written", *(f"N = {n:,}" for n in sizes))
    for family in LIGHT:
        shares = (np.mean([each.verdict == "not_supported" for each in found(family, n, 100)]) for n in sizes)
        row(family.name, "after" if family.new else "before", *(f"{100 * share:.0f}" for share in shares))
    true = [family for family in [*FAMILIES, *SMOOTH_HEADS, *AFTER_THE_FAR_TAIL] if family.true_tail]
    shares = np.array([[np.mean([x.cause == "light_tail" for x in found(f, n, 50)]) for n in sizes[:3]] for f in true])
    header(f"per cent of {len(true)} true tails called light", *(f"N = {n:,}" for n in sizes[:3]))
    row("on average", *(f"{100 * x:.1f}" for x in shares.mean(axis=0)))
    row("the worst family", *(f"{100 * own.max():.0f} ({true[own.argmax()].name})" for own in shares.T))


def _few() -> list[Family]:
    names = ("pure, beta 1.13", "Yule-Simon, rho 1.5", "continuous Pareto, beta 1.2", "lognormal (0, 2), ceil")
    return [f for f in FAMILIES if f.name in (*names, "alpha 1.5 with a cutoff at 300", "continuous lognormal (0, 2)")]


def _rows(what: str, record: Callable[[Family], Callable[[np.ndarray], object]]) -> None:
    header(f"{what}: per cent supported / not supported", "N = 3,000", "N = 100,000")
    for family in _few():
        cells = [study(family, n, record(family)) for n in (3000, 100_000)]
        row(
            family.name,
            *(f"{c.share('supported'):.0%} / {c.share('not_supported'):.0%} of {len(c.verdicts)}" for c in cells),
        )


def binned() -> None:
    def in_bins(family: Family) -> Callable[[np.ndarray], object]:
        edges = 2.0 ** np.arange(-20 if family.continuous else 0, 45)
        return lambda x: pljax.binned(edges, np.histogram(x, edges)[0], continuous=family.continuous)

    _rows("in doubling bins", in_bins)


def real() -> None:
    header("data", "N", "verdict", "range", "bend a decade", "tolerance")
    for name, options in REAL:
        data = pljax.read(DATA / name, **options)
        found = pljax.assess(data, n_resamples=0, continuous=options.get("continuous", False))
        bend, show = found.bend, data.support.show
        figures = (
            f"{show(bend.start)} to {show(bend.end)}",
            f"{bend.low:.2g} to {bend.high:.2g}",
            f"{bend.tolerance:.2g}",
        )
        row(f"`{name.partition('/')[2]}`", f"{data.n:,}", found.verdict.replace("_", " "), *figures)
    networks = (pljax.read(path) for path in sorted((DATA / "networks").iterdir()))
    print("\nThe 1,000 networks:", dict(Counter(found.verdict for found in pljax.assess_many(networks, **OPTIONS))))


if __name__ == "__main__":
    introduce()
    for part in (simulated, light, binned, real):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
