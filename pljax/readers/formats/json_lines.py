"""JSON Lines: a record, or a row, on each line."""

import itertools
import json

from ...errors import InputError
from ..contents import Contents
from ..document import Document
from ..options import ReadOptions
from . import json_document


def recognises(file: Document, options: ReadOptions) -> bool:
    if options.as_ == "text" or not file.first_line.startswith(("{", "[")):
        return False
    lines = list(itertools.islice(filter(str.strip, file.start.split("\n", 20)), 2))
    try:
        json.loads(lines[0])
    except (ValueError, RecursionError):
        return False
    return bool(file.suffixes & {".jsonl", ".ndjson"}) or (
        len(lines) > 1 and lines[1].lstrip()[0] == file.first_line[0]
    )


def read(file: Document, options: ReadOptions) -> Contents:
    records = []
    for number, line in enumerate(file.whole_text("the JSON Lines file").split("\n"), 1):
        try:
            records += [json_document.parse_json(line)] if line.strip() else []
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {number}: invalid JSON ({error})") from error
    return json_document.read_json(records, options)
