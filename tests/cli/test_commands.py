import contextlib
import csv
import json
import os
import pty
import subprocess
import sys
import termios

import numpy as np
import pytest
import reference
from scipy import stats

import pljax

VALUES = stats.zipf.ppf((np.arange(600) + 0.5) / 600, 2.0).astype(int)  # an ideal sample, so a* = 1
ROW_KEYS = {"a", "n_tail", "beta", "alpha", "sigma", "sigma_fisher", "ks", "p", "p_error", "n_sims"}


@pytest.fixture
def data(tmp_path):
    (tmp_path / "in").mkdir()
    np.savetxt(tmp_path / "in/counts.txt", [0, *VALUES], fmt="%d")
    return tmp_path / "in/counts.txt"


@pytest.mark.quick
def test_the_summary(cli, data):
    run = cli("fit", data)
    assert run.status == 0
    for text in [
        "a* = 1",
        "beta = ",
        "alpha = ",
        "N_a = 600",
        "100% of the data",
        "decades",
        "fixed-a",
        "1 zero left out",
    ]:
        assert text in run.out


def test_json_is_the_librarys_result(cli, data):
    flags = "--cutoffs 1,3 --search all --sims 1e2 --p-threshold 0.1 --min-tail 5 --sampler rejection --seed 4 --json"
    run = cli("fit", data, *flags.split())
    (found,) = run.objects
    assert set(found) == {"format", "name", "best", "scan", "settings", "warnings"}
    assert (found["format"], set(found["scan"][0])) == (1, ROW_KEYS | {"accepted", "errors", "log_likelihood"})
    assert found["scan"] == pljax.fit(VALUES, cutoffs=[1, 3], n_sims=100, sampler="rejection", seed=4).records()
    assert "read as observations" in run.err


def test_standard_input_through_a_pipe(python):
    run = python("-m", "pljax", "fit", "-", "--cutoffs", "1", "--json", input="8 8 3.0 1\n")
    assert run.returncode == 0
    assert json.loads(run.stdout)["scan"][0]["n_tail"] == 4


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("1 1 1 1 1", "", "single distinct value"),
        ("8 8 0 0", "", "single distinct value"),
        ("", "", "empty"),
        ("1\n-2\n", "", "negative"),
        ("1 2 3", "--cutoffs 9", "above the largest"),
        ("1 2 3", "--sims -1", "at least 0"),
        ("1 2 3", "--plot figure.gif", ".png"),
        ("1 2 3", "--save {file}", "overwrite an input"),
        ("1 2 3", "--csv {file}/nowhere/scan.csv", "does not exist"),
        ("1 2 3", "--memory-limit lots", "512MiB"),
        ("1 2 3", "--checkpoint {file}", "checkpoint"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(cli, data, content, flags, cause):
    data.write_text(content)
    run = cli("fit", data, *flags.format(file=data).split())
    assert (run.status, run.out, data.read_text()) == (2, "", content)
    assert cause in run.err


@pytest.mark.parametrize(
    "arguments", ["--help", "fit --help", "fit", "fit - --sims -1", "fit absent.txt", "sample --beta -1"]
)
@pytest.mark.quick
def test_help_and_usage_errors_do_not_import_jax(python, arguments):
    run = python("-X", "importtime", "-m", "pljax", *arguments.split())
    assert run.returncode == (0 if "--help" in arguments else 2)
    assert not {"jax", "numpy"} & {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


def test_files_are_written_and_shown_again(cli, data, tmp_path):
    run = cli("fit", data, "--save", tmp_path / "r.json", "--csv", tmp_path / "r.csv", "--plot", tmp_path / "r.png")
    data.unlink()
    for name, start in [("r.svg", b"<?xml"), ("r.pdf", b"%PDF")]:
        assert cli("show", tmp_path / "r.json", "--plot", tmp_path / name).out == run.out
        assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "r.csv").read_text().startswith("a,n_tail,beta,alpha")


def test_a_batch_goes_on_past_bad_files(cli, data, tmp_path, monkeypatch):
    monkeypatch.chdir(data.parent)
    (data.parent / "=flat.txt").write_text("3\n3\n")
    (data.parent / ".hidden").write_text("x")
    run = cli("fit", "=flat.txt", "absent.txt", "counts.txt", "--output", tmp_path / "rows.csv", "--search", "first")
    with open(tmp_path / "rows.csv") as table:
        rows = list(csv.DictReader(table))
    assert run.status == 1
    assert [row["name"] for row in rows] == ["'=flat.txt", "absent.txt", "counts.txt"]
    assert "single distinct" in rows[0]["error"] and "cannot be read" in rows[1]["error"]
    assert float(rows[2]["p"]) == pljax.fit(VALUES).best.p

    for _ in range(2):  # the second run must not take the outputs of the first for data
        run = cli("fit", ".", "--output", "rows.jsonl", "--plot", "all.png", "--save", "saved", "--json")
        assert [("error" in found) for found in run.objects] == [True, False]
    assert json.loads((data.parent / "rows.jsonl").read_text().splitlines()[1])["a"] == 1
    assert pljax.load(next((data.parent / "saved").iterdir())).best.a == 1
    assert "a* = 1" in cli("fit", ".").out


def test_an_output_never_replaces_data_in_an_input_folder(cli, data):
    table = data.with_name("degrees.csv")
    table.write_text("degree\n1\n2\n")
    run = cli("fit", data.parent, "--output", table)
    assert (run.status, table.read_text()) == (2, "degree\n1\n2\n")


def test_the_other_analyses(cli, data, tmp_path):
    assert cli("fit", data, "--upper", "50", "--cutoffs", "1", "--json").objects[0]["scan"][0]["upper"] == 50
    assert "least KS distance" in cli("fit", data, "--selection", "clauset", "--sims", "20").out
    (found,) = cli("uncertainty", data, "--resamples", "10", "--sims", "50", "--json").objects
    assert found["beta_interval"] == list(pljax.uncertainty(VALUES, n_resamples=10, n_sims=50).beta_interval)
    (found,) = cli("compare", data, "--a", "2", "--json", "--save", tmp_path / "c.json").objects
    assert found["comparison"]["exponential"]["z"] == pljax.load(tmp_path / "c.json")["exponential"].z > 0
    assert "worse: exponential" in cli("compare", data.parent).out
    assert cli("uncertainty", data.parent, "--resamples", "3", "--output", tmp_path / "u.csv").status == 0
    assert "beta_low" in (tmp_path / "u.csv").read_text()


def test_sample(cli):
    values = np.array(cli("sample", "--beta", "1.5", "--a", "3", "--n", "50000").out.split(), int)
    edges = np.array([3, 4, 5, 7, 10, 20, 100])
    expected = -np.diff([*reference.survival(1.5, 3, edges), 0]) * 50_000
    assert stats.chisquare(np.histogram(values, [*edges, np.inf])[0], expected).pvalue > 1e-4
    assert cli("sample", "--alpha", "2.5", "--a", "3", "--n", "5").out.split() == list(map(str, values[:5]))
    assert max(map(int, cli("sample", "--alpha", "0.5", "--upper", "20").out.split())) == 20
    heavy = cli("sample", "--beta", "0.001", "--n", "50")
    assert "inf" not in heavy.out.lower() and "e+" in heavy.out and "above 2^53" in heavy.err


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(cli, data, monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)  # the notebook's test imports it
    arguments = ["fit", str(data), "--sims", "50000", "--json"]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen([sys.executable, "-m", "pljax", *arguments], stdout=subprocess.DEVNULL, stderr=terminal):
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # reading fails once the process has closed the terminal
            while chunk := os.read(screen, 4096):
                shown += chunk
    assert b"replicates" in shown and b"left]" in shown
    assert "\r" not in cli(*arguments).err


def test_bench_prints_a_table(cli):
    run = cli("bench", "--seconds", "0.01")
    rows = [line.split("|") for line in run.out.splitlines() if "N = " in line]
    assert len(rows) == 6 and all(float(row[4]) > 0 for row in rows)
    assert "Device: CPU" in run.out and "Compiling" in run.out


def test_a_terminal_gets_the_rows_near_the_cutoff(cli, data, monkeypatch):
    piped = cli("fit", data).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    short = cli("fit", data).out
    assert len(short.splitlines()) < len(piped.splitlines()) and "--all-rows" in short and "pljax assess" in short
    assert cli("fit", data, "--all-rows").out == piped
