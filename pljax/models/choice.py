"""The model that some settings ask for."""

from ..data.block import Block
from ..data.laws import PURE
from ..data.settings import Settings
from ..data.support import Support
from .any_law.model import LawModel, Rivals
from .in_bins import BinnedModel, BinnedRivals
from .multiplier_bootstrap import MultiplierBootstrapModel
from .power_law.model import PowerLawModel
from .protocol import Model


def plain_model(support: Support, settings: Settings) -> Model:
    """For independent observations of equal weight."""
    if support.is_binned:
        return BinnedModel(settings.law)
    if settings.law == PURE:
        return PowerLawModel(support, settings.sampler, settings.upper is not None)
    return LawModel(settings.law)


def model_for(block: Block) -> Model:
    plain = plain_model(block.support, block.settings)
    return plain if block.is_plain else MultiplierBootstrapModel(plain, block.settings.dependent)


def rivals_for(support: Support) -> Rivals | BinnedRivals:
    return BinnedRivals() if support.is_binned else Rivals()
