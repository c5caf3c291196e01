"""Running text. Without a flag, a file is read as that only if its lines look like prose."""

import itertools
import re
from collections import Counter
from dataclasses import replace

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions
from ..text import gutenberg, words

_NO_WORD = re.compile(r"[\d=<>{}/\\|@^~]|\w_\w|\w\(\w|\w\.\w{2}")
_FIELD = re.compile(r"\s*(?:- )?[\w.-]+ ?[:=](?:\s+\S+){0,4}\s*")
_CODE = re.compile(r"^(?:def|import|return|#include|function)\b|\w ?(?:=|<-) ?[\w\[\"']|\);$|[{}]$")
_ENOUGH_LINES = 8


def _is_prose(lines: list[str]) -> bool:
    """It is not if the lines look like pairs of names, labels, keys with values, a log or code."""
    rows = [line.split() for line in lines]
    tokens = list(itertools.islice(itertools.chain.from_iterable(rows), 3000))
    odd = sum(not token.isalpha() and _NO_WORD.search(token) is not None for token in tokens) > len(tokens) / 4
    if len(lines) < _ENOUGH_LINES:
        return not (odd and len(tokens) > 20)
    width, agreeing = Counter(map(len, rows)).most_common(1)[0]
    if sum(len(row) <= 6 and row[-1][-1] not in ".,;:!?。！？\"'”" for row in rows) > 0.9 * len(rows):
        are_pairs = width in (2, 3) and agreeing == len(rows)
        if are_pairs or ((agreeing < 0.95 * len(rows) or width > 1) and len(set(lines)) < 0.8 * len(lines)):
            return False
    fields, code = (sum(map(bool, map(find, lines))) / len(lines) for find in (_FIELD.fullmatch, _CODE.search))
    return not odd and fields <= 0.7 and code <= 0.25


def read(file: Document, options: ReadOptions) -> Histogram:
    if options.as_ is None and options.token_pattern is None and not gutenberg.is_mentioned(file.start):
        lines = [line.strip() for line in file.lines[:2000] if line.strip()]
        if not _is_prose(lines):
            raise file.refusal("this does not look like prose", "--lines", "--as labels", "--as edges", "--as text")
    if file.encoding.doubtful:  # the code page matters for words, and never for digits
        raise InputError("the text is not UTF-8, and no common code page makes words of it; give --encoding")
    text, page = words.read_text(file.blocks(), options, gutenberg.Book(file.start)), file.encoding.name
    warning = f"The text is not UTF-8. It was read as {page}, a guess; if that is wrong, give --encoding."
    return replace(text, warnings=(*text.warnings, warning)) if file.encoding.guessed else text
