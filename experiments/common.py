"""What the benchmarks share: timing, the peers, and measured subprocesses."""

import compileall
import importlib
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

import pljax
from pljax.engine.compiling import compilations
from pljax.engine.hardware import cores, processor

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("PLJAX_DATA", ROOT.parent / "shared" / "data"))
KIVI = DATA / "books/seitseman-veljesta.txt"
MOBY = DATA / "counts/moby-dick.txt"
PLJAX = [sys.executable, "-m", "pljax"]
RELEASE = "87128d4"

sys.path.append(str(ROOT / "tests"))
reference = importlib.import_module("reference")
"""The recipe in plain NumPy, from the tests."""
replicates = importlib.import_module("replicates")


def introduce() -> None:
    print(f"{processor()[0]}, {cores()} cores; Python {platform.python_version()}, JAX {jax.__version__}\n")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def report_compilations() -> None:
    print("\nNot in the compiled times:")
    for compilation in compilations:
        print(
            f"- {compilation.kernel}: {'loaded' if compilation.cached else 'compiled'} in {compilation.seconds:.1f} s"
        )


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def compiled_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time, after a run that compiles."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


class Process(NamedTuple):
    seconds: float
    gib: float
    out: str


def process(command: Sequence[object], **environment: str) -> Process:
    """The wall time and the peak resident memory of a command. GNU time measures the memory."""
    with tempfile.NamedTemporaryFile("r") as peak:
        timed = ["time", "-f", "%M", "-o", peak.name, *map(str, command)]
        started = time.perf_counter()
        done = subprocess.run(timed, env={**os.environ, **environment}, capture_output=True, text=True)
        elapsed = time.perf_counter() - started
        if done.returncode not in (0, 1):
            raise RuntimeError(done.stderr)
        return Process(elapsed, int(peak.read().split()[-1]) / 2**20, done.stdout)


def release_in(folder: Path) -> Path:
    """Unpack the last release there, for PYTHONPATH. Both it and this checkout are compiled, as an installation is."""
    archive = subprocess.run(["git", "archive", RELEASE, "pljax"], cwd=ROOT, capture_output=True, check=True).stdout
    subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
    for source in (ROOT, folder):
        compileall.compile_dir(source / "pljax", quiet=1)
    return folder


def tail(data: pljax.Histogram, a: float) -> np.ndarray:
    return np.repeat(data.values[data.values >= a], data.counts[data.values >= a])


def plfit(values: np.ndarray, a: float | None, n_sims: int, seed: int = 1) -> tuple[float, float]:
    """Seconds and p. With no cutoff, plfit selects one in the data and in every replicate. Floats are continuous."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write("\n".join(map(str, values.tolist())) + "\n")
        file.flush()
        precision = math.sqrt(0.25 / (n_sims + 0.5))
        command = [
            "plfit",
            "-b",
            *(["-c"] if values.dtype.kind == "f" else []),
            "-s",
            seed,
            *(["-m", a] if a else []),
            "-p",
            "exact",
            "-e",
            precision,
            file.name,
        ]
        started = time.perf_counter()
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        elapsed = time.perf_counter() - started
    return elapsed, float(done.stdout.split()[-1]) if done.stdout else math.nan
