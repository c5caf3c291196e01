"""This checkout beside the last release, in one run. Needs git and GNU time, and takes about a quarter of an hour.

The two take turns, and a row gives the pair with the median ratio. Arguments pick rows by a part of their name.
Run the first runs also with the newest Python and JAX, and with Colab's.
"""

import csv
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from experiments.common import DATA, KIVI, ROOT, Process, header, introduce, process, release_in, row

SECONDS_PER_ROW = 40
REPLICATES = """
import statistics, sys, time, pljax
data, times = pljax.read(sys.argv[1]), []
for seed in range(int(sys.argv[3])):
    started = time.perf_counter()
    p = pljax.fit(data, cutoffs=1, n_sims=int(sys.argv[2]), seed=seed).scan[0].p
    times.append(time.perf_counter() - started)
print(statistics.median(times[1:]), p)
"""


def write_novels(scratch: Path) -> None:
    books = defaultdict(list)
    with open(DATA / "corpora/novel-spectra.csv", encoding="utf-8") as table:
        for record in (record for record in csv.DictReader(table) if record["unit"] == "word"):
            books[record["book"]].append(f"{record['frequency']},{record['types']}\n")
    for folder, names in (
        ("novels", list(books)),
        ("some", list(books)[:46]),
        ("70", list(books)[:70]),
        ("few", list(books)[::40]),
    ):
        (scratch / folder).mkdir()
        for name in names:
            (scratch / folder / f"{name}.csv").write_text("value,count\n" + "".join(books[name]))


def command(scratch: Path, arguments: list[object], is_cold: bool, source: Path) -> Process:
    """Its ``out`` is each data set's a* and p, if it writes rows."""
    cache, rows = tempfile.mkdtemp(dir=scratch) if is_cold else str(scratch / "cache"), scratch / "rows.csv"
    rows.write_text("")
    done = process([sys.executable, "-P", "-m", "pljax", *arguments], PYTHONPATH=str(source), PLJAX_CACHE_DIR=cache)
    return done._replace(out="".join(f"{r['a']} {r['p']}\n" for r in csv.DictReader(rows.read_text().splitlines())))


def replicates(scratch: Path, n_sims: int, repeats: int, source: Path) -> Process:
    """The time of one warm call."""
    script = [sys.executable, "-P", "-c", REPLICATES, KIVI, n_sims, repeats]
    done = process(script, PYTHONPATH=str(source), PLJAX_CACHE_DIR=str(scratch / "cache"))
    seconds, p = done.out.split()
    return Process(float(seconds), done.gib, p)


def compare(name: str, run: Callable[[Path], Process], release: Path) -> None:
    pairs: list[tuple[Process, Process]] = []
    deadline = time.monotonic() + SECONDS_PER_ROW
    while time.monotonic() < deadline or len(pairs) % 2 == 0:
        pairs.append((run(ROOT), run(release)))
    ranked = sorted((theirs.seconds / ours.seconds, ours, theirs) for ours, theirs in pairs)
    ratio, ours, theirs = ranked[len(pairs) // 2]
    spread = f"{ranked[0][0]:.2f} to {ranked[-1][0]:.2f} in {len(pairs)}"
    same = ("yes" if ours.out == theirs.out else "NO") if ours.out else ""
    row(name, f"{ours.seconds:.3g} s", f"{theirs.seconds:.3g} s", f"{ratio:.2f}x", spread, f"{ours.gib:.2f} GiB", same)


def main(scratch: Path) -> None:
    introduce()
    release, rows = release_in(scratch), ["--output", scratch / "rows.csv"]
    write_novels(scratch)
    header("work", "pljax", "release", "ratio", "range over pairs", "peak memory", "same a* and p")
    first = ["--search", "first", *rows]

    def is_wanted(name: str) -> bool:
        return not sys.argv[1:] or any(part in name for part in sys.argv[1:])

    for verb, *flags in (["assess"], ["assess", "--report", scratch / "a.html"], ["compare"], ["fit"]):
        if is_wanted(name := f"`{' '.join([verb, *flags[:1]])}` of Kivi, first run"):
            compare(name, partial(command, scratch, [verb, KIVI, *flags], True), release)
    for name, (verb, data, *flags) in [
        ("209 novels, `assess`", ["assess", scratch / "novels"]),
        ("209 novels, `assess --resamples 0 --output`", ["assess", scratch / "novels", "--resamples", 0, *rows]),
        ("70 novels, `assess --json`", ["assess", scratch / "70", "--json"]),
        ("209 novels, `fit --search first`", ["fit", scratch / "novels", *first]),
        ("1,000 networks, `fit --search first`", ["fit", DATA / "networks", *first]),
        ("46 novels, `fit --search first --law yule_simon`", ["fit", scratch / "some", "--law", "yule_simon", *first]),
    ]:
        if is_wanted(name):
            for source in (ROOT, release):  # this compiles the kernels
                command(scratch, [verb, data if data == DATA / "networks" else scratch / "few", *flags], False, source)
            compare(name, partial(command, scratch, [verb, data, *flags], False), release)
    for n_sims, repeats in ((1000, 40), (100_000, 4)):
        if is_wanted(name := f"{n_sims:,} replicates of Kivi"):
            compare(name, partial(replicates, scratch, n_sims, repeats), release)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
