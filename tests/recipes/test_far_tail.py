"""The far tail's forecasts, and what the outputs say of it. Its coverage is in ``test_error_rates.py``."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax

SIZES = np.random.default_rng(0).zipf(2.2, 5000)


@pytest.fixture(scope="module")
def attacks(shared):
    return pljax.assess(pljax.read(shared / "data/counts/terrorism.txt"))


def test_the_range_for_the_largest_attack_holds_laws_that_fit_equally_well(attacks):
    for forecast, wanted in [
        (attacks.tail.survival(2749), (3.319e-5, 2.004e-5)),
        (attacks.tail.chance(2749, 9101), (0.2607, 0.1668)),
        (attacks.tail.size(1e-4), (1229, 983)),
    ]:
        assert forecast.low < min(wanted) and max(wanted) < forecast.high and forecast.caution is None
    assert attacks.tail.survival(12).estimate == pytest.approx(547 / 9101)
    assert "decades past the largest" in attacks.tail.survival(1e6).caution


@given(st.floats(-12, -3))
def test_size_inverts_survival(attacks, log_chance):
    size = attacks.tail.size(10**log_chance)
    assert size.low <= size.estimate <= size.high
    assert attacks.tail.survival(np.floor(size.estimate)).estimate == pytest.approx(10**log_chance, rel=0.01)


def test_bad_questions(attacks):
    for question, cause in [
        (lambda tail: tail.size(2), "chance"),
        (lambda tail: tail.chance(10, 0), "positive number"),
        (lambda tail: tail.survival("big"), "size"),
    ]:
        with pytest.raises(pljax.InputError, match=cause):
            question(attacks.tail)
    with pytest.raises(pljax.InputError, match="says nothing of 500"):
        pljax.assess(SIZES, upper=100, n_sims=20).tail.survival(500)


def test_every_output_leads_with_it(attacks, shared, cli, tmp_path):
    figure, path = f"{attacks.tail.beta:.2f}"[:3], shared / "data/counts/terrorism.txt"
    assert figure in repr(attacks).partition("a* =")[0] and "far tail" in attacks.methods.partition("cutoff")[0]
    assert "2,749" in cli("assess", path, "--beyond", 2749).out
    (found,) = cli("assess", path, "--resamples", 0, "--json", "--output", tmp_path / "row.csv").objects
    assert found["tail"]["beta"] == attacks.tail.beta and repr(attacks.tail.beta) in (tmp_path / "row.csv").read_text()


@pytest.mark.parametrize("unit", [2.54, 1e-7])
def test_nothing_depends_on_the_unit(unit):
    rng = np.random.default_rng(1)
    for _ in range(3):
        sizes = rng.lognormal(0, 0.7, 5000) * (1 + rng.pareto(1.3, 5000))
        one, other = (pljax.assess(sizes * each, continuous=True, n_sims=20) for each in (1, unit))
        assert one.verdict == other.verdict and one.bend.high == pytest.approx(other.bend.high, rel=1e-4)
        assert one.tail.beta_interval == pytest.approx(other.tail.beta_interval, rel=1e-5)
        assert [*one.tail.survival(1e4)] == pytest.approx([*other.tail.survival(1e4 * unit)], rel=1e-3)


def test_a_refused_law_has_only_a_slope():
    result = pljax.assess(np.random.default_rng(2).geometric(0.1, 5000), n_sims=20)
    assert result.verdict == "not_supported" and "slope" in repr(result) and "far tail" not in result.methods


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, "We took the smallest cutoff at which", "fixed"),
        ({"cutoffs": 5}, "We fixed the cutoff at 5", "smallest cutoff"),
        ({"cutoffs": [2, 3]}, "among 2 chosen ones", "fixed"),
        ({"upper": 300}, "ended at 300", "widest"),
        ({"dependent": True}, "multiplier-bootstrap", "simulated samples"),
    ],
)
def test_the_methods_paragraph_follows_the_options(options, said, unsaid):
    methods = pljax.assess(SIZES, n_sims=50, **options).methods
    assert said in methods and unsaid not in methods and "--" not in methods


def test_a_small_tail_has_a_positive_interval(shared):
    low, high = pljax.assess(pljax.read(shared / "data/graphs/power-grid.gml")).intervals.beta_interval
    assert 0 < low < high


def test_resamples_do_not_test_a_cutoff_that_the_user_fixed(shared):
    result = pljax.uncertainty(pljax.read(shared / "data/counts/moby-dick.txt"), cutoffs=10)
    assert len(result.beta) == 200
