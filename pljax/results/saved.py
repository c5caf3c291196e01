"""Results as versioned JSON."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..data.bins import Bins, bins_from_plain
from ..data.far_tail import Anchor, FarTail
from ..data.histogram import Histogram, from_plain, to_plain
from ..data.laws import LAWS
from ..data.rows import Bend, Conclusion, Effect, Evidence, Exponent, Rival, Row, Selected
from ..data.settings import IMPLIED
from ..data.support import REAL, WHOLE
from ..errors import InputError
from ..options import refusing_unknown_options
from ..reports.exports import plain_conclusion
from ..reports.writing import Path, atomically, strict_json
from .analyses import Assessment, Comparison, Exponents, Result, Uncertainty

Saved = Result | Comparison | Uncertainty | Assessment
FORMAT = 4
"""The newest. A result is written in the oldest format that holds it, so that more releases open it."""

_PARTS = {"fit": "fit", "rivals": "comparison", "intervals": "uncertainty"}


def _oldest_format(outcome: Saved | None) -> int:
    if outcome is None:
        return 1
    data, settings = outcome.data, outcome.settings
    needs = [
        2 if settings.keys() & {*IMPLIED, "resampling"} else 1,
        3 if data and data.bins else 1,
        4 if (data and data.records) or outcome.law not in LAWS or settings.keys() & {"dependent", "rivals"} else 1,
    ]
    if isinstance(outcome, Result):
        needs += [2 for row in outcome.scan if row.p_bound is not None]
    elif isinstance(outcome, Comparison):
        needs += [2 for rival in outcome.values() if rival.p_nested is not None or outcome.upper is not None]
    elif isinstance(outcome, Uncertainty):
        needs += [_oldest_format(outcome.fit), 1 if outcome.beta_margin is None else 3]
        needs += [1 if outcome.beta_centre is None else 4]
    else:
        needs += [4 if outcome.tail else 3 if outcome.bend else 2, _oldest_format(outcome.intervals)]
    return max(needs)


def to_document(outcome: Any, with_data: bool = True) -> dict[str, Any] | None:
    """Without the data, it only says whether they had their order."""
    if outcome is None:
        return None
    figures = {each.name: getattr(outcome, each.name) for each in fields(outcome)}
    document = {"format": _oldest_format(outcome), "pljax": outcome.kind, **figures}
    data = outcome.data
    document["data"] = data and (to_plain(data) if with_data else {"ordered": data.records is not None})
    document["devices"] = list(outcome.devices) or None
    if isinstance(outcome, Result):
        document.update(best=outcome.best.as_dict() if outcome.best else None, scan=outcome.records())
    elif isinstance(outcome, Comparison):
        document["rivals"] = {law: _without_none(vars(rival), "p_nested") for law, rival in outcome.items()}
    elif isinstance(outcome, Uncertainty):
        resamples = [s._asdict() if s else None for s in outcome.resamples]
        document.update(fit=to_document(outcome.fit, with_data), resamples=resamples)
    else:
        document.update({part: None if outcome.error else to_document(document[part], with_data) for part in _PARTS})
        document["evidence"] = [row._asdict() for row in outcome.evidence]
        document["bend"] = outcome.bend and outcome.bend._asdict()
        if tail := outcome.tail:
            plain = {each.name: getattr(tail, each.name) for each in fields(tail) if each.name != "data"}
            document["tail"] = {**plain, "anchor": tail.anchor._asdict()}
    return _without_none(document, "upper", "devices", "bend", "beta_margin", "beta_centre", "tail")


def _without_none(named: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {key: value for key, value in named.items() if key not in names or value is not None}


def _exponents_document(result: Exponents) -> dict[str, Any]:
    is_new = result.far_beta is not None or any(row.n_effective for row in result.rows)
    document = {"format": 4 if is_new else 3, "pljax": result.kind, **vars(result)}
    document["rows"] = [_without_none(row._asdict(), "far_beta", "n_effective") for row in result.rows]
    document["by_cutoff"] = list(map(plain_conclusion, result.by_cutoff))
    support = document.pop("support")
    document["bins"] = vars(support) if isinstance(support, Bins) else None
    return _without_none(document, "far_beta", "far_beta_interval")


def _exponents(document: Mapping[str, Any]) -> Exponents:
    def conclusion(plain: Mapping[str, Any]) -> Conclusion:
        effects = {
            name: Effect(**{**e, "interval": e["interval"] and tuple(e["interval"])})
            for name, e in plain["effects"].items()
        }
        intervals = {name: tuple(plain[name]) for name in ("beta_interval", "spread_interval")}
        return Conclusion(**{**plain, **intervals, "effects": effects})

    unbinned = REAL if document["settings"].get("continuous") else WHOLE
    found = Exponents(
        document["a"],
        tuple(Exponent(**row) for row in document["rows"]),
        tuple(map(conclusion, document["by_cutoff"])),
        {name: tuple(values) for name, values in document["covariates"].items()},
        bins_from_plain(document["bins"]) if document["bins"] else unbinned,
        tuple(map(str, document["warnings"])),
        dict(document["settings"]),
        document["name"],
        document["versions"],
        tuple(map(str, document["devices"])),
        document.get("far_beta"),
        document.get("far_beta_interval") and tuple(document["far_beta_interval"]),
    )
    repr(found)  # a damaged one fails here, and not in the user's hands
    return found


def save(outcome: Any, path: Path) -> None:
    text = strict_json(_exponents_document(outcome) if outcome.kind == "exponents" else to_document(outcome))
    with atomically(path) as stream:
        stream.write(text.encode() + b"\n")


def _row(plain: Mapping[str, Any]) -> Row:
    parameters = plain.get("parameters") or {}
    optional = ("p", "p_error", "upper", *(("beta", "alpha", "sigma", "sigma_fisher") if parameters else ()))
    for name, value in [*plain.items(), *parameters.items()]:
        if not isinstance(value, int | float) and name != "parameters" and not (value is None and name in optional):
            raise TypeError(f"{name} is not a number")
    return Row(**plain)


def _part(document: Mapping[str, Any], name: str, given: Histogram | None) -> Any:
    part = from_document(document[name], given) if document[name] else None
    if part is not None and part.kind != _PARTS[name]:
        raise ValueError(f"{name} is of another kind")
    return part


def _tail(plain: Mapping[str, Any], data: Histogram) -> FarTail:
    parts = {"beta_interval": tuple(plain["beta_interval"]), "anchor": Anchor(**plain["anchor"])}
    return FarTail(**{**plain, **parts}, data=data.unordered())


def from_document(document: Mapping[str, Any], given: Histogram | None = None) -> Saved:
    """``given`` are the data of a document that was made without them."""
    if given is None:
        data = from_plain(document["data"]) if document["data"] else None
    else:
        data = given if document["data"]["ordered"] else given.unordered()
    common = {
        "warnings": tuple(map(str, document["warnings"])),
        "data": data,
        "devices": tuple(map(str, document.get("devices", ()))),
        "settings": dict(document["settings"]),
        **{key: document[key] for key in ("name", "error", "versions")},
        **({} if given is None else {"name": given.name}),
    }
    if document["pljax"] == "fit":
        return Result(
            _row(document["best"]) if document["best"] else None, tuple(map(_row, document["scan"])), **common
        )
    if document["pljax"] == "comparison":
        rivals = {law: Rival(**{**r, "log_pmf": tuple(r["log_pmf"])}) for law, r in document["rivals"].items()}
        return Comparison(
            rivals, document["a"], document["n_tail"], document["beta"], upper=document.get("upper"), **common
        )
    if document["pljax"] == "uncertainty":
        resamples = tuple(Selected(**s) if s else None for s in document["resamples"])
        interval: dict[str, Any] = {key: document.get(key) for key in ("beta_margin", "beta_centre")}
        return Uncertainty(_part(document, "fit", given), resamples, **interval, **common)
    if document["pljax"] != "assessment":
        raise ValueError("unknown kind of result")
    evidence, parts = (
        tuple(Evidence(**row) for row in document["evidence"]),
        {p: _part(document, p, given) for p in _PARTS},
    )
    reasons = tuple(map(str, document["reasons"]))
    bend = Bend(**document["bend"]) if document.get("bend") else None
    return Assessment(
        bend=bend,
        verdict=document["verdict"],
        reasons=reasons,
        evidence=evidence,
        methods=str(document["methods"]),
        tail=_tail(document["tail"], data) if data and "tail" in document else None,
        **{**parts, "fit": parts["fit"] or Result()},
        **common,
    )


def _opened(document: Any) -> Saved | Exponents:
    if not isinstance(document, dict) or "pljax" not in document or not isinstance(document.get("format"), int):
        raise InputError("this is not a saved pljax result; result.save and --save write one")
    if not 1 <= document["format"] <= FORMAT:
        raise InputError(f"it has format {document['format']}, and this pljax reads up to {FORMAT}: upgrade pljax")
    try:
        return _exponents(document) if document["pljax"] == "exponents" else from_document(document)
    except (KeyError, StopIteration, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the saved result is damaged ({type(error).__name__}: {error})") from error


@refusing_unknown_options
def load(path: Path) -> Saved | Exponents:
    """Open what ``result.save`` or ``--save`` wrote, with this release or an earlier one.

    Args:
        path: The JSON file.

    Returns:
        The same kind of result as was saved, with the figures that it had then.

    Examples:
        >>> import pljax, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pljax.fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1]).save(f"{folder}/fit.json")
        ...     pljax.load(f"{folder}/fit.json").best.a
        1
    """
    try:
        with open(path, "rb") as stream:
            return _opened(json.load(stream))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a saved pljax result, or one that was cut short ({error})") from error
