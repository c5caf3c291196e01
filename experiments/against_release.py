"""Whole commands of this checkout beside those of the release, in one run. Needs git and GNU time.

The two take turns, and a row gives the pair with the median ratio. It takes about half an hour.
Arguments pick rows by a part of their name.
"""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import DATA, KIVI, ROOT, Process, header, introduce, process, row

RELEASE = "9dd4200"
SECONDS_PER_ROW = 150
FIRST = ["--search", "first"]


def same_results(ours: Process, theirs: Process) -> bool:
    """The same a* and p for every data set, and beta and ks to 1e-6."""
    for new, old in zip(*(map(json.loads, run.out.splitlines()) for run in (ours, theirs)), strict=True):
        new, old = (found.get("best", found) or {} for found in (new, old))
        if any(new.get(key) != old.get(key) for key in ("a", "p")):
            return False
        if any(abs(new.get(key, 0) - old.get(key, 0)) > 1e-6 for key in ("beta", "ks")):
            return False
    return True


def main(scratch: Path) -> None:
    introduce()
    archive = subprocess.run(["git", "archive", RELEASE, "pljax"], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "x", "-C", scratch], input=archive, check=True)
    for source in (ROOT, scratch):
        compileall.compile_dir(source / "pljax", quiet=1)  # as an installation does
    books = sorted((DATA / "books").iterdir())
    (scratch / "books").mkdir()
    for index in range(120):
        shutil.copyfile(books[index % 3], scratch / f"books/{index}.txt")

    def run(source: Path, arguments: list[object], cold: bool = False) -> Process:
        cache = tempfile.mkdtemp(dir=scratch) if cold else str(scratch / "cache")
        command = [sys.executable, "-P", "-m", "pljax", *arguments, "--json"]
        return process(command, PYTHONPATH=str(source), PLJAX_CACHE_DIR=cache)

    cities = DATA / "counts/cities.txt"
    for source in (ROOT, scratch):
        run(source, ["fit", KIVI])
    run(ROOT, ["fit", cities, "--sims", 256])  # sparse data take two more kernels
    header("work", "pljax", "release", "ratio", "range over pairs", "peak memory, over the release's", "same results")
    for name, arguments, release_only, cold in [
        ("cities, default options, against `--search first`", ["fit", cities], FIRST, False),
        ("web links, `--search first`", ["fit", DATA / "counts/weblinks.hist", *FIRST], [], False),
        ("1,000 networks, `--search first`", ["fit", DATA / "networks", *FIRST], [], False),
        ("Kivi at a = 1, 2,000,000 replicates", ["fit", KIVI, "--cutoffs", 1, "--sims", 2_000_000], [], False),
        ("Kivi's scan, cold", ["fit", KIVI], [], True),
        ("`compare` on Kivi, cold", ["compare", KIVI], [], True),
        ("120 books, `--search first`", ["fit", scratch / "books", *FIRST], [], False),
    ]:
        if all(part not in name for part in sys.argv[1:]) and sys.argv[1:]:
            continue
        pairs: list[tuple[Process, Process]] = []
        deadline = time.monotonic() + SECONDS_PER_ROW
        while time.monotonic() < deadline or len(pairs) % 2 == 0:
            pairs.append((run(ROOT, arguments, cold), run(scratch, [*arguments, *release_only], cold)))
        ranked = sorted(((theirs.seconds / ours.seconds, ours, theirs) for ours, theirs in pairs))
        ratio, ours, theirs = ranked[len(pairs) // 2]
        times = f"{ours.seconds:.1f} s", f"{theirs.seconds:.1f} s", f"{ratio:.2f}x"
        row(
            name,
            *times,
            f"{ranked[0][0]:.1f} to {ranked[-1][0]:.1f} in {len(pairs)}",
            f"{ours.gib:.2f} GiB, {ours.gib / theirs.gib:.2f}",
            "yes" if same_results(ours, theirs) else "NO",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
