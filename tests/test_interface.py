"""What an editor, a type checker and a slip of the pen meet."""

import ast
import inspect
import os
import re
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest

import pljax
from pljax import options
from pljax.data.laws import ALIASES, LAWS
from pljax.data.settings import Coarsening, Settings
from pljax.engine.run import Run

ROOT = Path(__file__).parent.parent
FUNCTIONS = [getattr(pljax, name) for name in pljax.__all__ if name.islower()]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_docstring_has_the_options_the_result_and_an_example(function):
    for part in ("Args:", "Returns:", ">>>", *inspect.signature(function).parameters):
        assert part in function.__doc__


@pytest.mark.quick
@pytest.mark.parametrize(
    ("function", "given", "nearest"),
    [
        ("assess", "nsims", "n_sims"),
        ("fit", "xmin", "cutoffs"),
        ("compare", "xmin", "a"),
        ("fit_many", "xmax", "upper"),
        ("uncertainty", "discrete", "continuous"),
        ("bootstrap", "checkpoints", "checkpoint"),
        ("read", "columns", "column"),
    ],
)
def test_an_unknown_option_names_the_function_and_the_nearest(function, given, nearest):
    with pytest.raises(TypeError, match=rf"pljax\.{function}\(\) .* '{given}'\. Did you mean '{nearest}'"):
        getattr(pljax, function)([1, 2, 3], **{given: 3})


def test_the_typed_options_are_the_real_ones():
    real = {field.name for kind in (Settings, Run, Coarsening) for field in fields(kind)} | {"weights"}
    assert set(options.Options.__annotations__) == real == set(options.option_names(pljax.fit)) - {"values", "counts"}
    assert get_args(options.LawName) == (*LAWS, *ALIASES)


PROGRAM = """
from typing import assert_type
from matplotlib.axes import Axes
import pljax

result = pljax.assess([1, 2], n_sims=3, search="first")
assert result.fit is not None
result.fit.plot()
assert_type(result.fit.plot("pmf"), Axes)
best = pljax.fit_many({"k": [1, 2]})["k"].best
assert best is not None
assert_type(best.beta, float)
assert_type(pljax.assess_many([[1, 2]]), list[pljax.Assessment])
assert_type(pljax.compare([1, 2])["lognormal"], pljax.Rival)
pljax.assess([1, 2], nsims=3)  # type: ignore[call-arg]
pljax.uncertainty([1, 2], search="some")  # type: ignore[arg-type]
pljax.asses  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_a_users_program_type_checks_and_its_mistakes_do_not(python, tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    unread = ",".join(f"{name}.*" for name in ("jax", "jaxlib", "distributed", "dask", "pandas", "scipy", "optax"))
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nfollow_imports = silent\n[mypy-{unread}]\nfollow_imports = skip\n")
    options = ["--strict", "--config-file", tmp_path / "mypy.ini", "--cache-dir", os.devnull]
    run = python("-m", "mypy", *options, tmp_path / "program.py", cwd=ROOT)
    assert run.returncode == 0, run.stdout


def test_no_name_stands_for_two_classes():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "pljax").rglob("*.py")]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_the_release_is_named_alike_everywhere():
    assert f"version: {pljax.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"## {pljax.__version__}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")


def test_no_call_advertises_an_option_that_it_refuses():
    assert "law" not in options.option_names(pljax.assess)
    assert not {"law", "weights", "dependent"} & set(options.option_names(pljax.compare_many))
    assert pljax.assess_many([], law="power_law") == []


def test_the_short_help_has_a_dozen_flags_and_the_long_one_all(cli):
    short, long = (set(re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)", cli("assess", x).out)) for x in ("-h", "--help-all"))
    assert {"--continuous", "--report", "--help-all"} <= short < long and len(short) <= 14 and "--seed" in long
