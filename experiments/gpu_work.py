"""What a GPU would do for one tile, from the optimised HLO that XLA's GPU compiler prints, and how long it might take.

The host runs every loop, and launches each fusion of its body at every step. An addition, a multiplication, a
comparison or a conversion counts as one float64 operation, and a function as about the instructions of CUDA's version.
A launch reads its operands and writes its results. These are counts, and the times made from them are estimates.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pljax.engine.hardware import WIDER_IF_LARGE

WEIGHTS = {
    **dict.fromkeys(["add", "subtract", "multiply", "compare", "maximum", "minimum", "floor", "ceil", "convert"], 1),
    **{
        "clamp": 2,
        "is-finite": 1,
        "divide": 10,
        "sqrt": 10,
        "rsqrt": 10,
        "exponential": 20,
        "log": 30,
        "log-plus-one": 40,
    },
}
_INSTRUCTION = re.compile(r"\s*(?:ROOT )?%?([\w.-]+) = (\(.*?\)|\S+) ([\w-]+)\((.*)")


def _size(shape: str) -> int:
    sizes = re.search(r"\[([\d,]*)\]", shape)
    return math.prod(int(size) for size in (sizes[1] if sizes else "").split(",") if size)


def _bytes(shape: str) -> int:
    return sum(
        _size(f"[{sizes}]") * int(bits or 8) // 8 for bits, sizes in re.findall(r"[a-z]+(\d*)\[([\d,]*)\]", shape)
    )


class Launch(NamedTuple):
    times: int
    """How often it is launched in one run."""
    float64: float
    bytes: int


class Gpu(NamedTuple):
    """As its maker gives it."""

    float64_per_second: float
    bytes_per_second: float
    wider: int = 1
    """How many of the T4's tiles pljax gives it at once."""


GPUS = {"T4": Gpu(0.25e12, 320e9), "L4": Gpu(0.47e12, 300e9), "A100": Gpu(9.7e12, 1555e9, WIDER_IF_LARGE)}
LAUNCH_SECONDS, WAIT_SECONDS = 5e-6, 20e-6
"""Assumed: the least that a launch takes, and a round trip to the host."""
_NO_LAUNCH = ("parameter", "get-tuple-element", "tuple", "bitcast", "constant")


def launches(hlo: str, turns: Callable[[str], int]) -> list[Launch]:
    """For one run. ``turns`` gives how often a loop of unknown length turned, from its line."""
    bodies, shapes, name, entry = defaultdict(list), {}, "", ""
    for line in hlo.splitlines():
        if start := re.match(r"(ENTRY )?%?([\w.-]+) .*\{$", line):
            name, entry = start[2], start[2] if start[1] else entry
        elif found := _INSTRUCTION.match(line):
            bodies[name].append(found.groups())
            shapes[name, found[1]] = found[2]

    def within(computation: str, times: int) -> Iterator[Launch]:
        for own_name, shape, operation, rest in bodies[computation]:
            operands = [shapes.get((computation, x), "") for x in re.findall(r"%([\w.-]+)", rest.partition(")")[0])]
            wide = any(own.startswith(("f64", "(f64")) for own in (shape, *operands))
            called, moved = re.search(r"(?:calls|body|to_apply)=%?([\w.-]+)", rest), [*map(_bytes, [shape, *operands])]
            if "dynamic_update_slice" in own_name:  # it writes in place
                moved = [size for size in moved if size < max(moved)]
            if operation == "while" and called:
                known = re.search(r'"known_trip_count":\{"n":"(\d+)"', rest)
                yield from within(called[1], times * (int(known[1]) if known else turns(rest)))
                if not known:
                    yield from within(re.findall(r"condition=%?([\w.-]+)", rest)[0], times * (turns(rest) + 1))
            elif operation == "call" and called:
                yield from within(called[1], times)
            elif operation == "fusion" and called:
                yield Launch(times, sum(each.float64 for each in within(called[1], 1)), sum(moved))
            elif operation == "reduce":
                yield Launch(times, wide * _size(operands[0]), sum(moved))
            elif operation in ("dot", "custom-call"):  # a product with a square matrix
                yield Launch(times, wide * 2 * _size(shape) * math.isqrt(min(map(_size, operands[:2]))), sum(moved))
            elif operation not in _NO_LAUNCH:
                yield Launch(times, wide * WEIGHTS.get(operation, 0) * _size(shape), sum(moved))

    return list(within(entry, 1))


def seconds(work: list[Launch], waits: int, gpu: Gpu, per_launch: float = LAUNCH_SECONDS) -> float:
    """Each launch takes the longest of its overhead, its arithmetic and its traffic, all at the maker's peak rates."""
    own = (max(each.float64 / gpu.float64_per_second, each.bytes / gpu.bytes_per_second) for each in work)
    launching = sum(each.times * max(per_launch / gpu.wider, x) for each, x in zip(work, own, strict=True))
    return launching + waits * WAIT_SECONDS / gpu.wider
