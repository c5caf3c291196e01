"""The recipe in plain NumPy and SciPy. It shares no code with pljax."""

import numpy as np
from scipy import interpolate, special, stats


def _far_sum(s, x):
    """The sum of (m/x)**-s over m >= x, by Euler and Maclaurin. From x = 30 s on it is right to 1e-13."""
    return x / (s - 1) + 0.5 + s / (12 * x) * (1 - (s + 1) / x * (s + 2) / x / 60)


def log_mass(s, a, n):
    """ln of the sum of (m/a)**-s over m >= n."""
    s, n = np.broadcast_arrays(np.asarray(s, float), np.asarray(n, float))
    result = np.array(np.log(_far_sum(s, np.maximum(n, 30 * s))) - s * np.log1p((n - a) / a))
    near, steep = n < 30 * s, s * np.log(n) > 600  # there SciPy underflows
    plain, steep = near & ~steep, near & steep
    result[plain] = np.log(special.zeta(s[plain], n[plain])) + s[plain] * np.log(a)
    s, n = s[steep], n[steep]
    total = sum(np.exp(-s * np.log1p(k / n)) for k in range(40)) + np.exp(-s * np.log1p(40 / n)) * _far_sum(s, n + 40)
    result[steep] = np.log(total) - s * np.log1p((n - a) / a)
    return result


def survival(beta, a, n):
    return np.exp(log_mass(beta + 1, a, n) - log_mass(beta + 1, a, a))


def draw(rng, beta, a, size):
    """The paper's rejection sampler."""
    found = np.empty(0)
    while len(found) < size:
        u, v = rng.random((2, int(1.3 * (size - len(found))) + 10))
        y = np.floor(a * (1 - u) ** (-1 / beta))
        accept = v * y * -np.expm1(-beta * np.log1p(1 / y)) <= a * -np.expm1(-beta * np.log1p(1 / a))
        found = np.concatenate([found, y[accept]])
    return found[:size]


def fit_beta(a, mean_log):
    """The beta at which the law's mean of ln(n/a) is the sample's, from a spline through that curve."""
    beta = np.geomspace(0.02 / (mean_log.max() + 1), 2 / mean_log.min(), 4000)
    beta = beta[beta * np.log1p(1 / a) < 16]
    step = 3e-5 * beta
    expected = (log_mass(1 + beta - step, a, a) - log_mass(1 + beta + step, a, a)) / (2 * step)
    return np.exp(interpolate.CubicSpline(-np.log(expected), np.log(beta), extrapolate=False)(-np.log(mean_log)))


def fit_rows(values, counts, a):
    """beta and the KS distance of each row. Values rise along a row; counts may be 0."""
    n = counts.sum(axis=1)
    mean_log = (counts * np.log1p((values - a) / a)).sum(axis=1) / n
    regular = mean_log > 0
    beta = fit_beta(a, np.where(regular, mean_log, 1.0))
    above = n[:, None] - np.cumsum(counts, axis=1)
    row, column = np.nonzero(counts)
    v, s = values[row, column], beta[row] + 1
    total = log_mass(beta + 1, a, a)[row]
    here = np.exp(log_mass(s, a, v) - total)
    after = here - np.exp(-s * np.log1p((v - a) / a) - total)
    gaps = np.zeros(values.shape)
    at_least = (above + counts)[row, column]
    gaps[row, column] = np.maximum(at_least / n[row] - here, after - above[row, column] / n[row])
    return np.where(regular, beta, np.inf), np.where(regular, gaps.max(axis=1), 0.0)


def ensemble(rng, beta, a, n, n_sims, head=0):
    """Replicates drawn point by point, or for a large n with a multinomial over the first ``head`` values."""
    results = []
    tails = survival(beta, a, a + np.arange(head + 1))
    for size in np.diff([*range(0, n_sims, 10_000), n_sims]):
        small = rng.multinomial(n, np.append(-np.diff(tails), tails[-1]), size)
        used = np.arange(small[:, -1].max()) < small[:, -1:]
        large = np.full(used.shape, np.inf)
        large[used] = draw(rng, beta, a + head, used.sum())
        large = np.where(used, np.sort(large, axis=1), a)
        values = np.hstack([np.broadcast_to(a + np.arange(head), (size, head)), large])
        results.append(fit_rows(values, np.hstack([small[:, :-1], used]), a))
    return np.hstack(results)


def truncated_pmf(beta, a, b):
    logs = -(beta + 1) * np.log(np.arange(a, b + 1))
    return special.softmax(logs)


def fit_truncated(counts, a, b):
    """beta and the KS distance of rows of counts over a..b, by direct summation."""
    logs = np.log(np.arange(a, b + 1) / a)
    shares = counts / counts.sum(axis=1, keepdims=True)
    target, place = np.unique(shares @ logs, return_inverse=True)  # small samples share their means
    grid = np.sinh(np.linspace(-15, 15, 601 + len(target) // 20))
    s = np.interp(-target, -special.softmax(-grid[:, None] * logs, axis=1) @ logs, grid)
    for _ in range(5 if len(grid) < 6000 else 2):  # Newton's method
        pmf = special.softmax(-s[:, None] * logs, axis=1)
        mean = pmf @ logs
        s += (mean - target) / np.maximum((pmf * (logs - mean[:, None]) ** 2).sum(axis=1), 1e-30)
    s, pmf = s[place], special.softmax(-s[:, None] * logs, axis=1)[place]
    ks = np.abs(np.cumsum(pmf - shares, axis=1)).max(axis=1)
    limit = np.where(shares[:, 0] == 1, np.inf, np.where(shares[:, -1] == 1, -np.inf, 0))
    return np.where(limit == 0, s - 1, limit), np.where(limit == 0, ks, 0.0)


def largest_shift(ours, theirs):
    """The most that a p-value could differ between two ensembles.

    Thresholds sit just above the reference's values, so that rounding cannot split an atom.
    """
    ours, theirs = np.sort(ours), np.sort(theirs)
    marks = theirs[np.isfinite(theirs)]
    marks = marks + 1e-6 * np.abs(marks) + 1e-9
    shares = [np.searchsorted(sample, marks) / len(sample) for sample in (ours, theirs)]
    return np.abs(shares[0] - shares[1]).max()


def uniformity(results, n_sims):
    """The p of a test that the fits' p-values are uniform. With a random share of a step added, a rank among few
    replicates is exactly uniform, so the power comes from the number of fits."""
    exceeding = np.array([result.scan[0].p for result in results]) * n_sims
    ranks = (exceeding + np.random.default_rng(0).random(len(exceeding))) / (n_sims + 1)
    return stats.kstest(ranks, "uniform").pvalue
