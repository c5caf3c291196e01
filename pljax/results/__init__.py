"""What the analyses return. Each result is defined once, with its data and the methods that draw and write it."""

from .analyses import Assessment, Comparison, Outcome, Result, Uncertainty
from .exponents import Exponents
from .saved import load

__all__ = ["Assessment", "Comparison", "Exponents", "Outcome", "Result", "Uncertainty", "load"]
