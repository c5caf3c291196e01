"""The file formats, one a module. The first in ``FORMATS`` that recognises a file reads it."""

from typing import Protocol

from ...data.histogram import Histogram
from ..document import Document
from ..options import ReadOptions
from . import delimited, foreign, json_document, markup, npy, parquet, prose, xlsx


class Format(Protocol):
    def recognises(self, file: Document, options: ReadOptions) -> bool: ...

    def read(self, file: Document, options: ReadOptions) -> Histogram: ...


FORMATS: tuple[Format, ...] = (foreign, npy, parquet, xlsx, json_document, markup, delimited, prose)
