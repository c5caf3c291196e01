"""A result as one JSON object, and as one flat row of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..data.bins import SteppedBins
from ..data.laws import NESTED_RIVALS, POWER_LAW, RIVALS, full_title
from ..data.outcomes import (
    Outcome,
    PlainAssessment,
    PlainComparison,
    PlainExponents,
    PlainResult,
    PlainUncertainty,
    all_warnings,
)
from ..data.rows import Bend, Conclusion, Row
from ..errors import InputError
from .exponents import methods, sentences
from .summary import support_of

FORMAT = 1
_LATER_COLUMNS = ("parameters", "p_bound", "n_effective")
_INTERVALS = ("a_interval", "beta_interval", "alpha_interval")


def _best(result: PlainResult | None) -> dict[str, Any] | None:
    return result.best.as_dict() if result and result.best else None


def _rivals(comparison: PlainComparison | None) -> dict[str, Any] | None:
    return None if comparison is None else {record.pop("law"): record for record in comparison.records()}


def _seismic(outcome: Outcome) -> dict[str, Any]:
    """For magnitudes, the cutoff and the exponent in the field's words."""
    bins = outcome.data.bins if outcome.data else None
    if not (isinstance(bins, SteppedBins) and bins.magnitudes):
        return {}
    chosen = getattr(getattr(outcome, "fit", outcome), "best", outcome)
    a, beta = getattr(chosen, "a", None), getattr(chosen, "beta", None)
    found = {"magnitude_of_completeness": a and bins.recorded(a), "b_value": beta}
    return {**found, "tail_b_value": outcome.tail and outcome.tail.beta} if outcome.kind == "assessment" else found


def _law(outcome: Outcome) -> dict[str, Any]:
    return {"law": outcome.law, "continuous": outcome.continuous}


def plain_conclusion(conclusion: Conclusion) -> dict[str, Any]:
    return {**conclusion._asdict(), "effects": {name: effect._asdict() for name, effect in conclusion.effects.items()}}


def _exponents_object(result: PlainExponents) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": result.name,
        **plain_conclusion(result.chosen),
        "a": result.a,
        "far_beta": result.far_beta,
        "far_beta_interval": result.far_beta_interval,
        "rows": table(result),
        "by_cutoff": list(map(plain_conclusion, result.by_cutoff)),
        "sentences": sentences(result),
        "methods": methods(result),
        "settings": {**result.settings, "law": result.law, "continuous": result.continuous, "devices": result.devices},
        "warnings": result.warnings,
    }


def _forecasts(outcome: PlainAssessment, size: float) -> dict[str, Any]:
    """Both are None without a tail, and past an upper cutoff."""
    found: dict[str, Any] = {"size": size, "survival": None, "chance": None}
    with suppress(InputError):
        if outcome.tail and outcome.data:
            found.update(
                survival=vars(outcome.tail.survival(size)), chance=vars(outcome.tail.chance(size, outcome.data.n))
            )
    return found


def json_object(outcome: Outcome | PlainExponents, beyond: Sequence[float] = ()) -> dict[str, Any]:
    """What ``--json`` prints."""
    if outcome.kind == "exponents":
        return _exponents_object(outcome)
    body: dict[str, Any]
    if outcome.kind == "fit":
        body = {"best": _best(outcome), "scan": outcome.records()}
    elif outcome.kind == "comparison":
        body = {key: getattr(outcome, key) for key in ("a", "n_tail", "beta", "alpha")}
        body.update({"upper": outcome.upper} if outcome.upper else {}, comparison=_rivals(outcome))
    elif outcome.kind == "assessment":
        body = {"verdict": outcome.verdict, "reasons": list(outcome.reasons)}
        body.update(tail=outcome.tail and outcome.tail.as_dict(), best=_best(outcome.fit))
        if beyond:
            body["beyond"] = [_forecasts(outcome, size) for size in beyond]
        body.update({key: getattr(outcome.intervals, key, None) for key in _INTERVALS})
        body.update(comparison=_rivals(outcome.rivals), methods=outcome.methods)
        body["evidence"] = [row._asdict() for row in outcome.evidence]
        body["bend"] = outcome.bend and outcome.bend._asdict()
    else:
        body = {key: getattr(outcome, key) for key in (*_INTERVALS, "joint")}
        body = {"best": _best(outcome.fit), **body, "resamples": outcome.records()}
    return {
        "format": FORMAT,
        "name": outcome.name,
        **body,
        **_seismic(outcome),
        "settings": {
            **outcome.settings,
            **_law(outcome),
            "input": outcome.data.description if outcome.data else None,
            "devices": list(outcome.devices),
        },
        "warnings": all_warnings(outcome),
        **({"error": outcome.error} if outcome.error else {}),
    }


def _fit_columns(result: PlainResult | None) -> dict[str, Any]:
    best = result.best if result else None
    columns = {name: getattr(best, name, None) for name in Row.__slots__ if name not in _LATER_COLUMNS}
    return {**columns, "share": getattr(result, "share", None), "decades": getattr(result, "decades", None)}


def _interval_columns(outcome: PlainUncertainty | None) -> dict[str, Any]:
    columns = {}
    for name in ("a", "beta", "alpha"):
        columns[f"{name}_low"], columns[f"{name}_high"] = getattr(outcome, f"{name}_interval", None) or (None, None)
    return {**columns, "resamples_accepted": len(outcome.a) if outcome else None}


def _tail_columns(outcome: PlainAssessment, beyond: Sequence[float]) -> dict[str, Any]:
    tail = outcome.tail
    figures = (tail.beta, *tail.beta_interval, tail.start, tail.n_tail) if tail else [None] * 5
    columns = dict(zip(["tail_beta", "tail_beta_low", "tail_beta_high", "tail_start", "tail_n"], figures, strict=True))
    for size in beyond:
        survival = _forecasts(outcome, size)["survival"] or {}
        columns.update({f"survival_{size:g}_{end}": survival.get(end) for end in ("estimate", "low", "high")})
    return columns


def flat_row(outcome: Outcome, beyond: Sequence[float] = ()) -> dict[str, Any]:
    """What ``--output`` writes. Every outcome of one kind has the same keys."""
    later = _law(outcome)  # these come last, so that the other columns keep their numbers
    if outcome.kind == "fit":
        body = _fit_columns(outcome)
        later["parameters"] = outcome.best.parameters if outcome.best else None
    elif outcome.kind == "comparison":
        body = {key: getattr(outcome, key) for key in ("a", "n_tail", "beta", "alpha")}
        for law in (rival.name for rival in RIVALS):
            for key in ("log_ratio", "z", "p", "favours", "at_boundary"):
                body[f"{law}_{key}"] = getattr(outcome.get(law), key, None)
        later["upper"] = outcome.upper
        for law in (rival.name for rival in NESTED_RIVALS):
            later[f"{law}_p_nested"] = getattr(outcome.get(law), "p_nested", None)
    elif outcome.kind == "assessment":
        body = {"verdict": outcome.verdict, **_fit_columns(outcome.fit), **_interval_columns(outcome.intervals)}
        body["reasons"] = " ".join(outcome.reasons)
        later.update({f"bend_{name}": getattr(outcome.bend, name, None) for name in Bend._fields})
    else:
        body = {**_fit_columns(outcome.fit), **_interval_columns(outcome)}
    last: dict[str, Any] = _tail_columns(outcome, beyond) if outcome.kind == "assessment" else {}
    if outcome.kind == "fit" or outcome.kind == "assessment":
        best = (outcome if outcome.kind == "fit" else outcome.fit).best
        last["n_effective"] = best and best.n_effective
    return {
        "name": outcome.name,
        "n": outcome.data.n if outcome.data else None,
        **body,
        "input": outcome.data.description if outcome.data else None,
        "warnings": " ".join(all_warnings(outcome)),
        "error": outcome.error,
        **later,
        "magnitude_of_completeness": _seismic(outcome).get("magnitude_of_completeness"),
        **last,
    }


def table(outcome: Any) -> list[dict[str, Any]]:
    """The records with the same keys in each. Where the law is not the discrete power law, a column names it."""
    records = outcome.records()
    keys = dict.fromkeys(key for record in records for key in record)
    usual = outcome.law == POWER_LAW and not outcome.continuous
    fitted = {} if usual else {"fitted": full_title(outcome.law, outcome.continuous)}
    bins = support_of(outcome)
    if isinstance(bins, SteppedBins) and bins.magnitudes and "a" in keys:
        records = [{**record, "magnitude": record["a"] and bins.recorded(record["a"])} for record in records]
    return [{**keys, **record, **fitted} for record in records]
