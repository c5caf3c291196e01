"""The model that some settings ask for."""

from ..data.histogram import Histogram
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


def model_for(data: Histogram, settings: Settings) -> Model:
    plain = plain_model(data.support, settings)
    return MultiplierBootstrapModel(plain, settings.dependent) if settings.dependent or data.is_weighted else plain


def rivals_for(support: Support) -> Rivals | BinnedRivals:
    return BinnedRivals() if support.is_binned else Rivals()
