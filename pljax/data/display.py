"""Numbers and users' text, made fit to show."""

import math
import unicodedata
from collections.abc import Mapping
from decimal import ROUND_HALF_EVEN, Context, Decimal

_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str) -> str:
    """Write control characters as escapes, so that a name cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _REORDERING else c for c in text
    )


def printable_message(text: str) -> str:
    """As ``printable``, but a message may go on in indented lines."""
    return "\n  ".join(map(printable, text.split("\n  ")))


def percent(share: float) -> str:
    """Three significant digits, so that a tiny share does not print as zero."""
    return f"{Decimal(f'{100 * share:.3g}'):f}%"


def number(value: float) -> str:
    """A cutoff: whole numbers in full, and real ones to six digits."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def rounded(value: float, direction: str = ROUND_HALF_EVEN, digits: int = 2) -> str:
    """To a few significant digits. A bound is rounded outward, so that it stays true."""
    return f"{Context(digits, direction).create_decimal_from_float(value).normalize():,f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def parameters_text(parameters: Mapping[str, float], errors: Mapping[str, float] | None = None) -> str:
    return ", ".join(
        f"{name} = {value:.4g}" + (f" ± {float(f'{errors[name]:.2g}'):.4g}" if errors else "")
        for name, value in parameters.items()
    )


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


def places_for(interval: tuple[float, float]) -> int:
    """The decimals at which its width has two digits."""
    return max(0, 1 - math.floor(math.log10(interval[1] - interval[0]))) if interval[1] > interval[0] else 3
