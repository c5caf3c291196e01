import threading

import pytest

from pljax.cli import head_start, parser


@pytest.mark.parametrize(
    ("flags", "prepared"),
    [
        ("", [False]),
        ("--upper 64", [True]),
        ("--continuous", []),
        ("--law lognormal", []),
        ("--selection clauset", []),
        ("--sampler rejection", []),
        ("--scheduler tcp://127.0.0.1:1", []),
        ("--sims 0", []),
    ],
)
def test_only_a_sampler_that_this_process_needs_is_compiled_ahead(monkeypatch, flags, prepared):
    found = []
    monkeypatch.setattr(head_start, "run_task", lambda calls, _: found.extend(call.shape for call in calls))
    monkeypatch.setattr(head_start, "first_trace_done", threading.Event())
    head_start.begin(parser.build().parse_args(["fit", "counts.txt", *flags.split()]))
    assert found == prepared


@pytest.mark.parametrize("name", ["absent.txt", "negative.txt"], ids=["before it starts", "while it runs"])
def test_bad_input_is_reported_in_one_line_whatever_the_compilation_does(python, tmp_path, name):
    (tmp_path / "negative.txt").write_text("1\n2\n-3\n")
    run = python("-m", "pljax", "fit", tmp_path / name, "--no-cache", timeout=120)
    assert run.returncode == 2
    (line,) = run.stderr.splitlines()
    assert line.startswith("pljax: error:") and name in line
