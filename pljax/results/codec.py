"""Results as versioned JSON. The types of a result's fields say how, so a new field needs no code here.

A result is written in the newest format that any of its fields needs: see ``data/saving.py``.
"""

import dataclasses
import functools
import json
import types
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, Union, get_args, get_origin, get_type_hints

from ..data.bins import Bins, MagnitudeClasses, bins_from_plain
from ..data.histogram import Histogram, from_plain, to_plain
from ..data.laws import LAWS, NameOnly
from ..data.saving import MAY_BE_NONE, UNSAVED, Since
from ..data.settings import IMPLIED
from ..data.support import Support
from ..errors import InputError
from ..reports.writing import Path

FORMAT = 6
_SETTINGS_SINCE = {**dict.fromkeys([*IMPLIED, "resampling"], 2), "dependent": 4, "rivals": 4}
_DETAILS_OF_DATA = {"zeros": int, "missing": int, "name": str | None, "reading": str, "warnings": tuple[str, ...]}
_KINDS: dict[str, type["Saved"]] = {}


class Saved:
    """A dataclass that is a whole document."""

    kind: ClassVar[str]
    _first_format: ClassVar[int] = 1

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    def _reopened(self) -> Self:
        """With the fields that are not saved."""
        return self


class _Field(NamedTuple):
    name: str
    key: str
    hint: Any
    since: int | None
    default: Any
    is_saved: bool


@functools.cache
def _fields(kind: Any) -> list[_Field]:
    """Of a dataclass or a named tuple."""
    if dataclasses.is_dataclass(kind):
        defaults = {each.name: each.default for each in dataclasses.fields(kind)}
    else:
        defaults = {name: kind._field_defaults.get(name) for name in kind._fields}
    found, hints = [], get_type_hints(kind, include_extras=True)
    for name, default in defaults.items():
        hint, *marks = get_args(hints[name]) if get_origin(hints[name]) is Annotated else [hints[name]]
        since = next((mark.format for mark in marks if isinstance(mark, Since)), None)
        key = "bins" if hint is Support else name
        found.append(
            _Field(name, key, hint | None if MAY_BE_NONE in marks else hint, since, default, UNSAVED not in marks)
        )
    return found


def _has_fields(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _formats_of_bins(support: Support) -> Iterator[int]:
    if support.is_binned:
        yield 5 if isinstance(support, MagnitudeClasses) else 3


def _encoded(value: Any, with_data: bool, needs: list[int]) -> Any:
    """``needs`` gathers the formats that its parts need."""
    if isinstance(value, int | float | str | None):
        return value
    if isinstance(value, Saved):
        document = to_document(value, with_data) if vars(value)["settings"] else None  # else it is an empty part
        needs += [document["format"]] if document else []
        return document
    if isinstance(value, Histogram):
        needs += [*_formats_of_bins(value.support), 4 if value.records else 1]
        return to_plain(value) if with_data else {"ordered": value.records is not None}
    if isinstance(value, Support):
        needs += _formats_of_bins(value)
        return vars(value) if isinstance(value, Bins) else None
    if _has_fields(type(value)):
        return _encoded_fields(value, with_data, needs)
    if isinstance(value, Mapping):
        return {key: _encoded(each, with_data, needs) for key, each in value.items()}
    return [_encoded(each, with_data, needs) for each in value]


def _encoded_fields(value: Any, with_data: bool, needs: list[int]) -> dict[str, Any]:
    plain = {}
    for field in (field for field in _fields(value.__class__) if field.is_saved):
        own = getattr(value, field.name)
        if field.since is None or (own is not None and own != field.default):
            plain[field.key] = _encoded(own, with_data, needs)
            needs.append(field.since or 1)
    return plain


def to_document(result: Any, with_data: bool = True) -> dict[str, Any]:
    """Without the data, it only says whether they had their order."""
    needs = [result._first_format, LAWS[result.law].since_format if result.law in LAWS else 4]
    needs += [_SETTINGS_SINCE.get(name, 1) for name in result.settings if result._is_one_data_set]
    fields = _encoded_fields(result, with_data, needs)
    is_namesake = isinstance(result.law, NameOnly) and result.law in LAWS
    return {"format": max(needs), "pljax": result.kind, **fields, **({"users_law": True} if is_namesake else {})}


def _is_a(plain: Any, hint: Any) -> bool:
    """Whether JSON's value is of the kind as which that type is written."""
    kind = get_origin(hint) or hint
    if kind is Literal:
        return plain in get_args(hint)
    if kind in (int, float):
        return isinstance(plain, int | kind) and not isinstance(plain, bool)
    if kind in (bool, str, types.NoneType):
        return isinstance(plain, kind)
    may_be_empty = kind is Support or (isinstance(kind, type) and issubclass(kind, Saved))
    return kind is Any or isinstance(plain, list if kind is tuple else dict) or (plain is None and may_be_empty)


def _decoded(plain: Any, wanted: Any, given: Histogram | None) -> Any:
    options = get_args(wanted) if get_origin(wanted) in (types.UnionType, Union) else (wanted,)
    if (hint := next((option for option in options if _is_a(plain, option)), None)) is None:
        raise TypeError(f"{plain!r:.40} stands where {getattr(wanted, '__name__', wanted)} belongs")
    container, inner = get_origin(hint), get_args(hint)
    if plain is None:
        return None
    if hint is Histogram:
        return _data(plain) if given is None else given if plain["ordered"] else given.unordered()
    if hint is Support:
        bins = bins_from_plain(plain)
        _from_fields(plain, type(bins), None)  # only to check the types
        return bins
    if container is tuple:
        hints = inner[:1] * len(plain) if inner[-1] is ... else inner
        return tuple(_decoded(each, own, given) for each, own in zip(plain, hints, strict=True))
    if container is dict:
        return {key: _decoded(each, inner[1], given) for key, each in plain.items()}
    if isinstance(hint, type) and issubclass(hint, Saved):
        if not isinstance(part := from_document(plain, given), hint):
            raise ValueError("a part is of another kind")
        return part
    return _from_fields(plain, hint, given) if _has_fields(hint) else plain


def _data(plain: Mapping[str, Any]) -> Histogram:
    for key, hint in _DETAILS_OF_DATA.items():
        _decoded(plain[key], hint, None)
    _decoded(plain.get("bins"), Support, None)
    return from_plain(plain)


def _from_fields(plain: Mapping[str, Any], kind: Any, given: Histogram | None) -> Any:
    values = {}
    for field in _fields(kind):
        if field.is_saved and (field.since is None or field.key in plain):
            values[field.name] = _decoded(plain[field.key], field.hint, given)
        elif field.default is dataclasses.MISSING:
            values[field.name] = None
    return kind(**values)


def from_document(document: Mapping[str, Any], given: Histogram | None = None) -> Any:
    """``given`` are the data of a document that was made without them."""
    if document["pljax"] not in _KINDS:
        raise ValueError("unknown kind of result")
    named = document if given is None else {**document, "name": given.name}
    law = document["settings"].get("law")
    if law in LAWS and (document.get("users_law") or document["format"] < LAWS[law].since_format):
        named = {**named, "settings": {**document["settings"], "law": NameOnly(law)}}
    return _from_fields(named, _KINDS[document["pljax"]], given)._reopened()


def opened(path: Path) -> Any:
    try:
        with open(path, "rb") as stream:
            document = json.load(stream)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a saved pljax result, or one that was cut short ({error})") from error
    if not isinstance(document, dict) or "pljax" not in document or not isinstance(document.get("format"), int):
        raise InputError(f"{path}: this is not a saved pljax result; result.save and --save write one")
    if not 1 <= (written := document["format"]) <= FORMAT:
        raise InputError(f"{path}: it has format {written}, and this pljax reads up to {FORMAT}: upgrade pljax")
    try:
        found = from_document(document)
        # Fields that contradict each other fail here, and not later in the user's hands.
        repr(found), found._repr_html_(), found._json_object(), to_document(found)
    except (
        LookupError,
        StopIteration,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        AssertionError,
    ) as error:
        raise InputError(f"{path}: the saved result is damaged ({type(error).__name__}: {error})") from error
    return found
