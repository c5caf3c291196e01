"""The replicates behind a result, for tests that compare them with a plain version."""

import numpy as np

from pljax.data.block import Block
from pljax.data.settings import Settings
from pljax.engine.hardware import discover
from pljax.engine.run import Run
from pljax.models import replay
from pljax.models.clauset import replicate_pieces
from pljax.models.replicates import ensembles
from pljax.recipes.candidates import candidates
from pljax.recipes.trials import fit_candidates


def block_of(*datasets, **options):
    return Block(datasets, [Settings(**options).resolved_for(data) for data in datasets])


def trials_of(data, **options):
    """Fitted, and not yet simulated."""
    block = block_of(data, **options)
    return Run().one(fit_candidates(block, candidates(block)))


def first_job(data, **options):
    return trials_of(data, **options).wanted(np.array([0]), 0, 0).job[0]


def ensemble(job, n_sims):
    return Run().one(ensembles([job], n_sims))[0]


def way_of(job, replicates, distance=None):
    """That which a p-value would take, or without a distance the exact one."""
    return job.plan([job], np.array([replicates]), None if distance is None else np.array([distance])).ways[0]


def simulated_distances(result, row, n_sims):
    return replay.simulated_distances(result.data, Settings(**result.settings), result.scan, row, n_sims)


def clauset_samples(result):
    """The first piece of Clauset's replicates, and each of its samples as sorted points."""
    settings = Settings(**result.settings)
    (fit,) = [fit for fit in trials_of(result.data, **result.settings).fits.listed() if fit.a == result.best.a]
    (piece,) = replicate_pieces(result.data, fit, [row.a for row in result.scan], settings, 64)
    groups = [samples for _, samples in piece.samples([piece], discover(None))]
    return piece, [p.repeat(c.astype(int)) for g in groups for p, c in zip(g.points.T, g.counts.T, strict=True)]
