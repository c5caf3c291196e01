"""The package as it is shipped: its layers, its installs, its example and its notebook."""

import doctest
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import effort
import nbclient
import nbformat
import numpy as np
import pytest

import pljax

ROOT = Path(__file__).parent.parent
SPECTRUM = ROOT / "experiments/kivi-spectrum.csv"


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text()
    assert [name for name in pljax.__all__ if not getattr(pljax, name).__doc__ or name not in manual] == []


def test_the_shipped_spectrum_is_that_of_the_book(shared):
    shipped, book = pljax.read(SPECTRUM), pljax.read(shared / "data/books/seitseman-veljesta.txt")
    np.testing.assert_array_equal([shipped.values, shipped.counts], [book.values, book.counts])


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository with a copy of the package, and a wheel built from it."""
    folder = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "pljax", folder / "pljax", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-c", "user.name=pljax", "-c", "user.email=pljax@localhost", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        subprocess.run([*git, *command], cwd=folder, check=True, capture_output=True)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=folder, check=True, capture_output=True
    )
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_the_command_runs_when_installed_outside_the_checkout(source, tmp_path, python, kind):
    origin = next(source.glob("dist/*.whl")) if kind == "wheel" else f"git+{source.as_uri()}"
    target = tmp_path / "site"
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
        origin,
        check=True,
    )
    options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(target)}, "check": True}
    assert str(target) in python("-c", "import pljax; print(pljax.__file__)", **options).stdout
    assert (target / "pljax/py.typed").exists()
    assert (
        json.loads(python(target / "bin/pljax", "fit", SPECTRUM, "--cutoffs", "1", "--json", **options).stdout)["best"][
            "a"
        ]
        == 1
    )


@pytest.mark.slow
def test_the_notebook_takes_an_upload_to_a_verdict(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("PLJAX_NOTEBOOK_QUICK", "1")
    notebook = nbformat.read(ROOT / "experiments/colab.ipynb", as_version=4)
    (tmp_path / "mine.txt").write_text("\n".join(map(str, np.random.default_rng(0).geometric(0.2, 3000))))
    colab = (
        effort.IN_A_SCRIPT
        + "import jax, sys, types; sys.modules['google.colab'] = sys.modules['google.colab.files'] = "
    )
    notebook.cells.insert(
        0, nbformat.v4.new_code_cell(colab + "types.SimpleNamespace(upload=lambda: {'mine.txt': b''})")
    )
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = json.dumps([cell.get("outputs") for cell in notebook.cells], ensure_ascii=False)
    assert "Power law: supported" in outputs and "for verse against prose" in outputs
    assert "AIC is counted from the best" in outputs
    assert "beta = 1.1266" in outputs and "image/png" in outputs and "µs per replicate" in outputs
    result = pljax.load(tmp_path / "result.json")
    assert (result.name, result.verdict) == ("mine.txt", "not_supported") and "Power law: not supported" in outputs
    assert "bench" in notebook.cells[-1].source and (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_the_paper_script_takes_a_local_copy(shared, tmp_path, python):
    book = shared / "data/books/seitseman-veljesta.txt"
    run = python(ROOT / "experiments/studies/paper.py", "--book", book, "--output", tmp_path, check=True)
    assert "21,966" in run.stdout and "22,035" in run.stdout
    assert {path.name for path in tmp_path.glob("*.pdf")} == {"mass.pdf", "survival.pdf"}


def run_as_a_session(text, names):
    blocks = "".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL)).replace("\n\n", "\n<BLANKLINE>\n")
    return doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(blocks, names, "tutorial", None, 0))


TUTORIAL, STUDY = (ROOT / "docs/tutorial.md").read_text("utf-8").split("## How many values do I need?")


def test_the_tutorial_shows_what_its_code_prints(tmp_path, monkeypatch):
    (tmp_path / "experiments").mkdir()
    shutil.copy(SPECTRUM, tmp_path / "experiments")
    monkeypatch.chdir(tmp_path)
    outcome = run_as_a_session(TUTORIAL, {})
    assert outcome.attempted > 15 and not outcome.failed
    assert {path.name for path in tmp_path.glob("*.png")} <= {path.name for path in (ROOT / "docs/figures").iterdir()}


@pytest.mark.slow
def test_so_does_its_simulation_study():
    outcome = run_as_a_session(STUDY, {"np": np, "pljax": pljax})
    assert outcome.attempted > 5 and not outcome.failed


def test_the_readme_shows_real_output(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"```console\n\$ (.*?)\n```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert len(blocks) == 2
    for command, *shown in (block.split("\n") for block in blocks):
        printed = cli(*command.split()[1:]).out.splitlines()
        assert len(shown) > 3 and [line for line in shown if line not in [*printed, "..."]] == []


def test_every_link_of_the_manual_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor else []
            assert not anchor or anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings], (
                page.name,
                anchor,
            )


@pytest.mark.slow
def test_the_gpu_run_passes_its_rehearsal(python):
    run = python(ROOT / "experiments/gpu_run.py", "--rehearse", timeout=1500)
    assert run.returncode == 0 and "no measurement" in run.stdout and "2,000" not in run.stdout, run.stdout


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(ROOT.glob("experiments/[sb]*/*.py")), ids=lambda path: path.stem)
def test_an_experiment_still_imports(script):
    assert importlib.import_module(f"experiments.{script.parent.name}.{script.stem}").__doc__
