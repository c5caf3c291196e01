"""The command sample."""

import argparse
import decimal
import sys
from contextlib import nullcontext

import numpy as np

from ..data.limits import MAX_VALUE
from ..recipes.sampling import draws
from ..reports.writing import atomically
from . import usage
from .main import say

_WIDE = decimal.Context(prec=17, Emax=decimal.MAX_EMAX, traps=[])


def _lines(a: int, offsets: np.ndarray, logs: np.ndarray) -> str:
    """A draw past the float64 range is written in scientific notation, from its log."""
    return "".join(
        f"{a + int(offset)}\n" if log < 100 else f"{_WIDE.multiply(a, _WIDE.exp(decimal.Decimal(log))):e}\n"
        for offset, log in zip(offsets.tolist(), logs.tolist(), strict=True)
    )


def execute(arguments: argparse.Namespace) -> int:
    too_large = 0
    with atomically(arguments.output) if arguments.output else nullcontext() as file:
        for offsets, logs in draws(usage.beta_of(arguments), arguments.a, arguments.n, arguments.upper, arguments.seed):
            too_large += int(np.count_nonzero(offsets > MAX_VALUE - arguments.a))
            text = _lines(arguments.a, offsets, logs)
            if file is None:
                sys.stdout.write(text)
            else:
                file.write(text.encode())
    if too_large:
        say(f"{too_large:,} values are above 2^53, which is more than pljax fit reads; --upper bounds them")
    return 0
