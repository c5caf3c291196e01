import csv
from collections import Counter

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import pljax
from pljax.engine.compiling import compilations
from pljax.models.power_law.ways import ByHeadAndTail


def test_every_expected_row(shared):
    with open(shared / "expected.csv") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) > 20
    for row in rows:
        if ":" in row["data"]:
            data = tuple(zip(*(map(int, pair.split(":")) for pair in row["data"].split()), strict=True))
        else:
            data = (pljax.read(shared / "data" / row["data"]),)
        (ours,) = pljax.fit(*data, cutoffs=int(row["a"]), n_sims=10_000 if row["p"] else 1).scan
        assert ours.n_tail == int(row["n_tail"])
        assert (ours.beta, ours.ks) == pytest.approx((float(row["beta"]), float(row["ks"])), abs=1e-6), row
        if row["p"]:
            p = float(row["p"])
            assert abs(ours.p - p) <= 4 * np.hypot(ours.p_error, np.sqrt(p * (1 - p) / int(row["n_sims"]))), row


@pytest.mark.quick
def test_the_papers_example(kivi):
    result = pljax.fit(kivi)
    assert (result.best.a, result.best.n_tail) == (1, 21_966)
    assert (round(result.best.beta, 2), round(result.best.sigma, 2)) == (1.13, 0.01)
    assert result.warnings == ()


def test_moby_dick_and_the_close_call_of_terrorism(shared):
    assert pljax.fit(pljax.read(shared / "data/counts/moby-dick.txt")).best.a == 6
    terrorism = pljax.fit(pljax.read(shared / "data/counts/terrorism.txt"))
    assert any("Monte Carlo" in warning and "a = 9" in warning for warning in terrorism.warnings)


@pytest.mark.parametrize(
    ("values", "a"),
    [
        ([8, 8, 3, 1], 1),
        ([1, 2, 5, 2**53], 1),
        ([2**53 - 40, 2**53 - 7, 2**53 - 7, 2**53], 2**53 - 41),
        ([1000] * 50 + [1001] * 3, 1000),
        ([7, 7, 9], 2),
    ],
)
def test_the_fit_is_the_maximum_and_ks_the_supremum(values, a):
    (row,) = pljax.fit(values, cutoffs=a, n_sims=200).scan
    with mpmath.workdps(50):

        def mass(s, n):
            terms = [(mpmath.mpf(n + k) / a) ** -s for k in range(301)]
            x = mpmath.mpf(n + 300)
            corrections = (mpmath.bernoulli(k) / mpmath.fac(k) * mpmath.rf(s, k - 1) / x ** (k - 1) for k in (2, 4, 6))
            return sum(terms[:-1]) + terms[-1] * (x / (s - 1) + 0.5 + sum(corrections))

        def slope(beta):
            step = beta * mpmath.mpf("1e-12")
            expected = mpmath.log(mass(beta + 1 - step, a) / mass(beta + 1 + step, a)) / (2 * step)
            return expected - sum(mpmath.log(mpmath.mpf(v) / a) for v in values) / len(values)

        beta = mpmath.mpf(row.beta)
        assert slope(beta * (1 - 1e-8)) > 0 > slope(beta * (1 + 1e-8))
        information = (slope(beta * (1 - 1e-6)) - slope(beta * (1 + 1e-6))) / (2e-6 * beta)
        points = {v + step for v in values for step in (-1, 0, 1, 2) if v + step >= a}
        ks = max(abs(mass(beta + 1, n) / mass(beta + 1, a) - sum(v >= n for v in values) / len(values)) for n in points)
    assert row.ks == pytest.approx(float(ks), abs=1e-12)
    assert row.sigma_fisher == pytest.approx(float(information * len(values)) ** -0.5, rel=1e-6)
    assert (row.alpha, row.sigma) == (row.beta + 1, row.beta / np.sqrt(len(values)))


@pytest.mark.parametrize("sampler", ["auto", "rejection"])
def test_a_replicate_equal_to_the_data_does_not_count(sampler):
    (row,) = pljax.fit([1, 2], [9, 1], cutoffs=1, n_sims=50_000, sampler=sampler).scan
    distances = reference.ensemble(np.random.default_rng(0), row.beta, 1, 10, 50_000)[1]
    assert np.mean(np.abs(distances - row.ks) < 1e-7) > 0.2
    assert row.p == pytest.approx(np.mean(distances > row.ks + 1e-7), abs=6 * row.p_error)


@pytest.mark.parametrize(("beta", "a", "n"), [(1.13, 1, 1000), (0.4, 5, 3000)])
def test_p_is_uniform_on_power_laws(beta, a, n):
    rng = np.random.default_rng(1)
    samples = [np.minimum(reference.draw(rng, beta, a, n), 2**53) for _ in range(1000)]
    assert reference.uniformity(pljax.fit_many(samples, cutoffs=a, n_sims=63), 63) > 1e-3


def test_other_laws_are_rejected():
    rng = np.random.default_rng(2)
    for values in (np.ceil(rng.lognormal(1, 1, 2000)), rng.geometric(0.3, 2000)):
        result = pljax.fit(values, cutoffs=1)
        assert (result.best, result.scan[0].p) == (None, 0)
        assert "< 0.001" in repr(result)


def test_a_search_that_does_not_converge_is_reported(monkeypatch):
    draw = ByHeadAndTail.draw

    def failing(_, parts, hardware):
        found = draw(ByHeadAndTail(False), parts, hardware)
        return found._replace(converged=np.arange(len(found.ks)) % 10 != 0)

    monkeypatch.setattr(ByHeadAndTail, "draw", failing)
    assert "did not converge in 10 fits, first at a = 1" in " ".join(pljax.fit(VALUES, cutoffs=1, n_sims=100).warnings)
    with pytest.warns(RuntimeWarning, match="did not converge on 10 replicates"):
        pljax.bootstrap(1.0, 1, 50, n_sims=100)


def test_a_small_short_tail_is_flagged():
    result = pljax.fit(np.random.default_rng(3).geometric(0.2, 1000))
    assert result.best.a > 1
    assert any("small" in w for w in result.warnings) and any("short" in w for w in result.warnings)
    assert result.share == result.best.n_tail / 1000


def test_a_distance_at_the_level_of_rounding_is_flagged():
    assert any("rounding" in warning for warning in pljax.fit([1, 2], [10**15, 1], n_sims=10).warnings)


VALUES = [1] * 30 + [2] * 9 + [4] * 6 + [9] * 5 + [40] * 4 + [100]


@pytest.mark.parametrize(
    ("options", "cutoffs"),
    [
        ({}, [1, 2, 4, 9]),
        ({"min_tail": 1}, [1, 2, 4, 9, 40]),
        ({"cutoffs": "all"}, list(range(1, 10))),
        ({"cutoffs": "log", "min_tail": 5}, [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40]),
        ({"cutoffs": [41, 3.0, 3]}, [3, 41]),
        ({"cutoffs": np.int64(2)}, [2]),
        ({"min_tail": 1000}, []),
    ],
)
def test_candidates(options, cutoffs):
    assert [row.a for row in pljax.fit(VALUES, n_sims=10, **options).scan] == cutoffs


def test_every_form_of_the_same_data_gives_the_same_rows():
    expected = pljax.fit(VALUES, n_sims=100).scan
    words = Counter({f"w{i}": value for i, value in enumerate(VALUES)})
    forms = [
        np.array(VALUES, np.uint8),
        np.array(VALUES, float),
        jnp.array(VALUES),
        pd.Series(VALUES),
        pd.Series(words),
    ]
    for form in [*forms, words, words.values(), iter(VALUES), VALUES[::-1], pd.Series(VALUES, dtype="Int64")]:
        assert pljax.fit(form, n_sims=100).scan == expected
    assert pljax.fit([100, 40, 9, 4, 2, 1, 1, 7], [1, 4, 5, 6, 9, 20, 10, 0], n_sims=100).scan == expected
    assert pljax.fit(pljax.Histogram([100, 40, 9, 4, 2, 1], [1, 4, 5, 6, 9, 30]), n_sims=100).scan == expected
    with_zeros = pljax.fit([0, 0, *VALUES], n_sims=100)
    assert (with_zeros.scan, with_zeros.data.zeros) == (expected, 2)
    assert "2 zeros left out." in with_zeros.warnings


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([1, -2, 3],), {}, "negative"),
        (([1, 2.5],), {}, "fractional"),
        (([1, np.nan],), {}, "NaN"),
        (([1, np.inf],), {}, "infinite"),
        (([1, 2**53 + 1],), {}, "2\\^53"),
        (([1.0, 2**53 + 1],), {}, "2\\^53"),
        (([1, 10**400],), {}, "2\\^53"),
        (([],), {}, "empty"),
        (([0, 0],), {}, "empty"),
        (([1, 1, 1, 1, 1],), {}, "single distinct value"),
        (([8, 8, 0, 0],), {}, "single distinct value"),
        (([1, None],), {}, "not a number"),
        ((["1", "2"],), {}, "not a number"),
        (([True, False],), {}, "not a number"),
        (("file.txt",), {}, "pljax.read"),
        ((7,), {}, "sequence"),
        (([[1, 5], [2, 3]],), {}, "histogram"),
        ((Counter([1, 1, 2]),), {}, "two readings"),
        ((pd.Series([1, 1, 2]).value_counts(),), {}, "value_counts"),
        (([1, 2], [1]), {}, "length"),
        (([1, 2], [1, -1]), {}, "count -1"),
        (([1, 2], [2**53, 2**53]), {}, "add up"),
        (([1, 2, 3],), {"cutoffs": 4}, "above the largest"),
        (([1, 2, 3],), {"cutoffs": 3}, "single distinct value"),
        (([1, 2, 3],), {"cutoffs": 0}, "at least 1"),
        (([1, 2, 3],), {"cutoffs": []}, "empty"),
        (([1, 2, 3],), {"cutoffs": "some"}, "observed"),
        (([1, 10**9], [10, 10]), {"cutoffs": "all"}, "limit"),
        (([1, 2, 3],), {"n_sims": -1}, "n_sims"),
        (([1, 2, 3],), {"n_sims": 10**12}, "limit"),
        (([1, 2, 3],), {"p_threshold": 20}, "p_threshold"),
        (([1, 2, 3],), {"seed": -1}, "seed"),
        (([1, 2, 3],), {"sampler": "fast"}, "sampler"),
        (([1, 2], [10**12, 10**11]), {"sampler": "rejection"}, "default sampler"),
    ],
)
@pytest.mark.quick
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(pljax.InputError, match=cause):
        pljax.fit(*arguments, **options)


@given(st.dictionaries(st.integers(1, 30) | st.integers(1, 2**53), st.integers(1, 50), min_size=2, max_size=12))
def test_any_histogram_gives_sound_rows(histogram):
    result = pljax.fit(list(histogram), list(histogram.values()), min_tail=1, n_sims=20)
    assert [row.a for row in result.scan] == sorted(histogram)[:-1]
    for row in result.scan:
        assert row.n_tail == sum(count for value, count in histogram.items() if value >= row.a)
        assert 0 < row.beta < np.inf and 0 < row.ks < 1 and 0 <= row.p <= 1 and 0 < row.sigma_fisher < np.inf
    assert result.best == next((row for row in result.scan if row.p > 0.2), None)
    assert not any("converge" in warning for warning in result.warnings)


def test_new_data_compiles_nothing():
    pljax.fit(VALUES, n_sims=10)
    before = len(compilations)
    for n in (30, 3000, 300_000):
        pljax.fit(np.random.default_rng(n).zipf(2.0, n), n_sims=n % 77, cutoffs="log")
    assert len(compilations) == before


def test_the_callers_jax_settings_neither_matter_nor_change():
    expected = pljax.fit(VALUES, n_sims=50).scan
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"), jax.debug_nans(True):
        assert pljax.fit(VALUES, n_sims=50).scan == expected
    assert jnp.ones(1).dtype == jnp.float32
    assert jax.config.jax_compilation_cache_dir is None


@pytest.mark.parametrize("head", [10, 24, 25, 40])
def test_a_search_finds_the_scans_row_on_either_side_of_its_first_stage(head):
    rng = np.random.default_rng(head)
    values = np.append(reference.draw(rng, 1.0, head, 1500), rng.integers(1, head, 20_000))
    first, scan = (pljax.fit(values, cutoffs=list(range(1, 61)), n_sims=200, search=how) for how in ("first", "all"))
    assert first.best == scan.best and [row.a for row in first.scan] == list(range(1, first.best.a + 1))
