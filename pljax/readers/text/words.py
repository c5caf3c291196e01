"""Running text to word frequencies."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable

import numpy as np
import regex

from ...data.histogram import Histogram, tally
from ...errors import InputError
from ..options import ReadOptions
from .gutenberg import Book

_SHORT = 8
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(_SHORT + 1)], dtype="<u8")
_BLOCKS_PER_MERGE = 16

_Tally = tuple[np.ndarray, np.ndarray]


def _merged(tallies: list[_Tally]) -> _Tally:
    keys, position = np.unique(np.concatenate([keys for keys, _ in tallies]), return_inverse=True)
    return keys, np.bincount(position, np.concatenate([counts for _, counts in tallies])).astype(np.int64)


def count_pieces(blocks: Iterable[bytes]) -> Counter[bytes]:
    """Like counting ``block.split(b" ")`` without the empty pieces. No block may hold a zero byte.

    Most words have at most eight bytes. Those are read as integers and counted by sorting.
    """
    pieces: Counter[bytes] = Counter()
    tallies: list[_Tally] = [(np.empty(0, "<u8"), np.empty(0, np.int64))]
    for block in blocks:
        padded = b" " + block + b" " * _SHORT
        inside = np.frombuffer(padded, np.uint8) != ord(" ")
        starts, ends = (np.flatnonzero(inside[1:] != inside[:-1]) + 1).reshape(-1, 2).T
        short = ends - starts <= _SHORT
        windows: np.ndarray = np.ndarray((len(padded) - _SHORT + 1,), "<u8", padded, strides=(1,))
        tallies.append(np.unique(windows[starts[short]] & _MASKS[(ends - starts)[short]], return_counts=True))
        pieces.update(
            padded[start:end] for start, end in zip(starts[~short].tolist(), ends[~short].tolist(), strict=True)
        )
        if len(tallies) > _BLOCKS_PER_MERGE:
            tallies = [_merged(tallies)]
    keys, counts = _merged(tallies)
    dict.update(pieces, zip(keys.astype("<u8").view("S8").tolist(), counts.tolist(), strict=True))
    return pieces


_RUN = r"\p{L}[\p{L}\p{M}]*(?:[\u200c\u200d]+[\p{L}\p{M}]+)*"
_LOOK_ALIKES = {"’": "'", "‘": "'", "ʼ": "'", "\u2010": "-", "\u2011": "-", "\xad": ""}
_UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]+")


def _pattern(options: ReadOptions) -> "regex.Pattern[str]":
    joiners = "['-]" if options.hyphens == "join" else "'"
    try:
        return regex.compile(options.token_pattern or f"{_RUN}(?:{joiners}{_RUN})*")
    except regex.error as error:
        raise InputError(f"the token pattern is not a valid regular expression: {error}") from error


def _normalised(text: str) -> str:
    for odd, plain in _LOOK_ALIKES.items():
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text)


def _folded(text: str, options: ReadOptions) -> str:
    return text if options.keep_case else unicodedata.normalize("NFC", text.casefold())


def _ascii_table(keep_case: bool) -> bytes:
    """Turns into a space each ASCII byte that no word can hold."""
    kept = bytes(byte if byte > 127 or chr(byte).isalpha() or chr(byte) in "'-" else 32 for byte in range(256))
    return kept if keep_case else kept.lower()


def count_words(blocks: Iterable[str], options: ReadOptions) -> Counter[bytes]:
    """The words, in UTF-8, and how often each occurs."""
    pattern = _pattern(options)
    words: Counter[bytes] = Counter()
    if options.token_pattern is not None:
        for block in blocks:
            found = Counter(match[0] for match in pattern.finditer(_normalised(block)) if match[0])
            for word, count in found.items():
                words[_folded(word, options).encode()] += count
        return words

    # Cutting at ASCII separators is fast. The Unicode rules then run once per distinct piece.
    table = _ascii_table(options.keep_case)
    words = count_pieces(block.encode().translate(table) for block in blocks)
    pieces = [piece for piece in words if not piece.isalpha()]
    texts = _folded(_normalised(b"\n".join(pieces).decode()), options).split("\n")
    changed = [
        (text, words.pop(piece))
        for piece, text in zip(pieces, texts, strict=False)
        if not (text.isalpha() and text.encode() == piece)
    ]
    # Left to itself, regex gives up the interpreter's lock at every call, and then waits for it.
    for text, count in changed:
        for word in [text] if text.isalpha() else pattern.findall(text, concurrent=False):
            words[word.encode()] += count
    return words


def _unspaced_share(words: Counter[bytes]) -> float:
    joined = b"".join(itertools.islice(words, 0, None, len(words) // 100_000 + 1))
    if np.frombuffer(joined, np.uint8).max(initial=0) < 0xE0:  # each of those scripts takes three bytes a letter
        return 0.0
    text = joined.decode()
    return sum(map(len, _UNSPACED.findall(text, concurrent=False))) / len(text)


def read_text(blocks: Iterable[str], options: ReadOptions, book: Book) -> Histogram:
    words = count_words(book.text(blocks), options)
    warnings = book.warnings
    if options.token_pattern is None and _unspaced_share(words) > 0.05:
        warnings.append(
            "The text uses a script written without spaces, so whole phrases were counted as words. "
            "Segment it first, or give --token-pattern."
        )
    reading = f"text: {words.total():,} words, {len(words):,} distinct"
    reading += book.note
    return tally(np.fromiter(words.values(), np.int64, len(words)), reading=reading, warnings=tuple(warnings))
