"""What the analyses return, a kind to a file. ``base`` has what they share, and ``codec`` saves them."""

from .assessment import Assessment
from .comparison import Comparison
from .exponent_comparison import Exponents
from .fit import Result
from .uncertainty import Uncertainty

__all__ = ["Assessment", "Comparison", "Exponents", "Result", "Uncertainty"]
