"""Running text. Without a flag, a file is read as that only if its lines look like prose."""

import itertools
import re
from collections import Counter
from dataclasses import replace

from ...data.histogram import Histogram
from ...errors import InputError
from .. import decoding
from ..document import Document
from ..options import ReadOptions
from ..refusals import AS_EDGES, AS_TEXT, Reading, refusal
from ..text import gutenberg, words

_NO_WORD = re.compile(r"[\d=<>{}/\\|@^~]|\w_\w|\w\(\w|\w\.\w{2}")
_FIELD = re.compile(r"\s*(?:- )?[\w.-]+ ?[:=](?:\s+\S+){0,4}\s*")
_CODE = re.compile(r"^(?:def|import|return|#include|function)\b|\w ?(?:=|<-) ?[\w\[\"']|\);$|[{}]$")
_ENOUGH_LINES = 8
_BY_LINE = Reading("--as labels", "count how often each line occurs")


def recognises(file: Document, options: ReadOptions) -> bool:
    return True


def _doubt(lines: list[str]) -> tuple[str, list[Reading]] | None:
    """What the lines look like, if not prose."""
    rows = [line.split() for line in lines]
    tokens = list(itertools.islice(itertools.chain.from_iterable(rows), 3000))
    odd = sum(not token.isalpha() and _NO_WORD.search(token) is not None for token in tokens) > len(tokens) / 4
    if len(lines) < _ENOUGH_LINES:
        return ("records or code", []) if odd and len(tokens) > 20 else None
    width, agreeing = Counter(map(len, rows)).most_common(1)[0]
    by_line = [_BY_LINE] * (len(set(Counter(lines).values())) > 1)
    terse = sum(len(row) <= 6 and row[-1][-1] not in ".,;:!?。！？\"'”" for row in rows) > 0.9 * len(rows)
    if terse and width in (2, 3) and agreeing == len(rows):
        firsts, seconds = ({row[i] for row in rows} for i in (0, 1))
        if len(set(lines)) > 0.7 * len(lines) or firsts & seconds:
            return "pairs of names", [AS_EDGES, *by_line]
    if sum(_FIELD.fullmatch(line) is not None for line in lines) > 0.7 * len(lines):
        return "records of keys and values", []
    if sum(_CODE.search(line) is not None for line in lines) > 0.25 * len(lines):
        return "source code", []
    if terse and (odd or ((agreeing < 0.95 * len(rows) or width > 1) and len(set(lines)) < 0.8 * len(lines))):
        return "one label a line", by_line or [_BY_LINE]
    return ("a log, records or code", []) if odd else None


def read(file: Document, options: ReadOptions) -> Histogram:
    if options.as_ is None and options.token_pattern is None and not gutenberg.is_mentioned(file.start):
        lines = [line.strip() for line in file.lines[:2000] if line.strip()]
        if doubt := _doubt(lines):
            raise refusal(f"this looks like {doubt[0]}, not like prose", [*doubt[1], AS_TEXT])
    return _with_encoding_warning(words.read_text(file.blocks(), options, gutenberg.Book(file.start)), file.encoding)


def _with_encoding_warning(text: Histogram, encoding: decoding.Encoding) -> Histogram:
    """The code page matters for words, and never for digits."""
    if encoding.doubtful:
        raise InputError("the text is not UTF-8, and no common code page makes words of it; give --encoding")
    if not encoding.guessed:
        return text
    warning = f"The text is not UTF-8. It was read as {encoding.name}, a guess; if that is wrong, give --encoding."
    return replace(text, warnings=(*text.warnings, warning))
