"""The model of many exponents: what its kernel is given, and the tests and intervals that follow from its maximum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..data.covariates import Covariates
from ..data.histogram import Histogram
from ..data.support import Support
from ..engine.calls import Call, Recipe
from ..engine.hardware import Hardware
from ..engine.packing import lanes_of
from ..engine.tiles import launch, size_class
from ..errors import InputError
from ..kernels.binned import Edges
from ..kernels.random_effects import FilledBins, Maximum, OwnTails, Regressors, SpreadSearch, fit_exponents
from .protocol import Fit

_HALVINGS = 40


class Term(NamedTuple):
    """One effect, and its columns in the matrix."""

    name: str
    columns: list[int]
    meaning: str


def _contrasts(name: str, known: list[str], others: list[str], first: int, has_reference: bool) -> list[Term]:
    """The terms of a category. ``known`` are its values at the chosen cutoff, and ``others`` have the columns."""
    each = [Term(f"{name}={x}", [first + k], f"for {x} against {known[0]}") for k, x in enumerate(others)]
    each = [term for term, other in zip(each, others, strict=True) if has_reference and other in known]
    if len(known) == 2:
        return [term._replace(name=name) for term in each]
    whole = Term(name, list(range(first, first + len(others))), f"between the {len(others) + 1} categories of {name}")
    return [whole, *each] if len(others) > 1 else each


def design_matrix(
    covariates: Covariates, rows: Sequence[int], at_chosen: Sequence[int]
) -> tuple[np.ndarray, list[Term]]:
    """Ones, and then centred columns, so that the first coefficient is the mean exponent.

    Categories are set against the first, in alphabetical order, of the rows ``at_chosen``. At a cutoff where that one
    has no data set left, no category has an effect.
    """
    columns, terms, owners = [np.ones(len(rows))], [], []
    for name, everyones in covariates.items():
        values, first = np.array([everyones[row] for row in rows]), len(columns)
        known = sorted({everyones[row] for row in at_chosen})
        reference, *others = sorted(set(values.tolist()), key=lambda value: (value != known[0], value))
        if not others:
            raise InputError(
                f"the covariate {name} is {reference} for every data set that is used, so it can have no effect"
            )
        if isinstance(reference, float):
            columns.append(values)
            terms.append(Term(name, [first], f"per unit of {name}"))
        elif first + len(others) < len(rows):
            columns += [1.0 * (values == other) for other in others]
            terms += _contrasts(name, known, others, first, reference == known[0])
        owners += [name] * (1 if isinstance(reference, float) else len(others))
    if len(owners) + 1 >= len(rows):
        raise InputError(
            f"the mean and the covariates need {len(owners) + 1} coefficients, so at least {len(owners) + 2} data sets "
            f"to tell their effects from chance differences, and {len(rows)} are usable"
        )
    matrix = np.stack(columns, axis=1)
    matrix[:, 1:] -= matrix[:, 1:].mean(axis=0)
    _, sizes, directions = np.linalg.svd(matrix / np.linalg.norm(matrix, axis=0), full_matrices=False)
    if sizes[-1] < 1e-6:
        involved = dict.fromkeys(
            name for name, part in zip(owners, directions[-1, 1:], strict=True) if abs(part) > 1e-3
        )
        raise InputError(
            f"the covariates {' and '.join(involved)} are collinear, so their effects cannot be told apart: drop one"
        )
    return matrix, terms


class Regression(NamedTuple):
    """The first coefficient is the mean exponent."""

    coefficients: np.ndarray
    covariance: np.ndarray
    freedom: int
    spread: float
    spread_interval: tuple[float, float]
    p_equal: float
    level: float
    converged: bool

    def interval(self, column: int) -> tuple[float, float]:
        margin = special.stdtrit(self.freedom, (1 + self.level) / 2) * self.covariance[column, column] ** 0.5
        return float(self.coefficients[column] - margin), float(self.coefficients[column] + margin)

    def p(self, columns: Sequence[int]) -> float:
        """Of the hypothesis that these coefficients are all 0."""
        estimates = self.coefficients[list(columns)]
        ratio = estimates @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], estimates) / len(columns)
        return float(special.fdtrc(len(columns), self.freedom, ratio))


def _maximise(requests: Sequence[tuple[SpreadSearch, Regressors, bool]], hardware: Hardware) -> list[Maximum]:
    """Each has a design of its own, so they cannot share a tile."""
    device = hardware.first_device()
    return [
        lanes_of(launch(fit_exponents, search, design, hardware=device, lanes=1, continuous=continuous), 0)
        for search, design, continuous in requests
    ]


def _filled_bins(fits: Sequence[Fit], datasets: Sequence[Histogram], room: int) -> FilledBins:
    tails = [data.weighed.within(fit.a, fit.upper) for fit, data in zip(fits, datasets, strict=True)]
    shape = (size_class(max(len(values) for values, _ in tails), 16), room)
    offsets, in_use, counts = np.zeros((2, *shape)), np.zeros((2, *shape)), np.zeros(shape)
    for place, (fit, data, (lower, own)) in enumerate(zip(fits, datasets, tails, strict=True)):
        support: Support = data.support
        upper, used = lower + support.widths(lower), slice(len(lower))
        inside = upper < (np.inf if fit.upper is None else fit.upper * (1 - 1e-12) + support.step / 2)
        edges = np.stack([lower, np.where(inside, upper, lower)])
        offsets[:, used, place] = (edges - fit.a) / (fit.a if support.continuous else 1.0)
        in_use[0, used, place], in_use[1, used, place], counts[used, place] = (
            1.0,
            inside,
            own * (fit.n_effective / own.sum()),
        )
    return FilledBins(Edges(offsets, in_use), counts)


def _own_tails(fits: Sequence[Fit], datasets: Sequence[Histogram], room: int) -> OwnTails:
    rows = np.array([(f.a, f.upper or 0.0, f.n_effective, f.beta, f.error**2, f.mean_log) for f in fits], np.float64)
    a, b, n, beta, variance, mean_log = np.pad(rows, ((0, room - len(fits)), (0, 0)), "edge").T.copy()
    n[len(fits) :] = 0
    bins = _filled_bins(fits, datasets, room) if datasets[0].support.is_binned else None
    return OwnTails(a, None if fits[0].upper is None else b, n, beta, variance, mean_log, bins)


class _Gaussian(NamedTuple):
    """The same model with each estimate taken as normal. It starts the search, and bounds the spread."""

    beta: np.ndarray
    variance: np.ndarray
    matrix: np.ndarray
    """[data sets, coefficients]"""

    def covariance(self, tau: float) -> np.ndarray:
        return np.linalg.inv((self.matrix.T / (self.variance + tau**2)) @ self.matrix)

    def coefficients(self, tau: float) -> np.ndarray:
        return self.covariance(tau) @ (self.matrix.T @ (self.beta / (self.variance + tau**2)))

    def misfit(self, tau: float) -> float:
        return float(((self.beta - self.matrix @ self.coefficients(tau)) ** 2 / (self.variance + tau**2)).sum())

    def spread_at(self, misfit: float) -> float:
        """The misfit falls as the spread grows."""
        if self.misfit(0.0) <= misfit:
            return 0.0
        low, high = 0.0, float(np.sqrt(((self.beta - self.beta.mean()) ** 2).sum() / misfit))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.misfit(middle) > misfit else (low, middle)
        return high

    @property
    def typical_error(self) -> float:
        return float(np.sqrt(len(self.beta) / (1 / self.variance).sum()))

    def spread_interval(self, spread: float, freedom: int, level: float) -> tuple[float, float]:
        low, high = (self.spread_at(special.chdtri(freedom, tail)) for tail in ((1 - level) / 2, (1 + level) / 2))
        # Where the estimates agree too well, that profile ends at 0. Even equal ones bound the spread only to this.
        high = max(high, self.typical_error * float(np.expm1(special.chdtri(1, 1 - level) / freedom)) ** 0.5)
        return min(low, spread), max(high, spread)


def regress_estimates(beta: np.ndarray, errors: np.ndarray, matrix: np.ndarray, level: float) -> Regression:
    """For exponents that come with their own errors. The spread is Paule and Mandel's, and the test Cochran's."""
    (count, width), scales = matrix.shape, np.abs(matrix).max(axis=0)
    model, freedom = _Gaussian(beta, errors**2, matrix / scales), count - width
    spread = model.spread_at(freedom)
    return Regression(
        model.coefficients(spread) / scales,
        model.covariance(spread) / np.outer(scales, scales),
        freedom,
        spread,
        model.spread_interval(spread, freedom, level),
        float(special.chdtrc(count - 1, model._replace(matrix=np.ones((count, 1))).misfit(0.0))),
        level,
        converged=True,
    )


def _search(
    rough: _Gaussian, tails: OwnTails, tau: float, continuous: bool
) -> tuple[Call[Maximum], np.ndarray, np.ndarray]:
    """The call, the coefficients at its start, and how they move with its steps. Steps are standard errors."""
    (count, width), room = rough.matrix.shape, len(tails.n)
    start, steps = rough.coefficients(tau), np.linalg.cholesky(rough.covariance(tau))
    columns = np.zeros((size_class(width, 8), room))
    columns[:width, :count] = (rough.matrix @ steps).T
    unit = tau and 1 / (tau * np.sqrt(2 * ((rough.variance + tau**2) ** -2).sum()))
    design = Regressors(tails, np.pad(rough.matrix @ start, (0, room - count), "edge"), columns)
    search = SpreadSearch(np.array([tau]), np.array([unit]))
    return Call(_maximise, (search, design, continuous), lane_cost=1e-4 * room), start, steps


def regress(
    fits: Sequence[Fit], datasets: Sequence[Histogram], matrix: np.ndarray, level: float, room: int
) -> Recipe[Regression]:
    """``matrix`` has a row for each fit, and ones as its first column. ``room`` is the most fits of any call."""
    (count, width), continuous = matrix.shape, datasets[0].support.continuous
    tails, freedom = _own_tails(fits, datasets, size_class(room, 32)), count - width
    scales = np.abs(matrix).max(axis=0)
    rough = _Gaussian(tails.beta[:count], tails.variance[:count], matrix / scales)
    # At tau = 0 the likelihood is flat in tau, so the search starts away from there.
    least = rough.typical_error
    piece, start, steps = _search(rough, tails, max(rough.spread_at(freedom), least / 2), continuous)
    single, _, _ = _search(rough._replace(matrix=np.ones((count, 1))), tails, 0.0, continuous)
    best, equal = yield [piece, single]

    spread = float(best.tau) if best.tau > 1e-2 * least else 0.0
    sizes = tails.n[:count]
    bartlett = 1 + ((1 / sizes).sum() - 1 / sizes.sum()) / (6 * (count - 1))
    return Regression(
        (start + steps @ best.steps[:width]) / scales,
        rough.covariance(spread) * max(1.0, best.misfit / freedom) / np.outer(scales, scales),  # Knapp and Hartung
        freedom,
        spread,
        rough.spread_interval(spread, freedom, level),
        float(special.chdtrc(count - 1, max(equal.deviance, 0.0) / bartlett)),
        level,
        bool(best.converged and equal.converged),
    )
