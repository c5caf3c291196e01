"""The replicates behind a result, for tests that compare them with a plain version."""

from pljax.data.settings import Settings
from pljax.engine.hardware import discover
from pljax.engine.run import Run
from pljax.models import replay
from pljax.models.clauset import replicate_pieces
from pljax.recipes.trials import fit_candidates


def simulated_distances(result, row, n_sims):
    return replay.simulated_distances(result.data, Settings(**result.settings), result.scan, row, n_sims)


def clauset_samples(result):
    """The first piece of Clauset's replicates, and each of its samples as sorted points."""
    settings = Settings(**result.settings)
    (fit,) = [t.fit for t in Run().one(fit_candidates(result.data, settings)) if t.fit.a == result.best.a]
    (piece,) = replicate_pieces(result.data, fit, [row.a for row in result.scan], settings, 64)
    groups = [samples for _, samples in piece.samples([piece], discover(None))]
    return piece, [p.repeat(c.astype(int)) for g in groups for p, c in zip(g.points.T, g.counts.T, strict=True)]
