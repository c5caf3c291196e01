"""The command sample."""

import argparse
import decimal
import sys
from contextlib import nullcontext

import numpy as np

from ..data.checks import LARGEST_REAL, MAX_VALUE
from ..models.power_law.sampling import draws
from ..reports.writing import atomically
from . import usage
from .main import say

_WIDE = decimal.Context(prec=17, Emax=decimal.MAX_EMAX, traps=[])


def _lines(a: float, offsets: np.ndarray, logs: np.ndarray, continuous: bool) -> str:
    """A draw past the float64 range is written in scientific notation, from its log."""
    return "".join(
        f"{a + (offset if continuous else int(offset))}\n"
        if log < 100
        else f"{_WIDE.multiply(decimal.Decimal(a), _WIDE.exp(decimal.Decimal(log))):e}\n"
        for offset, log in zip(offsets.tolist(), logs.tolist(), strict=True)
    )


def execute(arguments: argparse.Namespace) -> int:
    too_large, continuous = 0, arguments.continuous
    a, limit = (float(arguments.a), LARGEST_REAL) if continuous else (arguments.a, MAX_VALUE)
    with atomically(arguments.output) if arguments.output else nullcontext() as file:
        for offsets, logs in draws(
            usage.beta_of(arguments), a, arguments.n, arguments.upper, arguments.seed, continuous
        ):
            too_large += int(np.count_nonzero(offsets > limit - a))
            text = _lines(a, offsets, logs, continuous)
            if file is None:
                sys.stdout.write(text)
            else:
                file.write(text.encode())
    if too_large:
        largest = f"{limit:g}" if continuous else "2^53"
        say(f"{too_large:,} values are above {largest}, which is more than pljax fit reads; --upper bounds them")
    return 0
