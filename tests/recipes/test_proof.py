import math

import numpy as np
import pytest
import reference

import pljax
from pljax.models.power_law import proof

SIMS = 100_000


def check(distances, bound):
    """Down to the largest of them, the distances are never likelier than the bound says."""
    ordered = np.sort(distances)[::-1]
    for count in (1, 10, 100, 1000, 10_000):
        assert bound(ordered[count - 1] - 1e-9) >= count / len(ordered)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("beta", "a", "upper", "n"),
    [(1.1, 1, None, 2), (0.1, 1, None, 6), (1.0, 500, None, 12), (25.0, 20, None, 30), (1.1, 1, None, 5000),
     (-2.0, 1, 40, 8), (0.0, 1, 5000, 100), (2.0, 3, 6, 300)],
)  # fmt: skip
def test_the_general_bound_holds_in_simulation(beta, a, upper, n):
    check(pljax.bootstrap(beta, a, n, n_sims=SIMS, upper=upper).ks, lambda d: proof.any_family_bound(n, d))


@pytest.mark.parametrize(("beta", "a"), [(1.0, None), (1.0, 200), (20.0, 2100)])
def test_the_sharper_bound_holds_in_simulation(beta, a):
    distances = pljax.bootstrap(beta, a or 1, 500, n_sims=SIMS, continuous=a is None).ks
    check(distances, lambda d: proof.exponential_bound(500, d - ((beta + 1) / a if a else 0)))


def test_the_sharper_bound_holds_far_out_by_importance_sampling():
    """Plain simulation cannot reach the chances of 1e-9 at which it is used."""
    rng, n, distance, mark = np.random.default_rng(0), 500, 0.13, 0.4
    share = math.exp(-mark)
    inside, scale = share - distance, (1 - (share - distance) * mark) / (1 - share * mark)
    beyond = rng.random((20_000, n)) < inside
    uniform = rng.random(beyond.shape)
    points = np.where(beyond, mark - scale * np.log(uniform), -np.log(1 - uniform * (1 - share)))
    log_ratio = np.where(
        beyond,
        math.log(share * scale / inside) - (points - mark) * (1 - 1 / scale),
        math.log((1 - share) / (1 - inside)),
    )
    model = np.exp(-np.sort(points) / points.mean(axis=1, keepdims=True))
    gaps = np.abs(model - (n - np.arange(n) - 0.5) / n).max(axis=1) + 0.5 / n
    found = np.mean(np.exp(log_ratio.sum(axis=1)) * (gaps > distance))
    assert 1e-15 < found < proof.exponential_bound(n, distance) < 1e-7


@pytest.mark.parametrize("search", ["all", "first"])
def test_a_proof_changes_no_p_and_marks_its_rows(search):
    values = np.ceil(np.random.default_rng(0).lognormal(6, 1.2, 2500))
    options = {"cutoffs": "log", "search": search}
    result, simulated = pljax.fit(values, **options), pljax.fit(values, simulate_all=True, **options)
    assert [(row.p, row.n_sims) for row in result.scan] == [(row.p, row.n_sims) for row in simulated.scan]
    proven = [row for row in result.scan if row.p_bound is not None]
    assert len(proven) > 10 and all(row.p_bound * row.n_sims <= 1e-6 for row in proven)
    assert all(row.p_bound is None for row in simulated.scan)
    assert "proof" in repr(result) and "proof" in result._repr_html_()
    assert result.to_pandas()["p_bound"].notna().sum() == len(proven)


@pytest.mark.parametrize("upper", [None, 10**5])
@pytest.mark.parametrize(
    "draw", [lambda rng: rng.lognormal(9, 2, 9000), lambda rng: 3000 * (1 + rng.pareto(0.9, 9000))]
)
def test_striding_over_a_long_tail_finds_the_largest_gap(draw, upper):
    values = np.ceil(draw(np.random.default_rng(0)))
    cutoffs = np.unique(values[values <= (upper or np.inf)])[:-10]
    for row in pljax.fit(values, cutoffs=cutoffs[:: len(cutoffs) // 150], n_sims=1, upper=upper).scan:
        distinct, counts = np.unique(values[(values >= row.a) & (values <= (upper or np.inf))], return_counts=True)
        if upper is None:
            here, after = (reference.survival(row.beta, row.a, distinct + step) for step in (0, 1))
        else:
            tails = np.append(np.cumsum(reference.truncated_pmf(row.beta, row.a, upper)[::-1])[::-1], 0)
            here, after = (tails[(distinct - row.a + step).astype(int)] for step in (0, 1))
        at_least = np.cumsum(counts[::-1])[::-1] / row.n_tail
        assert row.ks == pytest.approx(
            np.maximum(at_least - here, after - at_least + counts / row.n_tail).max(), abs=1e-10
        )
