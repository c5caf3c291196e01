"""Lines of text to rows of cells, and whether a text is a table at all."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from ...errors import InputError
from ..options import DELIMITERS, ReadOptions
from .cells import is_missing, is_number, is_number_like, is_spreadsheet_error
from .headings import edge_pair, is_known

NumberedRow = tuple[int, list[str]]
"""A line number and its cells."""


SAMPLE_ROWS = 2000
_ROWS_OF_A_TABLE = 200
_ANY_SEPARATOR = re.compile(r"[ \t,;|]+")
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')
_QUOTED = re.compile(r'"[^"\n]*"')
_TRAILING_COMMENT = re.compile(r"(?<=\d)(?:[ \t]*#[ \t]|[ \t]+#(?=\D*$)(?=[^,;\t]*$)).*")
_UNIQ = re.compile(r" +\d+(?: .*)?|\d{7,} .*")
_SEP = re.compile(r'(?i)"?sep=(.)"?\s*')
LONGEST_QUOTED_CELL = 100


def is_comment(line: str) -> bool:
    text = line.lstrip(' \t"')
    if not text.startswith("#"):
        return False
    first_cell = _ANY_SEPARATOR.split(text, maxsplit=1)[0].rstrip('"')
    return not (is_missing(first_cell) or is_spreadsheet_error(first_cell))


def _content(lines: Iterable[str]) -> list[str]:
    """The lines that hold data or a heading, without their comments."""
    kept = (line for line in lines if not is_comment(line) and not is_missing(line.strip(' \t,;"')))
    return [_TRAILING_COMMENT.sub("", line).rstrip(" ") for line in itertools.islice(kept, SAMPLE_ROWS)]


def _is_known_header(line: str) -> bool:
    names = re.split(r"[\t,;|]", line)
    of_edges = len(line) < 80 and line.count(" ") < 4 and edge_pair(re.split(r"[\t,;| ]+", line)) is not None
    return of_edges or (len(names) > 1 and all(map(is_known, names)))


def _regular_delimiter(lines: Sequence[str]) -> str | None:
    """A separator that gives nearly every line the same number of cells, however long those are."""
    text = "\n".join(line for line in lines[:SAMPLE_ROWS] if not is_comment(line) and not line.startswith("%"))
    content = [line.strip(" ") for line in _QUOTED.sub("q", text).split("\n") if line.strip()]
    for mark in "\t;|,":
        counts = Counter(x.count(mark) for x in content if mark in x.strip(mark) or x.count(mark) > 1)
        as_in_sentences = mark in ",;" and text.count(mark + " ") == text.count(mark)
        punctuation = as_in_sentences and len(text.split()) > 5 * len(content)
        if max(counts.values(), default=0) >= max(5, 0.9 * len(content)) and not punctuation:
            return mark
    return None


def _as_a_table(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """The first rows as the csv module reads them, if all of them, the header too, have the same two cells or more."""
    reader = csv.reader(lines, delimiter=delimiter, strict=True)
    try:
        found = list(itertools.islice(filter(None, reader), _ROWS_OF_A_TABLE))
    except csv.Error:
        return []
    return found if len(found) > 1 and len(set(map(len, found))) == 1 and len(found[0]) > 1 else []


def delimiter_for(lines: Sequence[str], options: ReadOptions) -> str:
    """The separator of cells: " " for any white space, and "" where a line is one cell.

    Where the csv module finds a valid table, a mark that only its cells hold cannot be the separator.
    """
    if options.delimiter is not None:
        return DELIMITERS.get(options.delimiter, options.delimiter)
    tables = {mark: table for mark in "\t;|," if (table := _as_a_table(lines, mark))}
    for mark, (header, *_) in tables.items():
        if options.column in header and not is_number(str(options.column)):
            return mark
    likeliest = _likeliest_delimiter(lines, options)
    with_numbers = [mark for mark, table in tables.items() if _has_a_column_of_numbers(table, likeliest in tables)]
    if likeliest not in tables:
        return with_numbers[0] if with_numbers and likeliest.strip(" ") else likeliest
    if likeliest != "\t" and (others := [mark for mark in with_numbers if mark != likeliest]):
        raise InputError(f"both {likeliest!r} and {others[0]!r} split it into a table of numbers: give --delimiter")
    return likeliest


def _has_a_column_of_numbers(table: list[list[str]], inside: bool) -> bool:
    """``inside``: but for the first and the last, which a decimal comma or a list in a cell would make too."""
    columns = list(zip(*table[1:], strict=True))[1 : -1 if inside else None]
    return any(all(cell.isdecimal() for cell in column) for column in columns) or (
        not inside and all(is_number(row[0]) for row in table[1:])
    )


def _likeliest_delimiter(lines: Sequence[str], options: ReadOptions) -> str:
    """For any text, such as a table under a title."""
    if options.as_ == "edges":
        lines = [line for line in lines[: 2 * SAMPLE_ROWS] if not line.startswith("% ")]
    found = _between_numbers(lines)
    if found == "," == options.decimal and all(map(is_number, _content(lines)[1:])):
        return ""
    if found.strip() or not (content := _content(lines[:SAMPLE_ROWS])):
        return found or (" " if options.as_ == "edges" else "")
    if not all(map(_UNIQ.fullmatch, content)) and sum(map(is_number, content)) <= len(content) / 2:
        # Names need no number beside them to be a table, however short it is.
        is_table = options.as_ == "edges" or options.named_columns or _is_known_header(content[0])
        usual = (d for d in "\t;|," if d in content[0] and sum(d in line for line in content) > 0.8 * len(content))
        if between_names := _regular_delimiter(lines) or (next(usual, None) if is_table else None):
            return between_names
    if options.as_ == "labels" and not options.named_columns:
        return ""
    is_later_label = options.as_ == "labels" and options.column not in (1, "1", content[0])
    headed = " " in content[0] and _is_known_header(content[0])
    return " " if options.as_ == "edges" or headed or (is_later_label and all(" " in x for x in content)) else found


def looks_like_table(lines: Sequence[str]) -> bool:
    """Whether numbers carry the file, as opposed to words."""
    content = _content(lines) or _content(line.lstrip("#") for line in lines)
    if len(content) > 1 and (_is_known_header(content[0]) or _regular_delimiter(lines)):
        return True
    tokens = [_ANY_SEPARATOR.split(line.strip(' \t,;|"')) for line in content]
    numbers = [sum(map(is_number_like, cells)) for cells in tokens]
    if sum(map(bool, numbers)) < 0.3 * len(content):
        return False
    if not content or all(map(_UNIQ.fullmatch, content)):
        return True
    delimiter = _between_numbers(lines)
    if delimiter.strip(" ") and len(content) > 1:
        rows = [split_line(line, delimiter) for line in content]
        width, agreeing = Counter(map(len, rows)).most_common(1)[0]
        if width > 1 and agreeing > len(rows) / 2 and sum(any(map(is_number, row)) for row in rows) >= len(rows) / 2:
            return True
    # Numbered verses and dated diary lines have a number too, but many more words.
    spare_words = [len(cells) - 2 * count for cells, count in zip(tokens, numbers, strict=True) if count]
    return median(spare_words) <= (2 if len(content) > 2 else 0)


def _one_number_a_line(lines: Sequence[str], mark: str) -> bool:
    """Whether a comma or a space belongs to the numbers of a single column."""
    data = [line.strip() for line in lines if is_number(line)]
    marked = [line for line in data if mark in line]
    if not marked or len(data) < len(lines) / 2:
        return False
    if mark == "," and all(re.fullmatch(r"[\d.'’\s]+,0+|\d,\d+[eE][-+]?\d+", line) for line in marked):
        return True
    grouped = all(re.fullmatch(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?:[.,]0+)?", line) for line in marked)
    headed = not is_number(lines[0]) and not any(mark in line for line in lines if not is_number(line))
    alone = sum(mark not in line for line in data[:-1])
    # A mark on few lines is a fault in those cells, and is reported there.
    return (grouped and (headed or alone > 0)) or len(marked) < len(data) / 2


def _between_numbers(lines: Sequence[str]) -> str:
    """The separator in most of the lines that have a number."""
    if lines and (declared := _SEP.fullmatch(lines[0])):
        return declared[1]
    content = _content(lines)
    if content and all(map(_UNIQ.fullmatch, content)):
        return " "
    content = [_QUOTED.sub(lambda m: "0x" if is_number(m[0]) else "q", line).lstrip(" ") for line in content]
    data = [line for line in content if any(map(is_number_like, _ANY_SEPARATOR.split(line)))]
    for delimiter in "\t;|, ":
        if sum(delimiter in line for line in data) >= max(len(data) / 2, 1):
            if delimiter in ", " and _one_number_a_line(content, delimiter):
                return ""
            if delimiter == "," and all(_comma_in_number(line) for line in data if "," in line):
                return " "
            spaces_for_tabs = delimiter == "\t" and any(re.fullmatch(r"\d+ +\d+", line) for line in data)
            return " " if spaces_for_tabs else delimiter
    return ""


def _comma_in_number(line: str) -> bool:
    """Whether the line is several cells between spaces, with commas only as in "12,0" and "1,234"."""
    cells = line.split()
    number = r"\d[\d.]*,0+|[1-9]\d{0,2}(?:,\d{3})+(?:\.0+)?"
    return len(cells) > 1 and all(re.fullmatch(number, cell) for cell in cells if "," in cell)


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        if '"' in line or not line.isascii():
            return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        return line.split()
    if not delimiter:
        return [line.strip().strip('"')]
    if '"' not in line:
        return line.split(delimiter)
    return _split_quoted(line, delimiter) or _split_loosely(line, delimiter) or line.split(delimiter)


def _split_loosely(line: str, delimiter: str) -> list[str] | None:
    """For quotes inside a quoted cell that were not doubled. Such a cell ends where a cell can begin."""
    gap, line = re.escape(delimiter), line.strip(" ")
    cell = re.compile(rf'"(.+?)"(?=$|{gap}(?:"|[^"{gap} ][^"{gap}]*(?:{gap}|$)|{gap}|$))|([^"{gap}]*)(?={gap}|$)')
    cells, position = [], 0
    while position <= len(line):
        if not (match := cell.match(line, position)):
            return None
        cells.append(match[1] or match[2])
        position = match.end() + 1
    return cells


def _split_quoted(line: str, delimiter: str) -> list[str] | None:
    """None where the quotes do not pair up, as when a word table lists the quote itself."""
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return None


def numbered_lines(blocks: Iterable[str], number: int = 1) -> Iterator[tuple[int, str]]:
    """Numbered lines. A line longer than a block comes in parts with the same number."""
    for block in blocks:
        lines = block.split("\n")
        yield from zip(itertools.count(number), lines if lines[-1] else lines[:-1])
        number += len(lines) - 1


def _join_quoted(first: str, lines: Iterator[tuple[int, str]], delimiter: str) -> tuple[str, list[tuple[int, str]]]:
    """Join a row whose quoted cells span lines. Also return the lines that were read but are not part of it."""
    taken, parts = list[tuple[int, str]](), [first]

    def following() -> Iterator[str]:
        for numbered in itertools.islice(lines, LONGEST_QUOTED_CELL):
            taken.append(numbered)
            parts.append(numbered[1])
            yield numbered[1]

    try:
        row = next(
            csv.reader(itertools.chain([first], following()), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        return first, taken
    return (first, taken) if _are_whole_rows(parts, row, delimiter) else (" ".join(parts), [])


def _are_whole_rows(lines: Sequence[str], joined: Sequence[str], delimiter: str) -> bool:
    """A table of words may list quotes. Each line then fills every cell, with numbers where the joined row has them."""
    numbers = [is_number(cell) for cell in joined]

    def is_row(cells: list[str]) -> bool:
        words_with_quotes = [word for cell in cells if '"' in cell for word in cell.split()]
        has_numbers = all(is_number(cell) and '"' not in cell for cell in itertools.compress(cells, numbers))
        return len(cells) == len(joined) and all(cells) and len(words_with_quotes) <= 1 and has_numbers

    return any(numbers) and all(is_row(line.split(delimiter)) for line in lines)


def rows(blocks: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[NumberedRow]:
    """The cells of each line. A comment line comes through as cells too."""
    return split_lines(numbered_lines(blocks, first_line), delimiter)


def split_lines(lines: Iterator[tuple[int, str]], delimiter: str) -> Iterator[NumberedRow]:
    explicit = bool(delimiter.strip(" "))
    for number, line in lines:
        if explicit and '"' not in line:
            yield number, line.split(delimiter)
        elif not explicit or line.count('"') % 2 == 0:
            yield number, split_line(line, delimiter)
        else:
            waiting = [(number, line)]
            while waiting:
                number, line = waiting.pop(0)
                if line.count('"') % 2 and _split_quoted(line, delimiter) is None:
                    line, unused = _join_quoted(line, itertools.chain(source := iter(waiting), lines), delimiter)
                    waiting = [*unused, *source]
                yield number, split_line(line, delimiter)


def _regular_cells(lines: list[str], delimiter: str, width: int, is_quoted: bool) -> list[str]:
    """Row after row, or none unless each line has ``width`` of them."""
    if not is_quoted:
        is_regular = set(map(str.count, lines, itertools.repeat(delimiter))) == {width - 1}
        return delimiter.join(lines).split(delimiter) if is_regular else []
    try:
        found = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return []
    return list(itertools.chain(*found)) if len(found) == len(lines) and set(map(len, found)) == {width} else []


def regular_columns(text: str, delimiter: str, width: int) -> list[Any] | None:
    """Many lines at once, if each has ``width`` cells and none is blank or a comment. Digits alone are parsed."""
    mark, is_spaced = re.escape(delimiter := delimiter or "\n"), delimiter == " "
    gap, digits = r"[ \t]++" if is_spaced else mark, r"(?:0|[1-9][0-9]{0,14}+)"
    if re.fullmatch(rf"(?>{digits}(?:{gap}{digits}){{{width - 1}}}\n)++", text):
        return list(np.fromstring(text.replace(delimiter, " "), np.int64, sep=" ").reshape(-1, width).T)
    if re.search(rf'\n[\s"{mark}]*?[\n#%]', "\n" + text) or ('"' in text and delimiter in " \n"):
        return None
    if is_spaced:
        is_regular = re.fullmatch(rf"(?> *+\S++(?:{gap}\S++){{{width - 1}}}\n)++", text)
        cells = text.split() if is_regular else []
    else:
        cells = _regular_cells(text[:-1].split("\n"), delimiter, width, is_quoted='"' in text)
    return [cells[column::width] for column in range(width)] if cells else None
