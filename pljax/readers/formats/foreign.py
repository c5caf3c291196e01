"""Formats that are known and not read, so that the refusal can name them."""

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as xlsx or CSV",
    b"%PDF-": "a PDF; extract its text first",
    b"{\\rtf": "an RTF document; save it as plain text",
}


def recognises(file: Document, options: ReadOptions) -> bool:
    return any(map(file.starts_with, _FOREIGN))


def read(file: Document, options: ReadOptions) -> Histogram:
    raise InputError(f"this is {next(what for magic, what in _FOREIGN.items() if file.starts_with(magic))}")
