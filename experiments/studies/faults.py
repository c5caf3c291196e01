"""Plants faults in a copy of the package, one at a time, and shows that ``make test`` catches each."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from experiments.common import DATA, ROOT, header, row


class Fault(NamedTuple):
    what: str
    file: str
    right: str
    wrong: str
    tests: str
    """A file, and a part of their names."""


FAULTS = [
    Fault(
        "the KS distance counts one value too many",
        "kernels/ks.py",
        "model[1] - above * share",
        "model[1] - (above + 1) * share",
        "kernels/test_samplers.py own_sample",
    ),
    Fault(
        "the rejection sampler accepts 3% too readily",
        "kernels/samplers/rejection.py",
        "<= lowest)",
        "<= 1.03 * lowest)",
        "kernels/test_samplers.py exact_pmf and rejection",
    ),
    Fault(
        "the default sampler's binomials lean upwards by 1%",
        "kernels/samplers/binomial.py",
        "mode = jnp.floor((n + 1.0) * p)",
        "mode, odds = jnp.floor((n + 1.0) * p), 1.01 * odds",
        "kernels/test_kernels.py binomial",
    ),
    Fault(
        "the second walk reads one chunk past the end of the memo",
        "kernels/samplers/head_tail.py",
        "s.chunk >= kept",
        "s.chunk > kept",
        "kernels/test_samplers.py own_sample",
    ),
    Fault(
        "a replicate with an upper cutoff has a distance that is a fifth too small",
        "kernels/power_law/replicate.py",
        "return _Found(self.refit, distance, jnp.zeros_like(n))",
        "return _Found(self.refit, 0.8 * distance, jnp.zeros_like(n))",
        "recipes/test_upper_cutoff.py plain_sample",
    ),
    Fault(
        "the far tail's interval is a third too narrow",
        "recipes/far_tail.py",
        "errors * np.hypot(self.sampling_error, self.disagreement)",
        "errors * 0.67 * np.hypot(self.sampling_error, self.disagreement)",
        "recipes/test_error_rates.py far_tail",
    ),
    Fault(
        "the verdict's tolerance is doubled",
        "recipes/verdict.py",
        "TOLERANCE = 0.16",
        "TOLERANCE = 0.32",
        "recipes/test_error_rates.py supported or lognormals",
    ),
    Fault(
        "the design effect of a series is halved",
        "models/design_effects.py",
        "max(effects[window], 1.0)",
        "max(effects[window] / 2, 1.0)",
        "recipes/test_gathering.py known_design_effect",
    ),
]


def is_caught(fault: Fault, copy: Path) -> bool:
    path, (file, _, names) = copy / "pljax" / fault.file, fault.tests.partition(" ")
    source = path.read_text()
    assert source.count(fault.right) == 1, fault
    path.write_text(source.replace(fault.right, fault.wrong))
    environment = {**os.environ, "PYTHONPATH": str(copy), "PLJAX_DATA": str(DATA), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-x", "-m", "not slow", f"tests/{file}", "-k", names]
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    path.write_text(source)
    return done.returncode == 1 and "assert" in done.stdout.lower()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in ("pljax", "tests"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        header("fault", "caught")
        for each in FAULTS:
            row(each.what, "yes" if is_caught(each, Path(folder)) else "NO")
