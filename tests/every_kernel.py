"""Every kernel with a sample of its input, for the checks that compile them all."""

from typing import Any, NamedTuple

import jax
import numpy as np

from pljax.data.laws import LAWS, NESTED_RIVALS, PURE
from pljax.engine.compiling import Program
from pljax.engine.packing import Packing, pack
from pljax.kernels import bend, binned
from pljax.kernels.general import curves, gains, maximum, refitting
from pljax.kernels.general.family import Tail
from pljax.kernels.ks import Steps
from pljax.kernels.multipliers import BLOCKS, MARKS, Fluctuations, multiplied_distances
from pljax.kernels.power_law import least_distance, observed, real_replicate, replicate
from pljax.kernels.power_law.lanes import Lanes
from pljax.kernels.samplers import multinomial, points
from pljax.kernels.samplers.streams import Seeds
from pljax.models import clauset
from pljax.models.any_law.jobs import batch_lanes
from pljax.models.any_law.likelihood import ROOM, lanes_for
from pljax.models.any_law.model import sharing_kernels
from pljax.models.any_law.nested import gain_lanes
from pljax.models.bend import bend_lanes
from pljax.models.drawing import block_lanes
from pljax.models.in_bins import Cells
from pljax.models.multiplier_bootstrap import ByMultipliers
from pljax.models.power_law import jobs, model, ways

ONE = np.ones(1)
SEEDS, TAIL = Seeds(ONE, ONE, ONE), Tail(*[ONE] * 8)


def rows(*shape):
    return np.ones((*shape, 1))


class Kernel(NamedTuple):
    function: Any
    static: dict
    inputs: Any
    lanes: Any
    """Gives the widest tile on some hardware."""
    shared: Any = None

    @property
    def name(self):
        bounded = [] if getattr(self.inputs, "b", None) is None else ["bounded"]
        return " ".join([self.function.__name__, *bounded, *(f"{key}={value}" for key, value in self.static.items())])

    def program(self, lanes):
        arrays, tree = jax.tree.flatten(self.shared)
        shared = Packing(tree, tuple(x.shape for x in arrays)) if arrays else None
        return Program(self.function, tuple(self.static.items()), pack(self.inputs)[0], lanes, shared, 1, False)


def every_kernel(names):
    laws = tuple(LAWS[name] for name in names)
    streaming, steps = ways.OfRealValues(False).tile_lanes, Steps(*np.ones((3, 2**18)))

    def stored(hardware):
        return ways.stored_lanes(hardware, 1024)

    for b in (None, ONE):
        lanes, tails = Lanes(ONE, ONE, b, ONE, SEEDS), observed.Tails(ONE, b, *[ONE] * 5)
        yield Kernel(replicate.by_head_and_tail, {}, lanes, streaming)
        yield Kernel(real_replicate.exactly, {}, lanes, streaming)
        yield Kernel(replicate.by_rejection, {"room": 1024}, lanes, stored)
        yield Kernel(observed.fit_tails, {}, tails, model.fit_width, steps)
        yield Kernel(observed.fit_real_tails, {}, tails, model.fit_width, steps)
        for real in (False, True):
            yield Kernel(replicate.single_draws, {"continuous": real}, lanes, streaming)
    lanes = Lanes(ONE, ONE, None, ONE, SEEDS)
    for stride in (1, 16):
        yield Kernel(replicate.by_rough_tail, {"room": jobs.KEPT_ROWS * stride, "stride": stride}, lanes, streaming)
    yield Kernel(real_replicate.by_rough_tail, {"room": jobs.KEPT_ROWS}, lanes, streaming)
    yield Kernel(
        real_replicate.by_chunks, {"room": 2**15}, lanes, ways.OfRealValues(False, ways.Rough(2**15, 16)).tile_lanes
    )
    for sampler in ("auto", "rejection"):
        yield Kernel(replicate.histograms, {"room": 1024, "sampler": sampler}, lanes, stored)
    choices = least_distance.Choices(Steps(*[rows(256)] * 3), least_distance.CandidateTails(*[rows(256)] * 3))
    for piece in (clauset.RealReselect, clauset.WholeReselect):
        yield Kernel(piece.search, {}, choices, lambda h, piece=piece: piece.width(h, 256))
    samples = maximum.Samples(TAIL, rows(ROOM), rows(ROOM))
    for real in (False, True):
        own = tuple(law for law in laws if law.continuous or not real)
        for group in sharing_kernels(own):
            static = {"laws": group, "continuous": real}
            yield Kernel(maximum.fit_samples, static, samples, lambda h, group=group: lanes_for(h, ROOM, len(group)))
        for law in own:
            members = curves.Members(TAIL, rows(max(law.parameters, 2)), rows(ROOM), ONE)
            yield Kernel(
                curves.evaluate_laws, {"laws": (law,), "continuous": real}, members, lambda h: lanes_for(h, ROOM)
            )
    for law in laws:
        x = rows(max(law.parameters, 2))
        batches = refitting.Batches(TAIL, ONE, x, x, ONE, ONE, *[rows(refitting.CELLS)] * 3, SEEDS)
        yield Kernel(refitting.refit_batches, {"laws": (law,)}, batches, batch_lanes)
    grid = gains.Grid(multinomial.Urns(ONE, rows(gains.GRID), SEEDS), ONE, ONE, rows(gains.GRID), rows(gains.GRID))
    yield Kernel(gains.gains_on_grid, {"laws": NESTED_RIVALS}, grid, gain_lanes)
    yield Kernel(multinomial.multinomial, {}, multinomial.Urns(ONE, rows(points.BLOCK), SEEDS), block_lanes)
    yield Kernel(points.uniforms, {}, SEEDS, block_lanes)
    yield Kernel(points.inverted, {}, points.Beyond(ONE, SEEDS), block_lanes, points.Knots(*np.ones((2, points.KNOTS))))
    blocks = Fluctuations(np.ones((BLOCKS, MARKS)), np.ones(MARKS))
    yield Kernel(multiplied_distances, {}, SEEDS, lambda h: ByMultipliers.tile_lanes(None, h), blocks)
    nodes = rows(bend.NODES, bend.CELLS + bend.OPEN_PANELS)
    search = bend.BendSearch(
        bend.CellCounts(nodes, nodes, rows(bend.CELLS + 1), ONE), bend.Coordinates(*[ONE] * 3), *[ONE] * 3
    )
    yield Kernel(bend.fit_bends, {}, search, bend_lanes)
    counted = binned.BinCounts(TAIL, binned.Edges(rows(32), rows(32)), rows(32))
    for law in (PURE, laws[0]):
        for real in (False, True):
            static = {"law": law, "continuous": real, "bounded": False}
            yield Kernel(binned.fit_bins, static, counted, Cells(None, np.ones(32), None).tile_lanes)
