"""Time and memory of loading large files, each in its own process. Needs GNU time."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from common import header, introduce, process, row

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


def main() -> None:
    introduce()
    header("file", "a tenth of it", "whole", "ratio", "peak memory")
    for label, make, size in [
        ("text, 100 MB", prose, 100),
        ("one count a line, 1e7 lines", counts, 10**7),
        ("the same, all distinct", distinct_counts, 10**7),
        ("word table, 1e7 lines", word_table, 10**7),
        ("1e7 edges between numbers", partial(edges, template="{}\t{}\n"), 10**7),
        ("1e7 edges between names", partial(edges, template="n{}\tn{}\n"), 10**7),
    ]:
        times = []
        for part in (size // 10, size):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "data.txt"
                with open(path, "w", encoding="utf-8") as file:
                    file.writelines(make(part))
                run = process([sys.executable, "-c", TIMED, path])
                times.append(float(run.out))
        row(label, f"{times[0]:.2f} s", f"{times[1]:.1f} s", f"{times[1] / times[0]:.1f}", f"{run.gib:.2f} GiB")


if __name__ == "__main__":
    main()
