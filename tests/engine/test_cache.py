import errno
import platform
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest

import pljax
from pljax.engine import cache, compiling, hardware
from pljax.models.power_law.sampling import draws

SCRIPT = """
import numpy as np
from pljax.engine.compiling import compilations
from pljax.models.power_law.sampling import draws
print(round(np.mean(next(draws(1.0, 1, 30_000, None, 0))[0] > 0), 1), compilations[0].cached)
"""


@pytest.fixture
def was_cached(tmp_path, monkeypatch):
    """Run a small kernel as a new process would, and say whether it came from the disk."""
    monkeypatch.setenv("PLJAX_CACHE_DIR", str(tmp_path))

    def run():
        monkeypatch.setattr(compiling, "_compiled", {})
        assert np.mean(next(draws(1.0, 1, 30_000, None, 0))[0] > 0) == pytest.approx(1 - 6 / np.pi**2, abs=0.012)
        return compiling.compilations[-1].cached

    return run


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-50], lambda b: b[:999] + b"junk" + b[1003:]])
def test_a_corrupt_entry_is_replaced(was_cached, tmp_path, damage):
    assert [was_cached(), was_cached()] == [False, True]
    (entry,) = (tmp_path / "kernels").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_it_can_be_switched_off(was_cached, tmp_path, monkeypatch):
    monkeypatch.setenv("PLJAX_NO_CACHE", "1")
    assert [was_cached(), was_cached(), list(tmp_path.iterdir())] == [False, False, []]


def test_a_cache_that_cannot_be_written_costs_only_time(was_cached, tmp_path, monkeypatch):
    def refuse(*_, **__):  # file modes would not stop root
        raise OSError(errno.EROFS, "Read-only file system")

    with monkeypatch.context() as patch:
        patch.setattr(cache, "replacing", refuse)
        assert [was_cached(), was_cached()] == [False, False]
    assert not was_cached()
    monkeypatch.setattr(cache, "replacing", refuse)
    assert was_cached()
    (tmp_path / "file").touch()
    monkeypatch.setenv("PLJAX_CACHE_DIR", str(tmp_path / "file"))
    assert not was_cached()


def test_a_folder_that_others_can_write_is_not_trusted(was_cached, tmp_path):
    was_cached()
    (tmp_path / "kernels").chmod(0o777)
    assert not was_cached()


def test_two_runs_share_the_users_cache_folder(python, tmp_path):
    def run(_=None):
        finished = python("-c", SCRIPT, env={"PLJAX_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path)}, check=True)
        return finished.stdout.split() + finished.stderr.split()

    with ThreadPoolExecutor(2) as pool:
        assert [output[0] for output in pool.map(run, range(2))] == ["0.4"] * 2
    assert run() == ["0.4", "True"]
    assert len(list((tmp_path / "pljax/kernels").iterdir())) == 1


@pytest.mark.quick
def test_an_edit_to_any_source_of_a_kernel_changes_the_key(tmp_path):
    package = shutil.copytree(Path(pljax.__file__).parent, tmp_path / "pljax")
    keys = [cache.source_digest(package)]
    assert keys[0] in cache._environment()
    (package / "kernels/laws/deeper").mkdir()
    edited = ["kernels/zeta.py", "kernels/samplers/head_tail.py", "kernels/laws/deeper/new.py", "data/checks.py"]
    for name in [*edited, "engine/compiling.py", "engine/packing.py"]:
        with open(package / name, "a") as source:
            source.write("\n")
        keys.append(cache.source_digest(package))
    assert len(set(keys)) == len(keys)


def test_without_proc_the_processor_is_still_told_by_its_instruction_sets(monkeypatch):
    def absent(*_, **__):
        raise FileNotFoundError

    monkeypatch.setattr(hardware, "open", absent, raising=False)
    name, features = hardware.processor.__wrapped__()
    assert platform.machine() in name and re.search("SSE2|NEON|ASIMD|VSX", features)


@pytest.mark.parametrize(("kind", "found_again"), [("gpu", True), ("cpu", False)])
def test_a_gpus_entry_is_found_on_another_host(monkeypatch, kind, found_again):
    device = SimpleNamespace(id=0, platform=kind, device_kind="Mock", client=SimpleNamespace(platform_version="13"))
    paths = set()
    for host in ("Xeon", "EPYC"):
        monkeypatch.setattr(cache, "processor", lambda host=host: (host, "avx2"))
        cache._environment.cache_clear()
        paths.add(cache.Entry("kernel", (), [device])._path)
    assert (len(paths) == 1) == found_again


def test_what_came_from_jaxs_own_cache_is_never_stored(python, tmp_path):
    env = {"PLJAX_CACHE_DIR": str(tmp_path / "ours"), "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "theirs")}
    env["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"
    for is_deleted in (True, False, False):
        done = python("-c", SCRIPT, env=env)
        assert done.stdout == "0.4 False\n", done.stderr
        if is_deleted:
            shutil.rmtree(tmp_path / "ours")


def test_an_entry_that_fails_when_it_is_called_costs_only_a_compilation(was_cached, monkeypatch):
    def broken(*_):
        raise RuntimeError("NOT_FOUND: Function not found")

    was_cached()
    with monkeypatch.context() as patch:
        patch.setattr(cache.Entry, "load", lambda _: broken)
        assert not was_cached()
    assert was_cached()


def test_jaxs_settings_are_part_of_the_key(was_cached):
    was_cached()
    with jax.default_matmul_precision("highest"):
        assert not was_cached()


def test_it_runs_without_jaxs_experimental_module(was_cached, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax.experimental.serialize_executable", None)
    assert [was_cached(), was_cached()] == [False, False]
