"""Runs pljax's main job on a GPU: first whether its answers are right, and then how fast it is.

    python experiments/gpu_run.py [--rehearse] [STEP ...]

It runs from a checkout, needs JAX, Optax, SciPy, regex and tqdm but no data, and takes under 8 minutes. Each step is a
process with a time limit, so one that fails or hangs stops no other. ``gpu/steps.py`` has the steps.
``--rehearse`` runs them smaller, on the CPU in a GPU's tiles and loops. That measures nothing.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAGES = [
    {"device": 20},
    {"kivi": 60, "pins": 150, "kernels": 150, "slack": 100},
    {"cache": 20},
    {"ensembles": 90},
    {"fit": 40},
    {"assess": 65},
    {"compare": 85},
]
"""Each step with its limit in seconds. The steps of a stage run side by side, so those that are timed run alone."""
CHECKS = {name for stage in STAGES[:3] for name in stage}
SLOWER_IN_A_REHEARSAL = 6
MARK = "row: "


def run_step(name: str, limit: float, rehearse: bool, caches: Path) -> list[list[str]]:
    """Its rows: what was checked or measured, the figure, and "ok", "FAILS" or nothing."""
    cache = caches / (name if name not in CHECKS else "kivi" if name in ("kivi", "cache") else "checks")
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path, "PLJAX_CACHE_DIR": str(cache), "PLJAX_NO_CACHE": "0"}
    environment |= {"JAX_PLATFORMS": "cpu"} if rehearse else {}
    command = [sys.executable, "-u", "-m", "experiments.gpu.steps", name, *["--rehearse"] * rehearse]
    started, rows = time.monotonic(), []
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as step:
        assert step.stdout is not None
        (timer := threading.Timer(limit, step.kill)).start()
        for line in step.stdout:
            if line.startswith(MARK):
                rows.append(json.loads(line.removeprefix(MARK)))
                line = ": ".join(filter(None, rows[-1]))
            print(f"[{name}] {line.rstrip()}", flush=True)
    timer.cancel()
    if step.returncode:
        is_late = time.monotonic() - started >= limit
        rows.append(["the step ends", f"not within {limit:g} s" if is_late else f"status {step.returncode}", "FAILS"])
    return [[name, *row] for row in rows]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rehearse", action="store_true", help="run the steps smaller, on the CPU")
    parser.add_argument("steps", nargs="*", help="by default, all: " + ", ".join(x for stage in STAGES for x in stage))
    arguments, rows, started = parser.parse_args(), [], time.monotonic()
    if unknown := set(arguments.steps).difference(*STAGES):
        parser.error(f"there is no step {unknown.pop()}")
    wanted = {"device", *(arguments.steps or (name for stage in STAGES for name in stage))}
    wanted |= {"kivi"} if "cache" in wanted else set()
    factor = SLOWER_IN_A_REHEARSAL if arguments.rehearse else 1
    with tempfile.TemporaryDirectory() as caches, ThreadPoolExecutor(max(map(len, STAGES))) as pool:
        for stage in STAGES:
            steps = [(name, factor * limit) for name, limit in stage.items() if name in wanted]
            for found in pool.map(lambda step: run_step(*step, arguments.rehearse, Path(caches)), steps):
                rows += found
            if ["device", "JAX finds a GPU", "no", "FAILS"] in rows:
                break
    print("\n| step | what | figure | |\n| --- | --- | --- | --- |")
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))
    failed = sum(row[-1] == "FAILS" for row in rows)
    print(f"\n{failed} of {sum(bool(row[-1]) for row in rows)} checks failed, in {time.monotonic() - started:.0f} s.")
    if arguments.rehearse:
        print("This was a rehearsal on the CPU. It is no measurement, and none of its times says anything of a GPU.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
