"""The text of a cell to a number, however people write it."""

import re
import unicodedata
from decimal import Decimal, InvalidOperation

import numpy as np

from ...data.numbers import fault_of
from ...errors import InputError

MISSING = -1
_NA = frozenset(["", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "null", "none", "nil", "-", "–", "—", ".", "?", "\\n"])
_NUMBER_LIKE = re.compile(r"(?i)['=\"]*[-+−]?(?:[.,]?\d|(?:nan|inf|infinity)$)")
_NUMBER = re.compile(r"(?i)['=\"]*[-+−]?(?:[.,]?\d[\d.,'’_\s]*(?:e[-+]?\d+)?|nan|inf|infinity)\"?")
_AMBIGUOUS = re.compile(r"\+?([1-9]\d{0,2})([.,])(\d{3})")
_PLAIN_REAL = re.compile(r"[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,20})(?:[eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?:([,.'’_\s])\d{3}|(,)\d\d,\d{3})(?:(?:\2|\3)\d{2,3})*)(?:([.,])(\d+))?")
_DECIMAL = re.compile(r"(?i)[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf|infinity)")
_MARKS = re.compile(r"^[$€£¥]\s*|(?:\s*(?:[*†‡]|\.{3}\.*+|(?:\. ){2}[. ]*+|\\\\|\(\w\)|\[\w\w?\]|(?<=\s)\d/))++$")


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
        _AMBIGUOUS.fullmatch(cell.strip())
    )


class BadCell(Exception):
    """The text says what is wrong with the cell."""


class Column:
    """Parses the cells of one column.

    "1,234" and "1.234" depend on which mark is the decimal one. They get a negative
    code, which ``resolve`` replaces once the whole column has been seen.
    """

    def __init__(self, decimal: str | None, real: bool) -> None:
        self._decimal, self._real = decimal, real
        self._seen_decimal: set[str] = set()
        self._undecided: dict[str, tuple[int, str]] = {}
        self._plain = self._ungrouped_thousands = False
        self.notes: list[str] = []

    def plain(self, number: int) -> int:
        """Note that a number was written with digits alone."""
        self._plain = True
        self._ungrouped_thousands |= number > 999
        return number

    def code(self, cell: str, line: int) -> float:
        text = cell.strip()
        if text.isascii() and text.isdigit() and len(text) < 16:
            return self.plain(int(text))
        if text.lower() in _NA:
            return MISSING
        if self._real and self._decimal != "," and _PLAIN_REAL.fullmatch(text):
            self._seen_decimal.add(".")
            return float(text)
        if any(char.isdigit() and not char.isdecimal() for char in text):  # "10²" must not become 102
            raise BadCell("has a raised digit, which may be a power or a footnote")
        # Spreadsheets mark a number kept as text with ' or ="...".
        text = unicodedata.normalize("NFKC", text).strip("'=\"").replace("−", "-")
        if self._decimal is None and (match := _AMBIGUOUS.fullmatch(text)):
            self._undecided.setdefault(match[2], (line, cell.strip()))
            return -2 * int(match[1] + match[3]) - (match[2] == ".")
        number = self._parse(text)
        fault = fault_of(number, self._real)
        if fault:
            raise BadCell(fault)
        return float(number) if self._real else int(number)

    def _parse(self, text: str) -> Decimal:
        match = _GROUPED.fullmatch(text)
        group = (match[2] or match[3]) if match else None
        if match and group not in (self._decimal, match[4]) and match[1][-4] == group:
            if group in (",", "."):
                self._seen_decimal.add("." if group == "," else ",")
            text = match[1].replace(group or "", "") + "." + (match[5] or "0")
        elif not _DECIMAL.fullmatch(text):
            raise BadCell("is not a number")
        else:
            marks = set(text) & {".", ","}
            if self._decimal is not None and marks - {self._decimal}:
                raise BadCell(f"is not a number with the decimal mark {self._decimal!r}")
            self._seen_decimal |= marks
        try:
            number = Decimal(text.replace(",", "."))
        except InvalidOperation as error:
            raise BadCell("is not a number") from error
        # Keep an absurd exponent from becoming an integer of a billion digits.
        return Decimal("1e200").copy_sign(number) if number and number.adjusted() > 200 else number

    def _is_decimal(self, mark: str, all_whole: bool, semicolons: bool) -> bool | None:
        if len(self._seen_decimal) == 1:
            return mark in self._seen_decimal
        if self._seen_decimal or len(self._undecided) > 1:
            return None
        if self._real and mark == "," and semicolons and not self._plain:
            return True
        if not self._plain:  # every cell has the mark, as in a fixed format of three decimals
            return True if mark == "." and all_whole else None
        return False if not self._ungrouped_thousands and (mark == ",") != semicolons else None

    def resolve(self, codes: np.ndarray, semicolons: bool, unit: str) -> np.ndarray:
        """Replace the codes of undecided cells. Files with semicolons come from decimal-comma countries."""
        for mark, (line, example) in self._undecided.items():
            chosen = (codes < MISSING) & (-codes % 2 == (mark == "."))
            digits = -codes[chosen] // 2
            all_whole = self._real or not (digits % 1000).any()
            is_decimal = self._is_decimal(mark, all_whole, semicolons)
            if is_decimal is None or (is_decimal and not all_whole):
                other = "." if mark == "," else ","
                raise FaultyCell(
                    f"{unit} {line}: {example!r} is ambiguous. If {mark!r} separates thousands, give "
                    f"--decimal '{other}'. If it is the decimal mark, give --decimal '{mark}'"
                    + (" --continuous" if not all_whole else "")
                )
            codes[chosen] = (digits / 1000 if self._real else digits // 1000) if is_decimal else digits
            if not is_decimal:
                self.notes.append(f"{mark!r} separates thousands")
        return codes


class FaultyCell(InputError):
    """Its message says where the cell stands in the file."""
