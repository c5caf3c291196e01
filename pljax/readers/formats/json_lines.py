"""JSON Lines: a record, or a row, on each line."""

import json

from ...errors import InputError
from ..document import Contents, Document
from ..options import ReadOptions
from . import json_document


def read(file: Document, options: ReadOptions) -> Contents | None:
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
            records += [json_document.parse_json(line)] if line.strip() else []
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {number}: invalid JSON ({error})") from error
    return json_document.read_json(records, options)
