"""Markup, which is not prose."""

import re

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions

_MARKUP_START = re.compile(r"(?i)\s*<(?:!doctype|html|\?xml)")


def recognises(file: Document, options: ReadOptions) -> bool:
    return options.as_ is None and _MARKUP_START.match(file.start) is not None


def read(file: Document, options: ReadOptions) -> Histogram:
    raise InputError("this is HTML or XML; extract its text first, or give --as text to count the markup too")
