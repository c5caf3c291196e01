"""Plain text that no other format claims: a table, markup that is refused, or prose."""

import itertools
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Contents, Document
from ..options import ReadOptions
from ..readings.choice import histogram, reader_for
from ..tables import splitting
from ..tables.block import find_block
from ..tables.sheet import Sheet
from ..text import gutenberg, words

# The commonest file of a large batch: a small histogram in CSV, with headings that leave no doubt.
#
# It is read as any table would be, only without the search for its block.

_HEADINGS = rb"(x?value|degree|size),(counts?|frequency)\r?\n"
_WHOLE_FILE = re.compile(_HEADINGS + rb"((?>[0-9]{1,15}+,[0-9]{1,15}+(?:\r?\n|\Z))++)")
_LARGEST = 2**20


def read_plain_pairs(file: Document, options: ReadOptions) -> Histogram | None:
    if options.names_a_table or options.encoding or not file.matches(_HEADINGS):
        return None
    content = file.binary(options).read(_LARGEST)
    if len(content) == _LARGEST or not (match := _WHOLE_FILE.fullmatch(content)):
        return None
    values, counts = np.fromstring(match[3].replace(b",", b" "), np.int64, sep=" ").reshape(-1, 2).T
    value, count = match[1].decode(), match[2].decode()
    reading = f"histogram: value = {value}, count = {count}; lines 2-{len(values) + 1}"
    try:
        return histogram(values, counts, count, reading, options)
    except InputError:  # the general way shows the file with the error
        return None


_SIGNS = (
    r"\A\s*<(?:[?!]|[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>)",  # HTML or XML
    r"\A(?:#.*\n|\s)*(?:<https?:|@prefix )",  # a list of RDF triples
    r"\A(?:(?:[^@\n].*)?\n){0,20}\s*@[A-Za-z]+\s*[{(][^\n]*\n?\s*[\w-]*\s*[=@]?",  # BibTeX
    r"\A(?:.*\n){0,20}?[\d:]+[.,]\d+ +--> +\d|\A\s*\[Script Info\]",  # subtitles
    r"\A(?:.*\n){0,5}?(?:TY  - |PMID- |FN .*\nVR |%0 [A-Z])",  # a list of references
    r"\A(?:%.*\n|\s)*\\(?:documentclass|begin|section|chapter|input)\b",  # LaTeX
    r'\A(?://.*\n|\s)*(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{',  # a DOT graph
    r"(?i:\A\s*(?:dl[\s,]+n[rc]?\s*=|nodedef>|\(tlp ))",  # a UCINET, GDF or Tulip graph
    r"\A(?:c\b.*\n)*p \w+ \d+ \d+\s",  # a DIMACS graph
    r"(?i:\A(?:%.*\n|\s)*@relation\b)",  # an ARFF table
    r"\A[>@]\S.*\n[A-Za-z*-]{20,}\n",  # biological sequences
    r"\AFrom \S+ .*\d{4}\n[\w-]+: ",  # mail
    r"\A\s*BEGIN:V",  # a calendar or address book
    r"(?m:^(?:CREATE TABLE|INSERT INTO) )",  # SQL
)
_CONLLU = re.compile(r"(?:#.*\n|\n)*1(?:-\d+)?\t(?:[^\t\n]+\t){5}(?:\d+|_)\t(?:[^\t\n]+\t){2}[^\t\n]+\n")


def read_markup(file: Document, options: ReadOptions) -> None:
    if options.names_a_table:
        return
    start = file.start[:4000]
    if any(re.search(sign, start) for sign in _SIGNS) or ((rows := _CONLLU.match(start)) and "\t_" in rows[0]):
        problem = "this is markup or records, not prose or a list of sizes: extract the text, or convert it to a table"
        raise file.refusal(problem, "--lines", "--as labels", "--as text")


_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".hist", ".tfl", ".spc"}


def read_delimited(file: Document, options: ReadOptions) -> Contents | None:
    is_table = options.names_a_table or file.suffixes & _TABLE_SUFFIXES
    if not is_table and (gutenberg.Book(file.start).has_header or not splitting.looks_like_table(file.lines)):
        return None
    sheet = Sheet.of_text(file.blocks, splitting.delimiter_for(file.lines, options))
    is_type_list = ".tfl" in file.suffixes and "f" in file.first_line.replace('"', "").split()
    if is_type_list and not options.names_a_table:  # zipfR's, whose k only numbers the types
        block = find_block(sheet, options)
        return replace(reader_for(block.layout, replace(options, column="f"))(block), records=None)
    return sheet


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


def read_prose(file: Document, options: ReadOptions) -> Histogram:
    if options.as_ is None and options.token_pattern is None and not gutenberg.is_mentioned(file.start):
        lines = [line.strip() for line in file.lines[:2000] if line.strip()]
        if not _is_prose(lines):
            raise file.refusal("this does not look like prose", "--lines", "--as labels", "--as edges", "--as text")
    text, page = words.read_text(file.blocks(), options, gutenberg.Book(file.start)), file.encoding.name
    warning = f"The text is not UTF-8. It was read as {page}, a guess; if that is wrong, give --encoding."
    return replace(text, warnings=(*text.warnings, warning)) if file.encoding.guessed else text
