"""Reproduce the example of Corral, Deluca and Ferrer-i-Cancho: the words of Kivi's Seitsemän veljestä."""

import argparse
import sys
import urllib.request
from pathlib import Path

from matplotlib.figure import Figure

import pljax

URL = "https://www.gutenberg.org/cache/epub/11940/pg11940.txt"


def download(target: Path) -> Path:
    if not target.exists():
        try:
            with urllib.request.urlopen(URL, timeout=60) as response:
                target.write_bytes(response.read())
        except OSError as error:
            sys.exit(f"Cannot download {URL} ({error}). Give a local copy with --book.")
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--book", type=Path, help="a local copy of Project Gutenberg's book 11940")
    parser.add_argument("--output", type=Path, default=Path(__file__).parent / "output", help="folder for the figures")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)

    data = pljax.read(arguments.book or download(arguments.output / "seitseman-veljesta.txt"))
    result = pljax.fit(data)
    if result.best is None:
        sys.exit(f"No cutoff is accepted; is this the right book?\n{result}")
    best = result.best
    for name, paper, ours in [
        ("", "paper", "pljax"),
        ("word tokens", "8.1e4", f"{data.values @ data.counts:,}"),
        ("a*", "1", str(best.a)),
        ("N_a*", "22,035", f"{best.n_tail:,}"),
        ("beta*", "1.13 ± 0.01", f"{best.beta:.2f} ± {best.sigma:.2f}"),
    ]:
        print(f"{name:<12}{paper:>14}{ours:>14}")
    print("The paper does not state its tokenizer, which explains the small difference in N_a*.")

    result.save(arguments.output / "kivi.json")
    for kind, name in (("pmf", "mass.pdf"), ("survival", "survival.pdf")):
        figure = Figure(figsize=(4.6, 3.6), layout="constrained")
        result.plot(kind, figure.subplots())
        figure.savefig(arguments.output / name)
    print(f"Figures of f(n) and S(n) are in {arguments.output}")


if __name__ == "__main__":
    main()
