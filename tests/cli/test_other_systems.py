"""What Python documents for Windows and macOS, simulated."""

import ntpath
import os
import sys
from pathlib import PureWindowsPath

import pytest

import pljax
from pljax.cli import batch
from pljax.reports import writing

CONTENT = "1\n" * 40 + "2\n" * 9 + "3\n5\n8\n30\n"


def test_output_to_a_stream_that_is_not_utf8(python, tmp_path):
    (tmp_path / "größe 漢.txt").write_text(CONTENT)
    run = python("-m", "pljax", "fit", tmp_path / "größe 漢.txt", "--cutoffs", "1", env={"PYTHONIOENCODING": "ascii"})
    assert run.returncode == 0 and " +/- " in run.stdout and r"gr\xf6\xdfe \u6f22.txt" in run.stdout


def test_wildcards_that_the_shell_left(cli, tmp_path):
    for name in ("a[1].txt", "b.txt", "c.dat"):
        (tmp_path / name).write_text(CONTENT)
    found = cli("fit", tmp_path / "?*.txt", tmp_path / "a[1]*", "--json", "--sims", "5").objects
    assert [os.path.basename(row["name"]) for row in found] == ["a[1].txt", "b.txt"]
    assert "no such file" in cli("fit", tmp_path / "*.csv").err


@pytest.mark.parametrize("name", ["CON", "aux.txt", "dir/Nul .csv", "COM1.tar.gz", 'a:b*c?"<>|.txt', "console.txt"])
def test_saved_names_are_legal_on_windows(name):
    saved = batch._saved_name(name)
    assert not set(saved) & set('<>:"/\\|?*')
    assert not (ntpath.isreserved(saved) if sys.version_info >= (3, 13) else PureWindowsPath(saved).is_reserved())


def open_files():
    return {os.path.realpath(f"/dev/fd/{number}") for number in os.listdir("/dev/fd")}


def test_no_open_file_is_renamed_or_deleted(cli, tmp_path, monkeypatch):
    touched = []

    def strict(function):
        def run(*paths, **options):
            touched.append(os.path.realpath(paths[0]) in open_files())
            return function(*paths, **options)

        return run

    (tmp_path / "a.txt").write_text(CONTENT)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, strict(getattr(os, name)))
    flags = ["--output", tmp_path / "rows.csv", "--save", tmp_path / "a.json", "--checkpoint", tmp_path / "kept"]
    assert cli("fit", tmp_path / "a.txt", *flags).status == 0
    with pytest.raises(KeyboardInterrupt), batch._row_writer(str(tmp_path / "none.csv")):
        raise KeyboardInterrupt
    assert len(touched) >= 4 and not any(touched)


def test_a_file_that_another_program_holds_loses_nothing(tmp_path, monkeypatch):
    target, replace = tmp_path / "scan.csv", os.replace
    target.write_text("old")

    def locked(source, destination):
        if os.fspath(destination) == str(target):
            raise PermissionError(13, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(pljax.RunError, match="open in another program"):
        writing.write_csv(target, [{"a": 1}])
    assert sorted(path.read_text() for path in tmp_path.iterdir()) == ["a\n1\n", "old"]


def test_another_spelling_of_an_input_is_not_overwritten(cli, tmp_path):
    (tmp_path / "a.csv").write_text(CONTENT)
    os.link(tmp_path / "a.csv", tmp_path / "other.csv")  # as A.CSV is, where case is ignored
    assert "overwrite an input" in cli("fit", tmp_path / "a.csv", "--csv", tmp_path / "other.csv").err
