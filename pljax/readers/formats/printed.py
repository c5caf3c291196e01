"""Lists, arrays and dicts as Python, NumPy or R print them."""

import ast
import re

from ...errors import InputError
from ..document import Contents, Document
from ..options import ReadOptions
from ..tables.columns import Columns
from . import json_files

_WRAPPER = re.compile(r"\s*(?:[\w.]+\()?\s*(?=[\[({])")
_SCALAR = re.compile(r"(?:np|numpy)\.\w+\(([^()]*)\)")
_ARGUMENTS = re.compile(r"(?:,\s*(?:dtype|shape|device)=(?:\([^()]*\)|[\w.':]+))*\s*\)\s*$")
_NUMBERS = re.compile(r"(?>[\s\d\[\](),.e+-]|nan|inf|None)*+")
_R_VECTOR = re.compile(r" *\[1\] +\d")
_R_CALL = re.compile(r"\s*c\(\s*\d")
_TUPLE_ROWS = re.compile(r"\s*\(['\"].*['\"], ?[\w.()]+\),?\n\(['\"]")
_R_INDEX = re.compile(r"(?m)^ *\[\d+\]")
_NOT_JSON = re.compile(r"[()]|[\d.]\s+[-\d]|\d\.(?!\d)|\]\s+\[|\.\.\.|None|nan")


def _bare(text: str) -> str:
    """Without the calls around the whole and around each number."""
    if _R_CALL.match(text):
        return text.lstrip()[1:].replace("L", "").replace("NA", "None").strip()
    if _TUPLE_ROWS.match(text):
        text = f"[{','.join(line.rstrip(', ') for line in text.split(chr(10)) if line.strip())}]"
    wrapper = _WRAPPER.match(text)
    if wrapper and "(" in wrapper[0]:
        text = text[:-200] + _ARGUMENTS.sub("", text[-200:])
    return _SCALAR.sub(r"\1", text[wrapper.end() :] if wrapper else text).strip()


def _is_printed(start: str) -> bool:
    if _R_VECTOR.match(start):
        return _NUMBERS.fullmatch(start) is not None
    if _R_CALL.match(start):
        return True
    if not (wrapper := _WRAPPER.match(start)):
        return False
    bare = _bare(start)[: -100 if len(start) == 20_000 else None]  # which may end within a call
    if re.match(r"\{\s*(?:'|\d+\s*:)|\[\s*\(\s*['\"]", bare) or (bare.startswith("{") and "(" in wrapper[0]):
        return True
    is_json = bare == start.strip()[: len(bare)] and not _NOT_JSON.search(bare)
    return not is_json and _NUMBERS.fullmatch(bare) is not None and any(map(str.isdigit, bare))


def _literal(text: str, options: ReadOptions) -> Contents:
    try:
        found = ast.literal_eval(text)
        document = {str(k): count for k, count in found.items()} if isinstance(found, dict) else list(map(list, found))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise InputError("this printed Python object is not a plain one; --as text counts its words") from error
    return json_files.read_json(document, options)


def read(file: Document, options: ReadOptions) -> Contents | None:
    if not _is_printed(file.start[:20_000]):
        return None
    text = file.whole_text("the printed list")
    text = f"[{_R_INDEX.sub('', text)}]" if _R_VECTOR.match(text) else _bare(text)
    if text.startswith("{") or re.match(r"\[\s*\(\s*['\"]", text):
        return _literal(text, options)
    if "..." in text:
        raise InputError("the printed array is abridged with '...', so values are lost: write it with numpy.savetxt")
    if text[-1] not in ")]" or sum(map(text.count, "([")) != sum(map(text.count, ")]")):
        raise InputError("the printed list is cut short: its brackets do not close")
    rows = [row.replace(",", " ").split() for row in re.findall(r"[\[(]([^\[\]()]*)[\])]", text)]
    if sum(map(len, rows)) != len(re.findall(r"[^\s\[\](),]+", text)):
        raise InputError("the printed list mixes numbers and lists")
    try:
        numbers = [[None if x == "None" else int(x) if x.isdigit() else float(x) for x in row] for row in rows]
    except ValueError as error:
        raise InputError(f"the printed list holds something that is not a number ({str(error)[:80]})") from error
    if len(numbers) > 1:
        return json_files.read_json(numbers, options)
    return Columns.of_arrays({"": numbers[0]}, options, "a printed list")
