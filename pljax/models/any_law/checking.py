"""Holds the fit of a user's law against its own function, summed plainly on a fine grid.

The kernels' sums assume a smooth weight with one peak. A built-in law has that; a user's is checked at each fit.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...data.laws import Law
from ...engine.calls import Call, Recipe, ask
from ...engine.hardware import Hardware, on_the_host
from ...errors import InputError
from ...kernels.laws.traced import Traced
from .likelihood import Fitted, LawFit, curves

_TERMS, _PANELS = 2**13, 2**11
_GAUSS = np.polynomial.legendre.leggauss(3)
_TOLERANCE = 1e-6
"""Of the normaliser. The sampler's table is no more exact."""
_FEW = 100
"""On fewer values a law can degenerate. Such a fit counts as one that did not converge, and ends no scan."""
_ENDLESS = "cannot be normalised: its weight falls no faster than 1 / x. Give upper=, or change the law"
_ROUGH = "has a shape that pljax cannot sum exactly: it must be smooth, also between whole numbers, with one peak"


def traced(law: Law) -> Law:
    """A user's law, ready for the kernels."""
    if law.is_built_in or law.traced:
        return law
    with on_the_host():
        return law.as_traced(Traced(law))


def _grid(fitted: Fitted, far: float) -> tuple[np.ndarray, np.ndarray]:
    """Rising sizes, and what each one's weight counts for, up to the upper cutoff or to ``far``."""
    (a, b, support), tail = fitted.on, fitted.tail
    terms = a + np.arange(min(_TERMS, math.inf if b is None else b - a + 1) * support.step, dtype=float)
    low = math.log1p((len(terms) - support.step / 2) / a)
    high = max(far if b is None else math.log1p((b - a + support.step / 2) / a), low)
    near_the_data = tail.centre + tail.scale * np.linspace(-8, 8, _PANELS)
    edges = np.union1d(low + (high - low) * np.linspace(0, 1, _PANELS) ** 2, np.clip(near_the_data, low, high))
    widths = np.diff(edges)[:, None]
    sizes = a * np.exp(edges[:-1, None] + widths * (_GAUSS[0] + 1) / 2)
    return np.append(terms, sizes), np.append(np.ones(len(terms)), sizes * widths * _GAUSS[1] / 2)


def _fault(fitted: Fitted, values: np.ndarray, hardware: Hardware) -> str | None:
    with on_the_host():
        far = float(fitted.law.traced.farthest(fitted.tail))
    (sizes, widths), ends = _grid(fitted, far), fitted.on.a * np.exp([far - 1, far])
    with on_the_host():
        found = fitted.law.traced.own_log_weights(np.concatenate([values, ends, sizes]), fitted.parameters())
    at_values, at_ends, on_grid = np.split(found, [len(values), len(values) + 2])
    if not np.isfinite(at_values).all():
        place = int(np.argmin(np.isfinite(at_values)))
        return f"gives {'NaN' if np.isnan(at_values[place]) else 'an infinite ln f'} at {values[place]:g}"
    top = on_grid[np.isfinite(on_grid)].max(initial=at_values.max())
    weights = np.where(np.isfinite(on_grid), np.exp(np.minimum(on_grid - top, 0.0)), 0.0)
    total = float(weights @ widths)
    if (
        fitted.on.b is None
        and np.isfinite(at_ends).all()
        and (last := math.exp(min(at_ends[1] - top, 0)) * ends[1]) > 0
    ):
        if (decay := at_ends[0] - at_ends[1] - 1.0) < 1e-3:
            steps = np.diff(on_grid[-_PANELS // 16 :])
            return _ROUGH if min(steps.max(), -steps.min()) > 0.01 else _ENDLESS
        total += last / decay
    # Rounding may spoil the function where it has no mass left, and nowhere else.
    if (is_spoilt := ~(on_grid < np.inf)).any():
        place = int(is_spoilt.argmax())
        if not place or weights[place - 1] * sizes[place - 1] > _TOLERANCE * total or sizes[place] < values[-1]:
            return f"gives {on_grid[place]} at {sizes[place]:g}".replace("nan", "NaN")
    log_f = curves([fitted], [fitted.on.logs(values)], hardware)[0].log_f - fitted.on.log_unit
    gap = np.abs(at_values - top - math.log(max(total, 1e-300)) - log_f)
    if not (gap < _TOLERANCE + 1e-12 * np.abs(at_values) + 1e-14 * values * fitted.on.support.step).all():
        return _ROUGH
    return None


def _faults(requests: Sequence[tuple[Fitted, np.ndarray]], hardware: Hardware) -> list[str | None]:
    return [_fault(fitted, values.astype(np.float64), hardware) for fitted, values in requests]


def checked(fits: Sequence[tuple[LawFit, np.ndarray]]) -> Recipe[list[LawFit]]:
    """Each fit comes with the distinct values of its range."""
    found = [fit for fit, _ in fits]
    own = [place for place, fit in enumerate(found) if not fit.fitted.law.is_built_in]
    largest = max((found[place].fitted.tail.n for place in own), default=0)
    faults = yield from ask(Call(_faults, (found[place].fitted, fits[place][1]), lane_cost=3e-3) for place in own)
    for place, fault in zip(own, faults, strict=True):
        fitted = found[place].fitted
        if not found[place].converged:
            fault = fault or "has no maximum of its likelihood that the search could find: try another start"
        if fault and fitted.tail.n >= min(_FEW, largest):
            at = ", ".join(f"{name} = {value:.4g}" for name, value in fitted.parameters().items())
            raise InputError(
                f"from {fitted.on.support.show(fitted.on.a)} on, with {at}, the {fitted.law.name} law {fault}"
            )
        found[place] = found[place]._replace(converged=fault is None)
    return found
