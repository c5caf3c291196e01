"""Time and memory of loading large files, beside the last release. Needs git and GNU time."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from experiments.common import ROOT, Process, header, introduce, process, release_in, row

LETTERS = str.maketrans("0123456789", "aeiäkltnsv")
TIMED = "import sys, time; from pljax import read; t = time.time(); read(sys.argv[1]); print(time.time() - t)"
RNG = np.random.default_rng(0)


def prose(megabytes: int) -> Iterator[str]:
    """Zipf-distributed words with punctuation; the vocabulary grows with the text, as a real one does."""
    while megabytes > 0:
        words = [f"{rank}2,"[: None if i % 7 == 0 else -1] for i, rank in enumerate(RNG.zipf(1.2, 250_000).tolist())]
        text = "".join(" ".join(words[i : i + 12]) + "\n" for i in range(0, len(words), 12)).translate(LETTERS)
        text = text.encode()[: 10**6].decode(errors="ignore")
        megabytes -= len(text.encode()) / 1e6
        yield text


def counts(lines: int) -> Iterator[str]:
    for _ in range(lines // 10**5):
        yield "".join(f"{value}\n" for value in RNG.zipf(2.0, 10**5).tolist())


def distinct_counts(lines: int) -> Iterator[str]:
    return (f"{value * value}\n" for value in range(1, lines + 1))


def word_table(lines: int) -> Iterator[str]:
    yield "word,frequency\n"
    for start in range(0, lines, 10**5):
        yield "".join(f"w{start + i},{value}\n" for i, value in enumerate(RNG.zipf(2.0, 10**5).tolist()))


def edges(lines: int, template: str) -> Iterator[str]:
    """Hubs on one end, and a node for every five edges."""
    yield "source\ttarget\n"
    for _ in range(lines // 10**5):
        ends = np.stack([RNG.zipf(1.5, 10**5) % (lines // 5), RNG.integers(0, lines // 5, 10**5)], axis=1)
        yield "".join(template.format(*edge) for edge in ends.tolist())


def loading(path: Path, source: Path) -> Process:
    run = process([sys.executable, "-P", "-c", TIMED, path], PYTHONPATH=str(source))
    return run._replace(seconds=float(run.out))


def main(scratch: Path) -> None:
    introduce()
    release, path = release_in(scratch), scratch / "data.txt"
    header("file", "a tenth of it", "whole", "faster than the release", "peak memory", "the release's")
    for label, make, size in [
        ("text, 100 MB", prose, 100),
        ("one count a line, 1e7 lines", counts, 10**7),
        ("the same, all distinct", distinct_counts, 10**7),
        ("word table, 1e7 lines", word_table, 10**7),
        ("1e7 edges between numbers", partial(edges, template="{}\t{}\n"), 10**7),
        ("1e7 edges between names", partial(edges, template="n{}\tn{}\n"), 10**7),
    ]:
        runs = []
        for part in (size // 10, size):
            with open(path, "w", encoding="utf-8") as file:
                file.writelines(make(part))
            runs.append(loading(path, ROOT))
        (tenth, ours), theirs = runs, loading(path, release)
        times = f"{tenth.seconds:.2f} s", f"{ours.seconds:.1f} s", f"{theirs.seconds / ours.seconds:.1f}x"
        row(label, *times, f"{ours.gib:.2f} GiB", f"{theirs.gib:.2f} GiB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
