"""A power law that ends. ``experiments/studies/ending.py`` has the full study."""

import itertools
import json

import numpy as np
import pytest
from scipy import optimize, special

import pljax
from pljax.models import ranges

rng = np.random.default_rng
SIZES = np.arange(1.0, 30_001)


def that_ends(seed, alpha=1.5, scale=1000, n=30_000):
    """As a pair of values and counts."""
    counts = rng(seed).multinomial(n, special.softmax(-alpha * np.log(SIZES) - (SIZES / scale) ** 1.5))
    return SIZES[counts > 0], counts[counts > 0]


def holds(law, alpha):
    return law is not None and law.alpha_interval[0] < alpha < law.alpha_interval[1]


@pytest.fixture(scope="module")
def outbreaks(shared):
    return pljax.assess(pljax.read(shared / "cases/outbreak-sizes.csv"), n_sims=40, n_resamples=0)


def test_the_fit_of_a_range_is_scipys():
    values, counts = that_ends(0)
    cells = ranges.grid_of(pljax.Histogram(values.astype(int), counts), 0, None)
    first, stop, terms = 2, 24, [ranges.SLOPE, ranges.END, ranges.HEAD]
    found = ranges.fit_ranges(cells, np.array([first]), np.array([stop]), terms, np.ones(1))
    edges = cells.edges[first : stop + 1].astype(int)
    n, seen = np.arange(edges[0], edges[-1]), np.histogram(values, edges - 0.5, weights=counts)[0]

    def deviance(x):
        chances = special.softmax(-x[0] * np.log(n) - x[1] * n / edges[-1] - x[2] * edges[0] / n)
        return 2 * seen @ np.log(seen / seen.sum() / np.add.reduceat(chances, edges[:-1] - edges[0]))

    best = optimize.minimize(deviance, [1.5, 0, 0], method="BFGS")
    assert (found.alpha[0], found.deviance[0]) == pytest.approx((best.x[0], best.fun), abs=2e-3)
    steps = 1e-3 * np.eye(3)
    bends = [
        [sum(s * t * deviance(best.x + s * i + t * j) for s in (1, -1) for t in (1, -1)) for i in steps] for j in steps
    ]
    assert found.errors[0, :3] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(np.array(bends) / 8e-6))), rel=0.01)


def test_it_is_found_and_its_interval_holds():
    cases = list(itertools.product([1.3, 1.7], [1000, 4000], range(10)))
    found = pljax.assess_many([that_ends(seed, alpha, scale) for alpha, scale, seed in cases], n_sims=0)
    assert sum(holds(each.scaling, alpha) for each, (alpha, *_) in zip(found, cases, strict=True)) >= 34
    assert np.median([np.ptp(each.scaling.beta_interval) for each in found if each.scaling]) < 0.12
    assert not any(each.verdict == "supported" for each in found if each.scaling)


def test_impostors_and_tails_without_end_get_none(shared):
    draws = [
        lambda r: r.lognormal(0, 2, 30_000),
        lambda r: r.weibull(0.4, 30_000) * 5,
        lambda r: r.exponential(r.choice([2, 20, 200], 30_000, p=[0.8, 0.15, 0.05])),
        lambda r: r.zipf(1.8, 3000),
    ]
    samples = [np.sort(np.ceil(draw(rng(seed)))) for draw in draws for seed in range(8)]
    assert sum(each.scaling is not None for each in pljax.assess_many(samples, n_sims=0)) <= 1
    assert pljax.assess(pljax.read(shared / "data/counts/cities.txt"), n_sims=0).scaling is None


def test_real_values_bins_weights_and_series():
    x = 1 + rng(0).pareto(0.5, 60_000)
    x = x[rng(1).random(len(x)) < np.exp(-x / 3000)]
    real = pljax.assess(x, continuous=True, n_sims=0).scaling
    in_other_units = pljax.assess(x * 1e-7, continuous=True, n_sims=0).scaling
    assert holds(real, 1.5) and in_other_units.beta == pytest.approx(real.beta, abs=1e-6)
    edges = 2.0 ** np.arange(17)
    assert holds(pljax.assess(pljax.binned(edges, np.histogram(x, edges)[0], continuous=True), n_sims=0).scaling, 1.5)
    weighted = pljax.assess(x, continuous=True, weights=x**-0.2, n_sims=0).scaling
    repeated = pljax.assess(np.repeat(np.floor(x), 9), dependent=True, n_sims=0).scaling
    assert holds(weighted, 1.7) and holds(repeated, 1.5)
    assert np.ptp(repeated.beta_interval) > 0.8 * np.ptp(pljax.assess(np.floor(x), n_sims=0).scaling.beta_interval)


def test_every_output_leads_with_it(outbreaks, tmp_path):
    law, sentence = (
        outbreaks.scaling,
        "A power law with alpha = 1.52 (1.48 to 1.55) holds from 1 to about 630, and then ends.",
    )
    assert holds(law, 1.5) and outbreaks.verdict == "not_supported"
    outbreaks.to_html(tmp_path / "page.html")
    texts = [repr(outbreaks), outbreaks._repr_html_(), outbreaks._batch_entry(), (tmp_path / "page.html").read_text()]
    for text in (" ".join(text.split()) for text in texts):
        assert text.index(sentence) < text.index("not supported") and "local slope" not in text
    assert sentence in outbreaks.methods and outbreaks._flat_row()["scaling_alpha"] == law.alpha
    assert json.loads(json.dumps(outbreaks._json_object()))["scaling"]["end"] == law.end
    density, _ = outbreaks.plot()
    (line,) = [line for line in density.lines if "up to its end" in line.get_label()]
    assert np.polyfit(*np.log(line.get_xydata()).T, 1)[0] == pytest.approx(-law.alpha)
    outbreaks.save(tmp_path / "saved.json")
    assert pljax.load(tmp_path / "saved.json").scaling == law


def test_a_short_range_gets_only_its_slope(shared):
    found = pljax.assess(pljax.read(shared / "cases/barabasi-albert.csv"), n_sims=0)
    assert found.scaling is None and holds(found.slope_below_end, 3) and "too short" in " ".join(repr(found).split())


def test_a_batch_tallies_it(cli, tmp_path):
    for seed in range(2):
        np.savetxt(tmp_path / f"{seed}.txt", np.repeat(*that_ends(seed)), fmt="%d")
    run = cli("assess", *sorted(tmp_path.iterdir()), "--sims", 0, "--report", tmp_path / "page.html")
    assert "after a power law 2" in run.out and "a power law that ends" in (tmp_path / "page.html").read_text()
    run = cli("exponents", *sorted(tmp_path.glob("*.txt")), "--upper", "scaling", "--report", tmp_path / "page.html")
    assert run.status == 0 and "not shown to differ" in run.out


def test_a_scan_does_not_support_a_flat_head(shared):
    samples = [np.sort(rng(seed).geometric(1 / 5000, 60_000)) for seed in range(2)]
    for found in pljax.assess_many(samples, upper="scan", n_sims=40, n_resamples=0):
        assert found.verdict != "supported" and not found.tail.settled


def test_exponents_behind_different_ends(tmp_path):
    same = {scale: that_ends(scale, 1.5, scale) for scale in (500, 1500, 5000, 8000)}
    found = pljax.compare_exponents({**same, "light": rng(0).poisson(5, 500)}, upper="scaling")
    assert found.p_equal > 0.05 and found.beta_interval[0] < 0.5 < found.beta_interval[1] and not found.rows[-1].used
    own = pljax.assess(*same[500], n_sims=0).scaling
    assert (found.rows[0].beta, found.ends["500"]) == (own.beta, own.end)
    found.save(tmp_path / "saved.json")
    assert pljax.load(tmp_path / "saved.json") == found and len(found.plot()) == 2
    other = pljax.compare_exponents(
        {**same, 3000: that_ends(1, 1.65, 3000)}, {"size": {k: k for k in [*same, 3000]}}, upper="scaling"
    )
    assert other.p_equal < 0.01 and other.effects["size"].p > 0.05
    with pytest.raises(pljax.InputError, match="takes no a"):
        pljax.compare_exponents(same, a=2, upper="scaling")
