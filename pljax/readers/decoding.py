"""Which encoding a file has, and its text in pieces."""

import codecs
import functools
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, NamedTuple

import regex

from ..errors import InputError
from .containers import BLOCK, blocks, head

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "iso8859-2", "cp1251", "koi8-r", "cp1253", "mac-roman", "cp850", "cp866", "latin-1")
_DECLARED = re.compile(rb"(?i)(?:character set encoding|charset)\s*[:=]\s*([\w-]+(?: latin-\d)?)")
_NOT_ASCII_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][A-Za-z\x80-\xff]{0,24}")
_ACCENTED = regex.compile(r"[\p{Latin}--\p{ASCII}]", regex.V1)
_ALPHABETS = (
    *("äöüßé", "àâçèéêëîïôùûüœ", "áéíñóúü", "àáâãçéêíóôõúºª", "àèéìíòóùúçï", "åäöæøé", "áäèéêëïóöü", "áæðéíóöúýþ"),
    *("áčďéěíňóřšťúůýžäľĺôŕ", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äõöüšž"),
)
_UNLIKELY = regex.compile(
    r"[\p{Cc}\p{Co}\ufffd\u2500-\u259fƒˆ˜¤¦¨¯¸‡‰]"
    r"|\p{Ll}\p{Lu}"
    r"|\p{L}[^\p{L}\p{M}’‘´—–…\xa0\xad]\p{L}|[‚„]$|^[’…]\p{Ll}"
    r"|\p{Latin}[\p{Cyrillic}\p{Greek}]|[\p{Cyrillic}\p{Greek}]\p{Latin}"
    r"|[\p{Latin}--\p{ASCII}]{4}",
    regex.V1,
)


class Encoding(NamedTuple):
    name: str
    guessed: bool = False
    doubtful: bool = False
    """No known code page makes plausible words of it."""


def _wide_without_bom(start: bytes) -> str | None:
    """UTF-16 shows in the zero high bytes of its spaces, digits and line ends."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 40 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _first_fault(stream: IO[bytes], name: str) -> int | None:
    """The line of the first bytes that do not decode, if there are any."""
    decoder, line = codecs.getincrementaldecoder(name)(), 1
    try:
        for block in blocks(stream):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + bytes(error.object[: error.start]).count(b"\n")
    except UnicodeError:
        return line
    return None


def _declared(start: bytes) -> list[str]:
    match = _DECLARED.search(start)
    try:
        name = codecs.lookup(match[1].decode().lower().removeprefix("iso ")).name if match else "ascii"
    except LookupError:
        return []
    if name == "iso8859-1":
        return ["cp1252"]  # its superset, which files labelled Latin-1 often really use
    return [name] if name.startswith(("iso8859", "cp", "koi8", "mac")) else []


def _implausible(words: list[tuple[bytes, int]], encoding: str, limit: float) -> float:
    """Count the misshapen words, and for less those with letters outside the best-fitting alphabet.

    It gives up once the count is above ``limit``.
    """
    accents: Counter[frozenset[str]] = Counter()
    misshapen, texts = 0, b"\n".join(word for word, _ in words).decode(encoding, "replace").split("\n")
    for word, (_, count) in zip(texts, words, strict=True):
        if not _UNLIKELY.search(word, concurrent=False):
            accents[frozenset(_ACCENTED.findall(word.lower(), concurrent=False))] += count
        elif (misshapen := misshapen + count) > limit:
            return math.inf
    foreign = min(sum(n for letters, n in accents.items() if not letters.issubset(own)) for own in _ALPHABETS)
    return misshapen + foreign / 4


def _words_with_high_bytes(block: bytes) -> Iterator[bytes]:
    """Looking only at the lines that have such bytes spares the pattern most of a book."""
    return (word for line in block.splitlines() if not line.isascii() for word in _NOT_ASCII_WORD.findall(line))


def _code_page(stream: IO[bytes], fault: int) -> Encoding:
    """The code page under which the words with non-ASCII bytes look most like words."""
    words: list[bytes] = []
    for block in blocks(stream):
        words += [] if block.isascii() else itertools.islice(_words_with_high_bytes(block), 3001)
        if len(words) > 3000:
            break
    words = words[:3000]
    if sum("\ufffd" not in word.decode("utf-8", "replace") for word in words) > len(words) / 2:
        raise InputError(f"line {fault}: the file is UTF-8 but for some bytes here; repair them, or give --encoding")
    declared = _declared(head(stream, 8192))
    # Earlier names are likelier, so a later one must be clearly better.
    distinct, margin, scores = Counter(words).most_common(), len(words) // 50, dict[str, float]()
    decodes, limit = functools.cache(lambda name: _first_fault(stream, name) is None), math.inf
    for name in dict.fromkeys((*declared, *_CODE_PAGES)):
        scores[name] = _implausible(distinct, name, limit)
        if scores[name] + margin < limit and decodes(name):
            limit = scores[name] + margin
            if len(scores) == 1 and scores[name] <= margin:
                break
    bar = min(scores.values()) + margin
    ranked = sorted(scores, key=lambda name: max(scores[name], bar))
    name = next(filter(decodes, ranked))
    return Encoding(name, name not in declared, scores[name] > max(2, len(words) / 3))


def detect(stream: IO[bytes], given: str | None) -> Encoding:
    start = head(stream, 65536)
    name = given or next((name for bom, name in _BOMS.items() if start.startswith(bom)), _wide_without_bom(start))
    if name is None and b"\0" in start:
        raise InputError("it holds NUL bytes: it is damaged text, or a binary format other than xlsx, .npy and Parquet")
    fault = _first_fault(stream, name or "utf-8")
    if fault is None:
        return Encoding(name or "utf-8")
    if name is not None:
        raise InputError(f"line {fault}: these bytes are not valid {name}; give the right encoding with --encoding")
    return _code_page(stream, fault)


def text_blocks(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """The text with "\\n" line ends, in pieces that end at a line end, or in a very long line at a separator."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    rest = ""
    for block in blocks(stream):
        text = rest + decoder.decode(block).replace("\ufeff", "")
        cut = text.rfind("\n") + 1
        if cut == 0 and len(text) > BLOCK:
            cut = max(map(text.rfind, " \t,;。")) + 1
        if cut == 0 and len(text) > 16 * BLOCK:
            raise InputError(f"more than {16 * BLOCK:,} characters follow each other with no space or line end")
        rest = text[cut:]
        if cut:
            yield text[:cut]
    # Old Windows programs end a file with Ctrl-Z.
    if rest := (rest + decoder.decode(b"", final=True)).rstrip("\x1a"):
        yield rest
