"""Results as versioned JSON."""

import json
from collections.abc import Mapping
from typing import Any

from ..data.histogram import from_plain, to_plain
from ..data.outcomes import Comparison, Outcome, Result, Rival, Row, Selected, Uncertainty
from ..errors import InputError
from .writing import Path, atomically, strict_json

FORMAT = 1


def _to_document(outcome: Any) -> dict[str, Any]:
    document = {"format": FORMAT, "pljax": outcome.kind, **vars(outcome)}
    document["data"] = to_plain(outcome.data) if outcome.data else None
    if isinstance(outcome, Result):
        document.update(best=outcome.best.as_dict() if outcome.best else None, scan=outcome.records())
    elif isinstance(outcome, Comparison):
        document["rivals"] = {law: vars(rival) for law, rival in outcome.items()}
    else:
        document["fit"] = _to_document(outcome.fit) if outcome.fit else None
        document["resamples"] = [s._asdict() if s else None for s in outcome.resamples]
    return document


def save(outcome: Any, path: Path) -> None:
    text = strict_json(_to_document(outcome))
    with atomically(path) as stream:
        stream.write(text.encode() + b"\n")


def _row(fields: Mapping[str, Any]) -> Row:
    for name, value in fields.items():
        if not isinstance(value, int | float) and not (value is None and name in ("p", "p_error", "upper")):
            raise TypeError(f"{name} is not a number")
    return Row(**fields)


def _build(document: Mapping[str, Any]) -> Outcome:
    common = {
        "warnings": tuple(map(str, document["warnings"])),
        "data": from_plain(document["data"]) if document["data"] else None,
        "settings": dict(document["settings"]),
        **{key: document[key] for key in ("name", "error", "versions")},
    }
    if document["pljax"] == "fit":
        return Result(
            _row(document["best"]) if document["best"] else None, tuple(map(_row, document["scan"])), **common
        )
    if document["pljax"] == "comparison":
        rivals = {law: Rival(**{**r, "log_pmf": tuple(r["log_pmf"])}) for law, r in document["rivals"].items()}
        return Comparison(rivals, document["a"], document["n_tail"], document["beta"], **common)
    fit = _build(document["fit"]) if document["fit"] else None
    if document["pljax"] != "uncertainty" or not isinstance(fit, Result | None):
        raise ValueError("unknown kind of result")
    return Uncertainty(fit, tuple(Selected(**s) if s else None for s in document["resamples"]), **common)


def _from_document(document: Any) -> Outcome:
    if not isinstance(document, dict) or "pljax" not in document or not isinstance(document.get("format"), int):
        raise InputError("this is not a saved pljax result; result.save and --save write one")
    if document["format"] != FORMAT:
        raise InputError(f"it has format {document['format']}, and this pljax reads format {FORMAT}: upgrade pljax")
    try:
        return _build(document)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"the saved result is damaged ({type(error).__name__}: {error})") from error


def load(path: Path) -> Outcome:
    try:
        with open(path, "rb") as stream:
            return _from_document(json.load(stream))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a saved pljax result, or one that was cut short ({error})") from error
