import gc
import json
import os
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import effort
import matplotlib
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import pljax
from pljax.cli import parser, usage
from pljax.cli.main import main
from pljax.engine import hardware
from pljax.kernels.power_law.lanes import Replicates
from pljax.models.any_law.jobs import OnCells
from pljax.models.power_law.jobs import DiscreteJob
from pljax.readers import containers, decoding
from pljax.readers.options import ReadOptions

matplotlib.use("Agg")
settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


def pytest_configure(config):
    if config.option.markexpr != "quick":
        effort.lower()
    gc.set_threshold(100_000)  # tracing makes many objects, and little garbage


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def kernel_cache(tmp_path_factory):
    """One cache for all workers and subprocesses, and none in the user's home."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
    folder = Path(os.environ.get("PLJAX_TEST_CACHE", folder)).resolve()  # make quick keeps its cache
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PLJAX_CACHE_DIR", str(folder))
        patch.delenv("PLJAX_NO_CACHE", raising=False)
        yield folder


@pytest.fixture(scope="session")
def shared():
    """The folder that holds other people's ``data``: see docs/reference-data.md."""
    folder = Path(os.environ.get("PLJAX_DATA", ROOT.parent / "shared/data")).resolve().parent
    if not (folder / "data").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the reference data are not in {folder / 'data'}")
    return folder


@pytest.fixture(scope="session")
def kivi():
    """The paper's example, which ships with the repository."""
    return pljax.read(ROOT / "experiments/kivi-spectrum.csv")


@pytest.fixture
def pretend_an_accelerator(monkeypatch):
    """Call it to run an accelerator's loops on the CPU, in tiles of up to 128 lanes and not a GPU's thousands."""

    def pretend():
        monkeypatch.setattr(hardware, "_ACCELERATOR_LANES", 128)
        monkeypatch.setattr(hardware, "accelerator", lambda _: replace(hardware.discover(2**25), accelerator=True))

    return pretend


@pytest.fixture
def little_room(monkeypatch):
    """Most of a buffer would be padding. Its size changes no result, as a test of the samplers shows."""
    monkeypatch.setattr(DiscreteJob, "room", 64)


@pytest.fixture
def without_replicates(monkeypatch):
    """For tests that never look at p. The kernel of a law's replicates takes half of its compilation."""

    def draw(_, parts, hardware):
        zeros = np.zeros(sum(len(numbers) for _, numbers in parts))
        return Replicates(zeros, zeros, zeros, zeros == 0, zeros, zeros == 0)

    monkeypatch.setattr(OnCells, "draw", draw)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        objects = [json.loads(line, parse_constant=pytest.fail) for line in out.splitlines() if line.startswith("{")]
        return SimpleNamespace(status=status, out=out, err=err, objects=objects)

    return run


@pytest.fixture
def python():
    """Run a fresh interpreter."""

    def run(*arguments, env=None, **options):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, env={**os.environ, **(env or {})}, capture_output=True, text=True, **options)

    return run


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file of a given name."""

    def run(content, name="data.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return pljax.read(tmp_path / name, **options)

    return run


@pytest.fixture
def small_blocks(monkeypatch):
    """So that a short file is read in several."""
    for module in (containers, decoding):
        monkeypatch.setattr(module, "BLOCK", 2**16)


@pytest.fixture
def with_flags():
    """Read a file with the flags of the command line."""

    def run(path, flags=""):
        arguments = parser.build().parse_args(["fit", str(path), *shlex.split(flags)])
        return pljax.read(path, **usage.pick(arguments, ReadOptions))

    return run


@pytest.fixture
def refusal():
    """The message with which a file is refused."""

    def run(path):
        with pytest.raises(pljax.InputError) as refused:
            pljax.read(path)
        return str(refused.value)

    return run
