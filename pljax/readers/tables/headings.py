"""What the heading of a column says about it."""

import functools
import itertools
import re
from collections.abc import Sequence

_WORDS = "word words token term type lemma form wordform ngram tag hashtag"
_LABELS = f"{_WORDS} rank id idx index row no nr node vertex name label key item user page url event year date time day"
_VALUES = "value values xvalue x k n degree degrees indegree outdegree deg size sizes length deaths severity m"
_COUNTS = "count counts cnt frequency frequencies freq f occurrences occurrence tokens n nk number num multiplicity vm"
_SIZES = (
    "population pop inhabitants citations cited followers friends views downloads fatalities casualties killed "
    "abundance area acres energy duration bytes words links wealth income"
)
_NO_SIZES = {
    "identifiers": "id ids uid uuid guid identifier code key isbn issn doi pmid fips geoid phone sku account serial",
    "row numbers": "rank idx index row rownum rowid line no nr",
    "node numbers": "node vertex",
    "years": "year yr jahr año année",
    "dates or times": "date datetime month weekday dob",
    "timestamps": "timestamp ts epoch unixtime created updated",
    "postcodes": "zip zipcode postcode postal plz",
    "coordinates": "lat latitude lon lng longitude",
    "categories": "class group cluster community category status sex gender",
}
_THINGS = "user customer client item product author actor page order invoice ticket record case patient"
_NUMBERED = "id row line node serial phone account part house flight reference registration"
_PERIODS = "time year day week hour minute quarter"
_ENDS = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"),
    ("source", "destination"), ("source", "dest"), ("origin", "destination"), ("origin", "dest"), ("ego", "alter"),
    ("sender", "recipient"), ("sender", "receiver"), ("follower", "followee"), ("follower", "followed"),
    ("citing", "cited"), ("caller", "callee"), ("u", "v"), ("i", "j"), ("tail", "head"),
]  # fmt: skip
_ENDS_OF_NODES = [("1", "2"), ("a", "b"), ("0", "1"), ("start", "end")]
_PEOPLE = "user person actor author character hero name agent member"
_NODES = {*f"node vertex id {_PEOPLE} protein gene interactor page station airport account".split()}
_PART_OF_AN_END = re.compile(r"^(?:from|to|source|target)(?=node|id)|[^\W\d_]+|\d+")


@functools.lru_cache(maxsize=4096)
def _tokens(name: str) -> list[str]:
    """Lower-case words, without a unit in brackets."""
    name = re.sub(r"(?i)^n\s*[(_]\s*([a-z])\s*\)?$", "nk", name.strip())
    name = re.sub(r"[(\[].*", "", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", name))
    return re.findall(r"[^\W_]+", name.casefold())


def is_tally(name: str) -> bool:
    """Such as "number of nodes" or "n_words"."""
    tokens = _tokens(name)
    return (len(tokens) > 1 and tokens[0] in ("number", "num", "n", "no", "count")) or tokens in (["types"], ["nodes"])


def _ends_in(name: str, vocabulary: str) -> bool:
    tokens = _tokens(name)
    return bool(tokens) and tokens[-1] in vocabulary.split() and not is_tally(name)


def is_label(name: str) -> bool:
    """It names or numbers the rows."""
    return (_ends_in(name, _LABELS) or no_size(name) is not None) and not is_size(name)


def is_word(name: str) -> bool:
    return _ends_in(name, _WORDS)


def is_value(name: str) -> bool:
    return _ends_in(name, _VALUES) and (_tokens(name)[-1] != "m" or name.strip() == "m")


def is_count(name: str) -> bool:
    return _ends_in(name, _COUNTS) or is_tally(name)


def is_frequency(name: str) -> bool:
    return _ends_in(name, "frequency freq occurrences")


def is_magnitude(name: str) -> bool:
    """Such as "mag", "Mw" or "local magnitude", but not "magError" or "magType"."""
    tokens = _tokens(name)
    scales = ("mw", "ml", "mb", "md", "mww", "mwc", "mwr", "mlv", "mj", "mjma")
    classes = (
        "range",
        "ranges",
        "class",
        "classes",
        "bin",
        "bins",
        "interval",
        "intervals",
        "band",
        "category",
        "group",
    )
    tokens = tokens[:-1] if len(tokens) > 1 and tokens[-1] in classes else tokens
    named = bool(tokens) and (
        tokens[-1] in ("mag", "mags", "magnitude", "magnitudes", "magnitud", "magnitudo", "richter")
    )
    by_scale = 0 < len(tokens) < 3 and tokens[-1] in scales and name[0] == "M" and name.strip() != "MB"
    spelt_out = len(tokens) == 2 and tokens[0] in ("mag", "magnitude") and tokens[1] in (*scales, "value")
    return (named or by_scale or spelt_out or name.strip() in ("Ms", "mb", "mw")) and not is_tally(name)


def is_weight(name: str) -> bool:
    return _ends_in(name, "weight weights wt wgt probability prob pmf")


def is_share(name: str) -> bool:
    return re.search(r"(?i)%|per ?cent|(?:pct|share|proportion)", name.replace("_", " ")) is not None


def says_total(label: str) -> bool:
    """Such as "Total", "Grand total:" or "All regions"."""
    words = "totals?|totale|totaal|totalt|sums?|summe|summa|overall|gesamt|insgesamt|yhteensä"
    return re.search(rf"(?i)\b(?:{words})\b|^\W*all\b", label) is not None


def is_r_factor(name: str) -> bool:
    return name.strip().lower() == "var1"


def is_known(name: str) -> bool:
    return len(_tokens(name)) <= 3 and (
        is_label(name) or is_r_factor(name) or _ends_in(name, "species") or is_value(name) or is_count(name)
    )


def is_size(name: str) -> bool:
    """It says that the column measures or counts something."""
    tokens = _tokens(name)
    numbered = len(tokens) > 1 and tokens[-1] in ("number", "num") and tokens[-2] in f"{_THINGS} {_NUMBERED}".split()
    return not numbered and (is_value(name) or is_count(name) or _ends_in(name, _SIZES) or tokens == ["cited", "by"])


def no_size(name: str) -> str | None:
    """What the column holds, if its heading says that this is no size."""
    tokens = _tokens(name)
    if not tokens or is_size(name) or (len(tokens) > 1 and tokens[-2] in ("per", "h", "by", "in")):
        return None
    last = tokens[-1]
    if last in ("number", "num") or (last.removesuffix("id") in f"{_THINGS} node".split() and last != "node"):
        return "identifiers"
    telling = {last, tokens[0]} if tokens[0] in ("id", "zip", "date", "created") else {last}
    return next((kind for kind, words in _NO_SIZES.items() if telling.intersection(words.split())), None)


def is_period(name: str) -> bool:
    """It may number the days of a month, or count the days that something took."""
    return _ends_in(name, _PERIODS)


def edge_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of an edge's two ends: such as Source and Target, from_id and to_id, or node1 and node2."""
    words = [_PART_OF_AN_END.findall(" ".join(_tokens(name))) for name in names[:40]]
    for ends, (first, parts) in itertools.product([*_ENDS, *_ENDS_OF_NODES], enumerate(words)):
        if parts.count(ends[0]) == 1 and (set(parts) & _NODES or (len(parts) == 1 and ends in _ENDS)):
            other = [ends[1] if part == ends[0] else part for part in parts]
            if other in words:
                return first, words.index(other)
    return None
