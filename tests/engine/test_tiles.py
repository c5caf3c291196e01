"""An accelerator's tiles and loops, run on the CPU, and a device that runs out of memory."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

import pljax
from pljax.engine import hardware, tiles
from pljax.models.power_law import ways

RELEASE = json.loads((Path(__file__).parents[1] / "fixtures/release-9dd4200.json").read_text())
DATA = RELEASE["data"]


@pytest.fixture
def launched(monkeypatch):
    """The programs of the tiles that run, each with the lanes that it uses."""
    seen, run = [], tiles.run_tile

    def recording(program, tile, shared, where, used):
        seen.append((program, used))
        return run(program, tile, shared, where, used)

    monkeypatch.setattr(tiles, "run_tile", recording)
    return seen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("large", {"cutoffs": [1, 30], "n_sims": 128}),
        ("headed", {"cutoffs": [3, 4], "upper": 60, "n_sims": 32}),
        ("headed", {"cutoffs": 6, "sampler": "rejection", "n_sims": 64}),
        ("headed", {"cutoffs": [3, 5, 8], "selection": "clauset", "n_sims": 64}),
        ("sparse", {"cutoffs": 9000, "continuous": True, "n_sims": 256}),
        ("sparse", {"cutoffs": 9000, "law": "lognormal", "n_sims": 8}),
    ],
)
def test_an_accelerators_shapes_give_the_same_rows(pretend_an_accelerator, launched, data, options):
    expected = pljax.fit(*DATA[data], **options).scan
    launched.clear()
    pretend_an_accelerator()
    rows = pljax.fit(*DATA[data], **options, device="gpu").scan
    assert all(program.burst_factor > 0 for program, _ in launched if program.kernel.__name__ != "evaluate_laws")
    assert [row.p for row in rows] == [row.p for row in expected]
    np.testing.assert_allclose([row.ks for row in rows], [row.ks for row in expected], atol=1e-9)


def test_stretched_bursts_draw_the_releases_replicates(monkeypatch, pretend_an_accelerator, launched):
    stretch = ways._burst_factor
    monkeypatch.setattr(ways, "_burst_factor", lambda bursts: min(stretch(bursts), 8))  # which another test compiles
    pretend_an_accelerator()
    (case,) = [case for case in RELEASE["cases"] if case["options"].get("n") == 3_000_000]
    np.testing.assert_allclose(
        pljax.bootstrap(**case["options"], device="gpu"), list(case["expected"].values()), atol=1e-7
    )
    assert launched[-1][0].burst_factor > 1


def test_an_accelerator_needs_two_programs_for_a_fit_and_at_most_eight_for_an_assessment(
    pretend_an_accelerator, launched, kivi
):
    expected = pljax.assess(kivi, n_resamples=4, n_sims=80)
    pretend_an_accelerator()
    launched.clear()
    pljax.fit(kivi, n_sims=20, device="gpu")
    assert len({program for program, _ in launched}) == 2
    found = pljax.assess(kivi, n_resamples=4, n_sims=80, device="gpu")
    assert len({program for program, _ in launched if program.burst_factor}) <= 8
    assert (
        found.bend == pytest.approx(expected.bend, abs=1e-4)
        and found.intervals.a_interval == expected.intervals.a_interval
    )


@pytest.mark.parametrize("room", [20, 0])
def test_running_out_of_memory_narrows_the_tiles_and_then_names_the_flag(monkeypatch, caplog, room):
    expected, run = pljax.fit([1.0, 2.5, 7.0], cutoffs=1, continuous=True, n_sims=50), tiles.run_tile

    def cramped(program, *arguments):
        if program.lanes > room:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory while trying to allocate 9 bytes.")
        return run(program, *arguments)

    monkeypatch.setattr(tiles, "run_tile", cramped)
    monkeypatch.setattr(tiles, "_fitting", {})
    if room:
        assert pljax.fit(expected.data, **expected.settings).scan[0].p == expected.scan[0].p
    else:
        with pytest.raises(pljax.RunError, match="--memory-limit"):
            pljax.fit(expected.data, **expected.settings)
    assert "tiles of 16 lanes" in caplog.text


def test_a_kernel_that_xla_cannot_make_one_function_is_compiled_plainly(monkeypatch):
    def calls_the_host(table):
        return 2 * jax.pure_callback(np.negative, jax.ShapeDtypeStruct(table.shape, "float32"), table.astype("float32"))

    monkeypatch.setenv("PLJAX_NO_CACHE", "1")
    found = tiles.launch(
        calls_the_host, np.ones((1, 3)), hardware=hardware.discover(None), lanes=4, single_function=True
    )
    assert found.tolist() == [[-2, -2, -2]]
