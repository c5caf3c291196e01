"""A result as one JSON object, and as one flat row of a batch."""

from typing import Any

from ..data.outcomes import Comparison, Outcome, Result, Row, Uncertainty

FORMAT = 1
_LAWS = ("lognormal", "exponential", "stretched_exponential", "cutoff_power_law", "yule_simon")


def _best(result: Result | None) -> dict[str, Any] | None:
    return result.best.as_dict() if result and result.best else None


def json_object(outcome: Outcome) -> dict[str, Any]:
    """What ``--json`` prints."""
    body: dict[str, Any]
    if isinstance(outcome, Result):
        body = {"best": _best(outcome), "scan": outcome.records()}
    elif isinstance(outcome, Comparison):
        body = {key: getattr(outcome, key) for key in ("a", "n_tail", "beta", "alpha")}
        body["comparison"] = {record.pop("law"): record for record in outcome.records()}
    else:
        body = {key: getattr(outcome, key) for key in ("a_interval", "beta_interval", "alpha_interval", "joint")}
        body = {"best": _best(outcome.fit), **body, "resamples": outcome.records()}
    return {
        "format": FORMAT,
        "name": outcome.name,
        **body,
        "settings": {**outcome.settings, "input": outcome.data.description if outcome.data else None},
        "warnings": list(outcome.warnings),
        **({"error": outcome.error} if outcome.error else {}),
    }


def _fit_columns(result: Result | None) -> dict[str, Any]:
    best = result.best if result else None
    columns = {name: getattr(best, name, None) for name in Row.__slots__}
    return {**columns, "share": getattr(result, "share", None), "decades": getattr(result, "decades", None)}


def _interval_columns(outcome: Uncertainty) -> dict[str, Any]:
    columns = {}
    for name in ("a", "beta", "alpha"):
        columns[f"{name}_low"], columns[f"{name}_high"] = getattr(outcome, f"{name}_interval") or (None, None)
    return {**columns, "resamples_accepted": len(outcome.a)}


def flat_row(outcome: Outcome) -> dict[str, Any]:
    """What ``--output`` writes. Every outcome of one kind has the same keys."""
    if isinstance(outcome, Result):
        body = _fit_columns(outcome)
    elif isinstance(outcome, Comparison):
        body = {key: getattr(outcome, key) for key in ("a", "n_tail", "beta", "alpha")}
        for law in _LAWS:
            for key in ("log_ratio", "z", "p", "favours", "at_boundary"):
                body[f"{law}_{key}"] = getattr(outcome.get(law), key, None)
    else:
        body = {**_fit_columns(outcome.fit), **_interval_columns(outcome)}
    return {
        "name": outcome.name,
        "n": outcome.data.n if outcome.data else None,
        **body,
        "input": outcome.data.description if outcome.data else None,
        "warnings": " ".join(outcome.warnings),
        "error": outcome.error,
    }
