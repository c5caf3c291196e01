"""Running text."""

from dataclasses import replace

from ...data.histogram import Histogram
from ...errors import InputError
from .. import decoding
from ..document import Document
from ..options import ReadOptions
from ..text import words


def recognises(file: Document, options: ReadOptions) -> bool:
    return True


def read(file: Document, options: ReadOptions) -> Histogram:
    text = words.read_text(file.blocks(), options, words.has_gutenberg_header(file.start[:100_000]))
    return _with_encoding_warning(text, file.encoding)


def _with_encoding_warning(text: Histogram, encoding: decoding.Encoding) -> Histogram:
    """The code page matters for words, and never for digits."""
    if encoding.doubtful:
        raise InputError("the text is not UTF-8, and no common code page makes words of it; give --encoding")
    if not encoding.guessed:
        return text
    warning = f"The text is not UTF-8. It was read as {encoding.name}, a guess; if that is wrong, give --encoding."
    return replace(text, warnings=(*text.warnings, warning))
