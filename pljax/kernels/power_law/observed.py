"""One tile of fits to observed data: a lane is a cutoff of some histogram, and the histograms lie end to end."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import PerLane, ks
from ..elementary import log1p
from ..loops import compactly
from . import continuous
from .discrete import far_survival, integers, law, scaled_log, survival
from .likelihood import estimate, fisher_information


class Tails(NamedTuple):
    a: PerLane
    b: PerLane | None
    n: PerLane
    mean_log: PerLane
    """The mean of ln(value / a)."""
    mean_depth: PerLane
    """The mean of ln(b / value), or 0 with no upper cutoff."""
    first: PerLane
    stop: PerLane
    """The tail is ``steps[first:stop]``."""


class TailFits(NamedTuple):
    beta: PerLane
    ks: PerLane
    information: PerLane
    """Fisher's, per observation."""
    converged: PerLane
    log_likelihood: PerLane


@compactly()
def fit_tails(tails: Tails, steps: ks.Steps) -> TailFits:
    """For whole numbers."""
    a, n, first, stop = tails.a, tails.n, tails.first.astype(jnp.int32), tails.stop.astype(jnp.int32)
    on = integers(a, tails.b)
    beta, converged = estimate(on, tails.mean_log, tails.mean_depth)
    fitted = law(beta, on)

    # Only the first chunk can hold values so near a that their terms are summed one by one.
    value, at_least, above = ks.gather(steps, first, 1, stop)
    near = ks.deviation(survival(fitted, value - a, log1p((value - a) / a)), at_least, above, n).max(axis=0)
    distance = ks.largest_gap(
        lambda v: far_survival(fitted, v - a, log1p((v - a) / a)), steps, first + ks.CHUNK, stop, n, near
    )
    mean_log_f = scaled_log(beta, on, tails.mean_log, tails.mean_depth) - jnp.log(fitted.total)
    return TailFits(beta, distance, fisher_information(beta, on), converged, n * mean_log_f)


def fit_real_tails(tails: Tails, steps: ks.Steps) -> TailFits:
    """For real values."""
    a, n, first, stop = tails.a, tails.n, tails.first.astype(jnp.int32), tails.stop.astype(jnp.int32)
    width = None if tails.b is None else log1p((tails.b - a) / a)
    beta = continuous.estimate(width, tails.mean_log, tails.mean_depth)

    def model(value: Array) -> tuple[Array, Array]:
        here = continuous.survival(beta, width, log1p((value - a) / a))
        return here, here

    distance = ks.largest_gap(model, steps, first, stop, n, jnp.zeros_like(n))
    mean_log_f = -(beta + 1.0) * tails.mean_log - continuous.log_total(beta, width) - jnp.log(a)
    return TailFits(beta, distance, continuous.information(beta, width), n > 0, n * mean_log_f)
