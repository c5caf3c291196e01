"""The edges of bins, from labels as people write them or from two columns."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..tables.cells import is_number, unmarked
from ..tables.header import Layout
from ..tables.profiles import Profile

_SCALES = {"k": 1e3, "thousand": 1e3, "M": 1e6, "mn": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_NUMBER = re.compile(
    r"(\d{1,3}(?:[,'’\s]\d{3})+(?!\d)(?:\.\d+)?|\d+(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?|(?<![\w.])\.\d+)"
    r"(?:\s?((?i:k|thousand|mn|million|bn|billion)|M)\b)?"
)
_INTERVAL = re.compile(r"([\[(\]])\s*([^,;]+?|.+?(?=, |;))\s*[,;]\s*([^;]+?)\s*([\])\[])")
_BETWEEN = re.compile(r"(\S+?) ?(<=?|≤) ?[^\W\d]\w* ?(<=?|≤) ?(\S+)")
_UNDER = r"(?:under|below|less than|fewer than|<)"
_FORMS = {
    # A label with each number as #, and without its unit: whether its lower and upper numbers lie in the bin.
    rf"(?:from )?# ?(?:-|to|and|but|,)? ?{_UNDER} ?#": (True, False),
    r"(?:over|more than|>) ?# ?(?:-|to|up to|and up to|but not over) ?#": (False, True),
    r"(?:from |between )?# ?(?:-+|to|through|and|\.\.+|bis|à) ?#": (True, None),
    rf"{_UNDER} ?#": (None, False),
    r"(?:up to|at most|<=|≤) ?#|# (?:or|and) (?:less|fewer|under|below)": (None, True),
    r"(?:over|above|more than|greater than|>) ?#": (False, None),
    r"(?:at least|>=|≥) ?#|# ?(?:\+|-|plus|(?:or|and|&) (?:more|over|above|up|greater|larger|higher))": (True, None),
    r"#": (True, True),
}
_KEPT_WORDS = set(re.findall(r"[^\W\d]{2,}|à", " ".join(_FORMS)))
_UNITS = [round(10.0**-digits, 9) for digits in range(7)]


class Label(NamedTuple):
    low: float
    high: float
    has_low: bool
    has_high: bool | None
    """Whether ``high`` itself lies in the bin. None where only the next bin can tell, as in "5-10"."""
    exact: bool = False
    """Brackets say so, which leaves nothing to be guessed."""


def _value(digits: str, scale: str | None) -> float:
    grouped = re.fullmatch(r"[1-9]\d{0,2}(?:[,'’\s]\d{3})+(?:\.\d+)?", digits)
    number = float(re.sub(r"[,'’\s]", "", digits) if grouped else re.sub(r"\s", "", digits).replace(",", "."))
    return round(number * (_SCALES.get(scale) or _SCALES[scale.lower()]), 6) if scale else number


def _interval(match: re.Match[str]) -> Label | None:
    try:
        low, high = (float(end.replace("∞", "inf").replace(",", "")) for end in (match[2], match[3]))
    except ValueError:
        return None
    return Label(max(low, 0.0), high, match[1] == "[" or low < 0, match[4] == "]", exact=True)


def _with_decimal_point(text: str, decimal: str | None) -> str:
    return text.translate(str.maketrans(".,", ",.")) if decimal == "," else text


def plain_label(text: str) -> str:
    """Without its marks and its variable: "1 <= x < 5" is "[1; 5)", and "x >= 20" is ">= 20"."""
    text = unmarked(text).strip()
    if between := _BETWEEN.fullmatch(text):
        return f"{'(' if between[2] == '<' else '['}{between[1]}; {between[4]}{')' if between[3] == '<' else ']'}"
    return re.sub(r"^[^\W\d]\w{0,3} ?(?=[<>≤≥])", "", text)


def parse_label(text: str, decimal: str | None = None) -> Label | None:
    """Such as "1-4", "10 to 19 employees", "[1,2)", "under 5", "500+" or "$10,000 to $14,999"."""
    text = plain_label(text)
    if len(text) > 80 or "#" in text:  # which stands for a number below
        return None
    if interval := _INTERVAL.fullmatch(text):
        return _interval(interval)
    text = re.sub(r"^(?:\d\d?[:)]|\(?[A-Za-z][).:]) +|[$€£¥]", "", text)  # as in "02: 5-9" and "b) 5-9"
    text = _with_decimal_point(text, decimal)
    found = _NUMBER.findall(text)
    words = re.sub("[‐‑‒–—−]", "-", _NUMBER.sub(" # ", text)).lower()
    start, *rest = words.split("#")  # a unit follows a number
    rest = [re.sub(r"[^\W\d]\w*\.?", lambda word: word[0] * (word[0] in _KEPT_WORDS), part) for part in rest]
    shape = " ".join("#".join([start, *rest]).split())
    for form, (has_low, has_high) in _FORMS.items():
        if re.fullmatch(form, shape):
            numbers = [_value(digits, scale) for digits, scale in found]
            if len(found) == 2 and not found[0][1] and (scaled := _value(found[0][0], found[1][1])) < numbers[1]:
                numbers[0] = scaled  # "1-5 million"
            low = 0.0 if has_low is None else numbers[0]
            high = math.inf if len(numbers) == 1 and has_high is None else numbers[-1]
            return Label(low, high, has_low is not False, has_high) if low <= high else None
    return None


def by_their_numbers(texts: Iterable[str], known: Iterable[Label], decimal: str | None) -> dict[str, Label]:
    """For labels in words that we do not know. Two numbers are a class, and one at either end of them an open class."""
    plain = {text: _with_decimal_point(plain_label(text), decimal) for text in texts}
    numbers = {text: [_value(*each) for each in _NUMBER.findall(plain[text])] for text in plain}
    found = {text: Label(x[0], x[1], True, None) for text, x in numbers.items() if len(x) == 2 and x[0] < x[1]}
    closed = [label for label in (*known, *found.values()) if 0 < label.low <= label.high < math.inf]
    for text, (number,) in (pair for pair in numbers.items() if len(pair[1]) == 1 and closed):
        if 0 <= min(label.low for label in closed) - number <= 1:
            found[text] = Label(0.0, number, True, False)
        elif 0 <= number - max(label.high for label in closed) <= 1:
            found[text] = Label(number, math.inf, True, None)
    return found


def _last_digit(labels: Sequence[Label]) -> float:
    """The unit of the last digit that the labels need."""
    numbers = [end for label in labels for end in label[:2] if math.isfinite(end)]
    return next((10.0**-d for d in range(7) if all(round(number, d) == number for number in numbers)), 0.0)


def bounds_of(labels: Sequence[Label], continuous: bool) -> list[tuple[float, float]]:
    """Each bin as lower <= x < upper. The labels, two or more, are in rising order."""
    unit = _last_digit(labels)
    gaps = [after.low - label.high for label, after in itertools.pairwise(labels) if label.has_high is None]
    inclusive = bool(np.median(gaps) > unit / 2) if gaps else not continuous
    # "5-10" and "over 10" meet only if each bin holds its upper end.
    shifted = bool(gaps) and not inclusive and not continuous and (not labels[-1].has_low or bool(labels[0].has_high))
    shifted &= labels[0].low != labels[0].high
    bounds, own_unit = [], unit
    for label, after in itertools.zip_longest(labels, labels[1:]):
        # "$2,499" and "$4,999.99" each end one of their own last digits before the next class.
        gap = round(after.low - label.high, 9) if after and label.has_high is None else 0
        own_unit = gap if gap in _UNITS and gap <= _last_digit([label._replace(low=0)]) else unit if after else own_unit
        step = 0.0 if continuous and (label.exact or not label.has_low) else own_unit
        has_high = inclusive or shifted if label.has_high is None else label.has_high
        has_low = label.has_low and not (shifted and label.low > 0 and label is not labels[0])
        bounds.append([label.low + step * (not has_low), round(label.high + step * has_high, 9)])
    # People write "under 5" before "6-10", and "over 500" after "100-499".
    if not labels[0].exact and labels[0].low == 0 and abs(bounds[0][1] - bounds[1][0]) <= unit:
        bounds[0][1] = bounds[1][0]
    if not labels[-1].exact and math.isinf(labels[-1].high) and abs(bounds[-1][0] - bounds[-2][1]) <= unit:
        bounds[-1][0] = bounds[-2][1]
    return [(low, high) for low, high in bounds]


def _are_years(edges: Iterable[float]) -> bool:
    return all(1500 <= edge <= 2100 for edge in edges if 0 < edge < math.inf)


def _classes(profile: Profile, decimal: str | None) -> list[Label]:
    """In rising order, if most of the column's cells are labels and some are ranges. Periods of years are none."""
    ends = profile.cells[:3] + profile.cells[-3:]
    ranges = (parse_label(cell, decimal) for cell in ends if not is_number(cell) and re.search(r"\d", cell))
    if not any(label and label.low < label.high for label in ranges):
        return []
    labels = sorted(filter(None, (parse_label(cell, decimal) for cell in set(profile.cells))), key=lambda x: x[:2])
    enough = len(labels) >= max(3, 0.7 * profile.kinds)
    return labels if enough and not _are_years([labels[0].high, *(label.low for label in labels[1:])]) else []


def holds_classes(profile: Profile) -> bool:
    """Whether its labels are ranges, few of which overlap. Pages and scores overlap."""
    labels = _classes(profile, None)
    return sum(after.low >= label.high for label, after in itertools.pairwise(labels)) > 0.7 * len(labels) - 1 > 0


def label_column_of_bins(layout: Layout, decimal: str | None) -> int | None:
    """A column whose labels are ranges that follow each other, or are all open at one end."""
    for column, profile in enumerate(layout.profiles):
        labels = _classes(profile, decimal)
        meeting = sum(abs(after.low - label.high) <= 1 for label, after in itertools.pairwise(labels))
        if meeting > len(labels) / 2 or len({x.low for x in labels}) == 1 or len({x.high for x in labels}) == 1:
            return column
    return None


def edge_columns_of_bins(layout: Layout) -> tuple[int, int] | None:
    """Two neighbouring columns in which most rows end where another begins, beside a third."""
    if not 3 <= layout.width <= 12 or len(layout.data) < 3:
        return None
    for column in range(layout.width - 1):
        lower, upper = layout.profiles[column : column + 2]
        if not (lower.is_numeric and upper.is_numeric) or not lower.is_distinct:
            continue
        pairs = [(row[column].strip(), row[column + 1].strip()) for row in layout.data if len(row) > column + 1]
        lows, highs = lower.numbers, upper.numbers
        bins = sorted((lows[low], highs[high]) for low, high in pairs if low in lows and high in highs)
        meeting = sum(low <= high and 0 <= after - high <= 1 for (low, high), (after, _) in itertools.pairwise(bins))
        are_ranges = any(low < high for low, high in bins) and not _are_years(low for low, _ in bins)
        if are_ranges and meeting > len(layout.data) / 3:
            return column, column + 1
    return None
