"""What the heading of a column says about it."""

import re

_WORDS = "word words token term type lemma form wordform ngram tag hashtag"
_LABELS = f"{_WORDS} rank id idx index row no nr node vertex name label key item user page url event year date time day"
_VALUES = "value values xvalue x k n degree degrees indegree outdegree deg size sizes length deaths severity"
_COUNTS = "count counts cnt frequency frequencies freq f occurrences occurrence tokens n nk number num multiplicity"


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
    return _ends_in(name, _LABELS) and _tokens(name) != ["words"]


def is_word(name: str) -> bool:
    return _ends_in(name, _WORDS)


def is_value(name: str) -> bool:
    return _ends_in(name, _VALUES)


def is_count(name: str) -> bool:
    return _ends_in(name, _COUNTS) or is_tally(name)


def is_frequency(name: str) -> bool:
    return _ends_in(name, "frequency freq occurrences")


def is_row_number(name: str) -> bool:
    """The heading that data-frame libraries give to their index."""
    return re.fullmatch(r"(?i)|unnamed: 0|index|row|__index_level_0__", name.strip()) is not None


def is_known(name: str) -> bool:
    return len(_tokens(name)) <= 3 and (is_label(name) or is_value(name) or is_count(name))
