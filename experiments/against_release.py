"""Whole commands of this checkout beside those of commit 0da5395, in one run. Needs git and GNU time.

The two take turns, and a row gives the pair with the median ratio. Arguments pick rows by a part of their name.
A command of the release that passes ``PATIENCE`` is stopped, and its ratio is then a lower bound.
Run the cold row also with the newest Python and JAX.
"""

import csv
import json
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import DATA, KIVI, MOBY, ROOT, Process, header, introduce, process, release_in, row

SECONDS_PER_ROW, PATIENCE = 20, 150


def same_results(ours: Process, theirs: Process) -> str:
    """Whether every data set has the same a*, and by the paper's recipe the same p."""
    if not theirs.out:
        return "not known"
    for new, old in zip(*(map(json.loads, run.out.splitlines()) for run in (ours, theirs)), strict=True):
        keys = ("a", "p") if new["settings"]["law"] == "power_law" else ("a",)
        if any((new["best"] or {}).get(key) != (old["best"] or {}).get(key) for key in keys):
            return "NO"
    return "yes"


def write_inputs(scratch: Path) -> None:
    books = defaultdict(list)
    with open(DATA / "corpora/novel-spectra.csv", encoding="utf-8") as table:
        for record in (record for record in csv.DictReader(table) if record["unit"] == "word"):
            books[record["book"]].append(f"{record['frequency']},{record['types']}\n")
    for folder, names in (("novels", list(books)), ("twenty", list(books)[::10][:20])):
        (scratch / folder).mkdir()
        for name in names:
            (scratch / folder / f"{name}.csv").write_text("value,count\n" + "".join(books[name]))
    rng = np.random.default_rng(0)
    np.savetxt(scratch / "real.txt", rng.lognormal(0, 0.7, 140_000) * (1 + rng.pareto(1.4, 140_000)), fmt="%.17g")
    body = np.ceil(rng.lognormal(7, 1.5, 20_000))
    sparse = np.append(body[body < 20_000][:12_000], np.floor(20_000 * (1 + rng.pareto(1.2, 400))))
    np.savetxt(scratch / "sparse.txt", sparse, fmt="%d")


def main(scratch: Path) -> None:
    introduce()
    release = release_in(scratch)
    write_inputs(scratch)

    def run(source: Path, arguments: list[object], cold: bool = False) -> Process:
        cache = tempfile.mkdtemp(dir=scratch) if cold else str(scratch / "cache")
        command = ["timeout", PATIENCE, sys.executable, "-P", "-m", "pljax", *arguments, "--json"]
        return process(command, PYTHONPATH=str(source), PLJAX_CACHE_DIR=cache)

    header("work", "pljax", "release", "ratio", "range over pairs", "peak memory, over the release's", "same a* and p")
    lognormal, quick = ["fit", MOBY, "--law", "lognormal", "--cutoffs", 7], ["--sims", 10, "--resamples", 2]
    real = ["assess", scratch / "real.txt", "--continuous"]
    for name, arguments, warming in [
        ("209 novels, `--resamples 0`", ["assess", scratch / "novels", "--resamples", 0], ["assess", KIVI]),
        ("20 novels with intervals", ["assess", scratch / "twenty"], ["assess", KIVI]),
        ("140,000 real values", real, [*real, *quick]),
        ("`assess` of Kivi, cold", ["assess", KIVI], None),
        ("lognormal on Moby Dick, 40,000 replicates", [*lognormal, "--sims", 40_000], lognormal),
        ("sparse whole numbers", ["fit", scratch / "sparse.txt"], ["fit", scratch / "sparse.txt", "--sims", 256]),
        ("Kivi at a = 1, 1,000,000 replicates", ["fit", KIVI, "--cutoffs", 1, "--sims", 10**6], ["fit", KIVI]),
        ("Kivi's scan, cold", ["fit", KIVI], None),
        ("1,000 networks, `--search first`", ["fit", DATA / "networks", "--search", "first"], ["fit", KIVI]),
    ]:
        if all(part not in name for part in sys.argv[1:]) and sys.argv[1:]:
            continue
        for source in (ROOT, release) if warming else ():
            run(source, warming)
        pairs: list[tuple[Process, Process]] = []
        deadline = time.monotonic() + SECONDS_PER_ROW
        while time.monotonic() < deadline or len(pairs) % 2 == 0:
            pairs.append((run(ROOT, arguments, not warming), run(release, arguments, not warming)))
        ranked = sorted(((theirs.seconds / ours.seconds, ours, theirs) for ours, theirs in pairs))
        ratio, ours, theirs = ranked[len(pairs) // 2]
        row(
            name,
            f"{ours.seconds:.1f} s",
            f"{theirs.seconds:.1f} s" if theirs.out else "stopped",
            f"{'' if theirs.out else 'over '}{ratio:.2f}x",
            f"{ranked[0][0]:.1f} to {ranked[-1][0]:.1f} in {len(pairs)}",
            f"{ours.gib:.2f} GiB, {ours.gib / theirs.gib:.2f}",
            same_results(ours, theirs),
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
