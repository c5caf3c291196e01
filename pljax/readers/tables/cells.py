"""What the text of one cell looks like."""

import re
from typing import Any

_NA = frozenset(["", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "null", "none", "nil", "-", "–", "—", ".", "?", "\\n"])
_NUMBER_LIKE = re.compile(r"(?i)['=\"]*[-+−]?(?:[.,]?\d|(?:nan|inf|infinity)$)")
_NUMBER = re.compile(r"(?i)['=\"]*[-+−]?(?:[.,]?\d[\d.,'’_\s]*(?:e[-+]?\d+)?|nan|inf|infinity)\"?")
AMBIGUOUS = re.compile(r"\+?([1-9]\d{0,2})([.,])(\d{3})")
# Python 3.11.2 gets a possessive repeat of such a group wrong, and an atomic group right.
_MARKS = re.compile(r"^[$€£¥]\s*|(?>(?:\s*(?:[*†‡]|\.{3}\.*+|(?:\. ){2}[. ]*+|\\\\|\(\w\)|\[\w\w?\]|(?<=\s)\d/))+)$")


def unmarked(cell: str) -> str:
    """Without a currency, a row of dots, the marks of footnotes, and the end of a row in LaTeX."""
    return _MARKS.sub("", cell.strip()) or cell


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _NA


def is_spreadsheet_error(cell: str) -> bool:
    return re.fullmatch(r"#(?:DIV/0!|VALUE!|REF!|NUM!|NULL!|SPILL!|CALC!|NAME\?)", cell.strip()) is not None


def is_number(cell: str) -> bool:
    return cell.isdecimal() or _NUMBER.fullmatch(cell.strip()) is not None


def is_number_like(cell: str) -> bool:
    """Whether the cell was meant as a number, even if it is a faulty one such as "12x"."""
    return _NUMBER_LIKE.match(cell.strip()) is not None


def is_fractional(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)\s*-?\d*[.,]\d*[1-9]\d*(?:e-\d+|e\+?0+)?\s*|.*%\s*", cell)) and not (
        AMBIGUOUS.fullmatch(cell.strip())
    )


def as_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 must not pass for 1,234
    return "" if value is None else str(value)
