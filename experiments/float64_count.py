"""Counts float64 operations in the optimised HLO that XLA's GPU compiler prints.

An addition, a multiplication, a comparison or a conversion counts 1, and a select 0, since it does no
arithmetic. Functions count as about the float64 instructions of CUDA's versions. It is a count, and no timing.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable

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


def count(hlo: str, turns: Callable[[str], int]) -> float:
    """For one run. ``turns`` gives how often a loop of unknown length turned, from its line."""
    bodies, shapes, name, entry = defaultdict(list), {}, "", ""
    for line in hlo.splitlines():
        if start := re.match(r"(ENTRY )?%?([\w.-]+) .*\{$", line):
            name, entry = start[2], start[2] if start[1] else entry
        elif found := _INSTRUCTION.match(line):
            bodies[name].append(found.groups())
            shapes[name, found[1]] = found[2]

    def within(computation: str) -> float:
        total = 0.0
        for _, shape, operation, rest in bodies[computation]:
            operands = [shapes.get((computation, x), "") for x in re.findall(r"%([\w.-]+)", rest.partition(")")[0])]
            wide = any(own.startswith(("f64", "(f64")) for own in (shape, *operands))
            called = re.search(r"(?:calls|body|to_apply)=%?([\w.-]+)", rest)
            if operation == "while" and called:
                known = re.search(r'"known_trip_count":\{"n":"(\d+)"', rest)
                total += within(called[1]) * (int(known[1]) if known else turns(rest))
            elif operation in ("fusion", "call") and called:
                total += within(called[1])
            elif operation == "reduce" and wide:
                total += _size(operands[0])
            elif operation in ("dot", "custom-call") and wide:  # a product with a square matrix
                total += 2 * _size(shape) * math.isqrt(min(map(_size, operands[:2])))
            elif wide:
                total += WEIGHTS.get(operation, 0) * _size(shape)
        return total

    return within(entry)
