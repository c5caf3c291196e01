"""Only what is read is computed, nothing finished is lost, and memory is bounded."""

from collections import Counter

import numpy as np
import pytest

import pljax
from pljax.engine import tiles

SIZES = np.random.default_rng(0).zipf(2.2, 2000)


@pytest.fixture
def kernels(monkeypatch):
    """How many tiles of each kernel have run."""
    seen, run = Counter(), tiles.run_tile

    def counting(program, *arguments):
        seen[program.kernel.__name__] += 1
        return run(program, *arguments)

    monkeypatch.setattr(tiles, "run_tile", counting)
    return seen


def test_rivals_and_intervals_wait_until_they_are_read(kernels):
    result = pljax.assess(SIZES, n_sims=100)
    assert repr(result) and result.methods and not kernels.keys() & {"gains_on_grid", "multinomial"}
    assert result.intervals == pljax.assess(SIZES, n_sims=100, n_resamples=200).intervals
    assert result.rivals.rivals == pljax.compare(SIZES, n_sims=100).rivals and kernels["gains_on_grid"]


def test_a_resumed_assessment_does_nothing_again(kernels, tmp_path):
    first = pljax.assess(SIZES, n_sims=100, n_resamples=20, checkpoint=tmp_path)
    kernels.clear()
    again = pljax.assess(SIZES, n_sims=100, n_resamples=20, checkpoint=tmp_path)
    assert (again.tail, again.fit, again.intervals) == (first.tail, first.fit, first.intervals) and not kernels


def test_a_batch_outlives_a_member_that_is_too_large():
    values = np.unique(np.ceil(np.random.default_rng(1).lognormal(20, 1.5, 300)))
    huge = pljax.Histogram(values.astype(np.int64), np.full(len(values), 10**7))
    first, failed, last = pljax.fit_many([SIZES, huge, SIZES], sampler="rejection", cutoffs="smallest", n_sims=8)
    assert "over the limit" in failed.error and first.scan == last.scan != ()
    (row,) = pljax.fit(huge, law="lognormal", cutoffs="smallest", n_sims=8, memory_limit="64MiB").scan
    assert (row.n_tail, row.p) == (3 * 10**9, 0)  # a replicate of another law is only its counts in cells


def test_millions_of_tied_values_are_drawn_by_their_counts():
    values, counts = np.unique(np.ceil(np.random.default_rng(2).lognormal(9, 1.5, 3000)), return_counts=True)
    (row,) = pljax.fit(values, counts * 10_000, law="lognormal", cutoffs=1, n_sims=2).scan
    assert row.p == 0 and list(row.parameters.values()) == pytest.approx([9, 1.5], rel=0.03)


def test_a_batch_reads_paths_and_keeps_what_is_finished(tmp_path):
    np.savetxt(tmp_path / "good.txt", SIZES, fmt="%d")
    (tmp_path / "bad.txt").write_text("1\nx\n2\n")

    def paths():
        yield from (tmp_path / name for name in ("good.txt", "bad.txt", "absent.txt", "good.txt"))
        raise KeyError("the iterator's own")

    results = []
    with pytest.raises(KeyError):
        results.extend(pljax.fit_iter(paths(), cutoffs=1, n_sims=8))
    assert [result.error is None for _, result in results] == [True, False, False, True]
