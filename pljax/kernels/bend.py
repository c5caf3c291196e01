"""One tile of fits of a power law that may have a shoulder and a bend. A lane is a range of some data, in cells.

    ln f(x) = -alpha v - c v**2 + constant,   v = ln((x + shift) / (a + shift)),   c >= 0

The likelihood is that of the counts in the cells, so a fit costs the same for any amount of data.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from . import PerLane
from .elementary import log, log1p
from .loops import repeat

CELLS, NODES = 40, 3
OPEN_PANELS = 8
"""The last cell reaches to the end of the law, and has this many sets of nodes."""
_MOST_STEPS = 80
_ENOUGH = 1e-5
"""A search ends once a full step promises less than this, in the log-likelihood of the whole sample."""


class CellCounts(NamedTuple):
    excess: PerLane
    """[NODES, CELLS + OPEN_PANELS, lanes]: x / a - 1 at each node."""
    log_weight: PerLane
    """A cell's mass is the sum of f times the weight over its nodes."""
    counts: PerLane
    """[CELLS + 1, lanes]."""
    centre: PerLane
    """x / a - 1 at a typical value. There v is the unit in which the search works."""


class Coordinates(NamedTuple):
    slope: PerLane
    """alpha times the unit."""
    sharpness: PerLane
    """ln(a / (a + shift)): 0 with no shoulder, and very negative for an exponential law."""
    curve: PerLane
    """c times the square of the unit."""


class BendSearch(NamedTuple):
    cells: CellCounts
    start: Coordinates
    least_sharpness: PerLane
    most_sharpness: PerLane
    fixed_c: PerLane
    """Negative to leave c free."""


class BendFits(NamedTuple):
    x: Coordinates
    alpha: PerLane
    alpha_variance: PerLane
    """From Fisher's information on the coordinates that were free."""
    c: PerLane
    deviance: PerLane
    """Twice the log-likelihood that the fit lacks of a perfect one."""
    chances: PerLane
    """[CELLS + 1, lanes]."""


class _Point(NamedTuple):
    x: Array
    deviance: Array
    score: Array
    """[3, lanes], of the whole sample."""
    information: Array
    chances: Array


class _Search(NamedTuple):
    best: _Point
    trial: Array
    damping: Array
    steps: Array
    done: Array


def _by_cell(at_nodes: Array) -> Array:
    panels = at_nodes.sum(axis=-3)
    return jnp.concatenate([panels[..., :CELLS, :], panels[..., CELLS:, :].sum(axis=-2, keepdims=True)], axis=-2)


def _unit(search: BendSearch, sharpness: Array) -> Array:
    return log1p(jnp.exp(sharpness) * search.cells.centre)


def _evaluate(search: BendSearch, x: Array) -> _Point:
    excess, log_weight, counts, centre = search.cells
    (slope, sharpness, curve), free = x, search.fixed_c < 0
    rate, unit = jnp.exp(sharpness), _unit(search, sharpness)
    curve = jnp.where(free, curve, search.fixed_c * unit**2)
    w = log1p(rate * excess) / unit
    heights = log_weight - (slope + curve * w) * w
    masses = jnp.exp(heights - heights.max(axis=(0, 1)))
    # The derivatives of the heights by the three coordinates.
    unit_growth = rate * centre / (1.0 + rate * centre) / unit
    w_growth = rate * excess / (1.0 + rate * excess) / unit - w * unit_growth
    by_sharpness = -(slope + 2.0 * curve * w) * w_growth - jnp.where(free, 0.0, 2.0 * curve * unit_growth) * w * w
    cell_masses = jnp.maximum(_by_cell(masses), 1e-290)
    means = jnp.stack([_by_cell(masses * d) for d in (-w, by_sharpness, -w * w)]) / cell_masses
    chances, n = cell_masses / cell_masses.sum(axis=0), counts.sum(axis=0)
    centred = means - (means * chances).sum(axis=1, keepdims=True)
    deviance = 2.0 * (counts * log(jnp.where(counts > 0, counts, 1.0) / (n * chances))).sum(axis=0)
    information = n * (centred[:, None] * (centred * chances)).sum(axis=2)
    deviance = jnp.where(jnp.isfinite(information.sum(axis=(0, 1))), deviance, jnp.nan)
    return _Point(jnp.stack([slope, sharpness, curve]), deviance, (centred * counts).sum(axis=1), information, chances)


def _solve(matrix: Array, pull: Array, movable: Array, damping: Array) -> Array:
    """Marquardt's step in the movable coordinates, by elimination."""
    eye = jnp.eye(3)[:, :, None]
    m = jnp.where(movable[:, None] & movable, matrix * (1.0 + damping * eye) + 1e-12 * eye, eye)
    g = jnp.where(movable, pull, 0.0)
    rest, left = m[1:, 1:] - m[1:, :1] * m[:1, 1:] / m[0, 0], g[1:] - m[1:, 0] * g[0] / m[0, 0]
    third = (left[1] - rest[1, 0] * left[0] / rest[0, 0]) / (rest[1, 1] - rest[1, 0] ** 2 / rest[0, 0])
    second = (left[0] - rest[0, 1] * third) / rest[0, 0]
    return jnp.stack([(g[0] - m[0, 1] * second - m[0, 2] * third) / m[0, 0], second, third])


def fit_bends(search: BendSearch) -> BendFits:
    """Fisher's scoring, with Marquardt's damping and bounds."""
    start, free = jnp.stack(search.start), search.fixed_c < 0
    endless = jnp.full_like(search.fixed_c, jnp.inf)
    low = jnp.stack([-endless, search.least_sharpness, jnp.zeros_like(endless)])
    high = jnp.stack([endless, search.most_sharpness, endless])
    allowed = jnp.stack([free | ~free, low[1] < high[1], free])

    def move(best: _Point, damping: Array) -> Array:
        """A coordinate on its bound stays there if the step would take it outside."""
        movable = allowed & ~((best.x <= low) & (best.score < 0)) & ~((best.x >= high) & (best.score > 0))
        step = _solve(best.information, best.score, movable, damping)
        movable &= ~((best.x <= low) & (step < 0)) & ~((best.x >= high) & (step > 0))
        return _solve(best.information, best.score, movable, damping)

    def step(s: _Search) -> _Search:
        tried = _evaluate(search, s.trial)
        better = (tried.deviance < s.best.deviance) & ~s.done
        best = jax.tree.map(lambda new, old: jnp.where(better, new, old), tried, s.best)
        damping = jnp.where(better, s.damping / 8.0, jnp.maximum(6.0 * s.damping, 1e-4))
        damped = move(best, damping)
        room = jnp.where(damped == 0, jnp.inf, jnp.where(damped < 0, best.x - low, high - best.x) / jnp.abs(damped))
        share = jnp.minimum(jnp.minimum(1.0, 1.000001 * room.min(axis=0)), 1.5 / jnp.maximum(jnp.abs(damped[1]), 1e-9))
        promised = (move(best, 1e-9 + 0.0 * damping) * best.score).sum(axis=0)
        done = s.done | ~(promised > _ENOUGH) | (damping > 1e4) | (s.steps >= _MOST_STEPS)
        return _Search(best, jnp.clip(best.x + share * damped, low, high), damping, s.steps + 1, done)

    blank = jax.tree.map(lambda x: jnp.zeros(x.shape, x.dtype), jax.eval_shape(_evaluate, search, start))
    first = _Search(
        blank._replace(x=start, deviance=endless), start, jnp.full_like(endless, 1e-3), jnp.int32(0), free & ~free
    )
    best = repeat(lambda s: ~s.done, step, first, burst=16).best
    x = Coordinates(*best.x)
    unit = _unit(search, x.sharpness)
    alpha, at_centre = x.slope / unit, jnp.exp(x.sharpness) * search.cells.centre
    alpha_slopes = jnp.stack([1.0 / unit, -alpha * at_centre / (1.0 + at_centre) / unit, jnp.zeros_like(unit)])
    variance = (alpha_slopes * _solve(best.information, alpha_slopes, allowed, jnp.zeros_like(unit))).sum(axis=0)
    return BendFits(x, alpha, variance, x.curve / unit**2, best.deviance, best.chances)
