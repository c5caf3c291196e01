"""JSON, as one document or as one value a line."""

import json
import re
from dataclasses import replace
from typing import Any

from ...data.histogram import Histogram, from_plain
from ...errors import InputError
from .. import graphs
from ..document import Contents, Document
from ..options import ReadOptions
from ..readings.bin_edges import parse_label
from ..tables.cells import as_cell, is_number
from ..tables.columns import Columns, numbered_rows
from ..tables.numbers import column_numbers, finish
from ..tables.sheet import Sheet

_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[-\["{\]]|null|[\d.e+]+\s*,))')


def read_json_document(file: Document, options: ReadOptions) -> Contents | None:
    by_name = ".json" in file.suffixes and file.start.strip()
    if not (by_name or _JSON_START.match(file.start) or re.fullmatch(r"\s*\[\s*[\d.e+]+\s*\]\s*", file.start)):
        return None
    text = file.whole_text("the JSON file")
    try:
        return read_json(parse_json(text), options)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"invalid JSON ({error}); if this is running text, give --as text") from error


def _data_of_saved(document: dict[str, Any]) -> Histogram:
    if not document.get("data"):
        raise InputError("this saved result holds no data: it records an error, or a comparison of exponents")
    try:
        data = from_plain(document["data"])
    except (KeyError, TypeError) as error:
        raise InputError(f"the saved result is damaged ({type(error).__name__}: {error})") from error
    return replace(data, reading=f"the data of a saved result, first read as {data.reading}")


def _no_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the JSON key {key!r} occurs twice, so one of its values would be lost")
        found[key] = value
    return found


def parse_json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_no_repeated_keys)


def _from_mapping(document: dict[str, Any], options: ReadOptions) -> Contents:
    keys, values = list(document), list(document.values())
    may_be_classes = options.as_ is None and len(keys) > 2 and not all(map(is_number, keys))
    if options.as_ in ("bins", "magnitudes") or (may_be_classes and all(map(parse_label, keys))):
        heading = "magnitude" if options.as_ == "magnitudes" else "key"
        return Columns.of_arrays({heading: keys, "count": values}, options)
    if options.as_ not in (None, "values", "histogram"):
        raise InputError(f"--as {options.as_} needs rows, and this object maps keys to counts")
    if options.as_ == "histogram":
        reading = "histogram: value = JSON key, count = its number"
        return finish(column_numbers(keys, "key", options), column_numbers(values, "count", options), reading)
    if options.as_ is None and keys and all(map(is_number, keys)):
        raise InputError("its keys are numbers, so they may be values (--as histogram), or only labels (--as values)")
    sizes = column_numbers(values, "value", options)
    return finish(sizes, None, "observations: the counts of a JSON object").unordered()


def _from_node_link(document: dict[str, Any], options: ReadOptions) -> Histogram:
    """A graph as D3 and NetworkX write it."""
    try:
        links = document["links" if "links" in document else "edges"]
        ends = [[as_cell(link[end]) for link in links] for end in ("source", "target")]
    except (KeyError, TypeError) as error:
        raise InputError("this looks like a graph in JSON, but not every link has a source and a target") from error
    directed = document.get("directed") is not False
    return graphs.degrees([ends], "JSON graph", options.degree, size=len(document["nodes"]), directed=directed)


def read_json(document: Any, options: ReadOptions) -> Contents:
    if isinstance(document, dict):
        if "pljax" in document and "format" in document and isinstance(document["pljax"], str):
            return _data_of_saved(document)
        if document.get("type") == "FeatureCollection" and isinstance(document.get("features"), list):
            return read_json(document["features"], options)
        has_links = isinstance(document.get("nodes"), list) and document.keys() & {"links", "edges"}
        if has_links and graphs.is_wanted(options):
            return _from_node_link(document, options)
        nested = {key: value for key, value in document.items() if isinstance(value, list | dict)}
        if not nested or len(document) > 2 * len(nested) + 8:
            return _from_mapping(document, options)
        if len(nested) == 1 and options.column is None:
            ((key, inner),) = nested.items()
            found, note = read_json(inner, options), f"under the key {key!r}"
            if isinstance(found, Histogram):
                return replace(found, reading=f"{found.reading}; {note}")
            return replace(found, notes=(*found.notes, note))
        columns = {key: list(value.values()) if isinstance(value, dict) else value for key, value in nested.items()}
        return Columns.of_arrays(columns, options)
    if not isinstance(document, list):
        raise InputError("the JSON must be a list or an object")
    if document and all(isinstance(item, dict) for item in document):
        if all(item.get("type") == "Feature" and isinstance(item.get("properties"), dict | None) for item in document):
            document = [item.get("properties") or {} for item in document]  # GeoJSON
        names = dict.fromkeys(key for item in document for key in item)
        return Columns.of_arrays({name: [item.get(name) for item in document] for name in names}, options)
    if document and all(isinstance(item, list) for item in document):
        return Sheet(lambda: numbered_rows(document))
    return Columns.of_arrays({"": document}, options, "a JSON list")


def read_json_lines(file: Document, options: ReadOptions) -> Contents | None:
    if not file.first_line.startswith(("{", "[")):
        return None
    first, _, rest = file.start.lstrip().partition("\n")
    if not (rest.lstrip().startswith(first[0]) or file.suffixes & {".jsonl", ".ndjson"}):
        return None
    try:
        json.loads(first)
    except (ValueError, RecursionError):
        return None
    records = []
    for number, line in enumerate(file.whole_text("the JSON Lines file").split("\n"), 1):
        try:
            records += [parse_json(line)] if line.strip() else []
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {number}: invalid JSON ({error})") from error
    return read_json(records, options)
