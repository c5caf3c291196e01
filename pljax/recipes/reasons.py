"""The words of one verdict. They follow from its row of the signs and of the verdicts, and decide nothing."""

import math
from collections.abc import Iterator
from decimal import ROUND_FLOOR

from ..data.display import rounded
from ..data.laws import POWER_LAW
from ..data.rows import Bend, Evidence, bend_clause
from ..data.support import Support
from ..models.bend import parameters
from .light_tail import STEEPEST
from .signs import Bending, Signs
from .verdict import SPAN, Verdicts

TOO_LITTLE = "There is too little data: a bend can be measured only on three distinct values or more."
_OUT_OF_REACH = 1000
"""Nobody is advised to gather so many times more data."""
_DOUBTS = {
    "few_values": "But {n} values are too few to rely on that.",
    "rounding": "But the data look rounded or binned, or capped, which can make a true power law fail.",
    "dependence": "But neighbouring values are not independent, which can make a true power law fail.",
}


def evidence(bend: Bending) -> tuple[Evidence, ...]:
    return tuple(
        Evidence(
            bend.start,
            bend.n_tail,
            name,
            (bend.laws.straight.deviance - law.deviance) / 2,
            parameters(float(law.alpha), float(law.x.sharpness), float(law.c), bend.start),
        )
        for name, law in zip((POWER_LAW, "zipf_mandelbrot", "lognormal"), bend.laws, strict=True)
    )


def _measured(bend: Bend, support: Support) -> str:
    lognormal = (
        f"; a lognormal would need sigma above {rounded(bend.least_sigma, ROUND_FLOOR)}" if bend.low == 0 else ""
    )
    return f"Allowing for a shoulder, {bend_clause(bend, support)}{lognormal}."


def _against(signs: Signs, judged: Verdicts, bend: Bend, support: Support) -> Iterator[str]:
    if not math.isnan(judged.light_from):
        ending = f"from {support.show(judged.light_from)} on it ends much as an exponential does, or sooner."
        if judged.verdict == "not_supported":
            yield (
                f"The tail is light: {ending} That rules out any power-law tail with beta up to {STEEPEST:g}, "
                "even behind a shoulder."
            )
        else:
            yield f"The tail looks light: {ending}"
    if judged.is_bent or judged.is_cut_off:
        yield _measured(bend, support)
    if judged.is_bent:
        allowed = f"the {rounded(bend.tolerance)} that a power-law tail is allowed"
        yield f"That bend matters: it is surely more than half of {allowed}."
    if judged.is_cut_off:
        yield (
            f"The largest values are missing: a power-law tail would have {signs.bend.missing:,.0f} or more above "
            f"{support.show(bend.end)}, and there are none."
        )


def _lacking(signs: Signs, judged: Verdicts, bend: Bend) -> Iterator[str]:
    if not signs.bend.fits:
        yield "But that law describes the data only roughly, so that figure is rough too."
    if bend.high >= bend.tolerance:
        yield f"That does not show the bend to be under the {rounded(bend.tolerance)} that a power-law tail is allowed."
    if not signs.straight.exists:
        yield "No straight part is long enough to measure."
    elif signs.straight.span < SPAN:
        span = rounded(signs.straight.span, ROUND_FLOOR)
        yield f"The straight part spans only a factor of {span}. Under {SPAN}, many laws look straight."
    if signs.bend.fits and judged.more_data < _OUT_OF_REACH:
        amount = rounded(max(judged.more_data, 2.0), digits=1)
        yield f"If the tail is a power law, it would take roughly {amount} times as much data to show it."


def reasons(signs: Signs, judged: Verdicts, bend: Bend, support: Support) -> Iterator[str]:
    if against := list(_against(signs, judged, bend, support)):
        yield from against
        if judged.verdict == "inconclusive":
            yield _DOUBTS[judged.cause].format(n=judged.n)
        return
    yield _measured(bend, support)
    if not judged.is_straight:
        yield from _lacking(signs, judged, bend)
        return
    yield f"That is under the {rounded(bend.tolerance)} that a power-law tail with this exponent is allowed."
    if not signs.straight.survives_search:
        yield (
            f"But a search chose that range, and many laws have a part that looks straight. No range of a factor of "
            f"{SPAN} is shown to be a power law with alpha over 1."
        )
    elif judged.verdict != "supported":
        yield "But the data are fewer than the least tail that was asked for, so the fit accepts no cutoff."
