"""What the analyses return."""

from .analyses import Assessment, Comparison, Exponents, Result, Uncertainty
from .saved import load

__all__ = ["Assessment", "Comparison", "Exponents", "Result", "Uncertainty", "load"]
