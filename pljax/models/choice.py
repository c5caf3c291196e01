"""The model that some settings ask for."""

from ..data.laws import POWER_LAW
from ..data.settings import Settings
from ..data.support import Support
from .any_law.model import LawModel, Rivals
from .binned.model import BinnedModel, BinnedRivals
from .power_law.model import PowerLawModel
from .protocol import Model


def model_for(support: Support, settings: Settings) -> Model:
    if support.is_binned:
        return BinnedModel(settings.law)
    if settings.law == POWER_LAW:
        return PowerLawModel(support, settings.sampler, settings.upper is not None)
    return LawModel(settings.law)


def rivals_for(support: Support) -> Rivals | BinnedRivals:
    return BinnedRivals() if support.is_binned else Rivals()
