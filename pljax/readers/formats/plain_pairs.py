"""The commonest file of a large batch: a small histogram in CSV, with headings that leave no doubt.

It is read as any table would be, only without the search for its block.
"""

import re

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..document import Document
from ..options import ReadOptions
from ..readings.choice import histogram

_HEADINGS = rb"(x?value|degree|size),(counts?|frequency)\r?\n"
_WHOLE_FILE = re.compile(_HEADINGS + rb"((?:[0-9]{1,15}+,[0-9]{1,15}+(?:\r?\n|\Z))++)")
_LARGEST = 2**20


def read(file: Document, options: ReadOptions) -> Histogram | None:
    if options.names_a_table or options.encoding or not file.matches(_HEADINGS):
        return None
    content = file.binary(options).read(_LARGEST)
    if len(content) == _LARGEST or not (match := _WHOLE_FILE.fullmatch(content)):
        return None
    values, counts = np.fromstring(match[3].replace(b",", b" "), np.int64, sep=" ").reshape(-1, 2).T
    value, count = match[1].decode(), match[2].decode()
    reading = f"histogram: value = {value}, count = {count}; lines 2-{len(values) + 1}"
    try:
        return histogram(values, counts, count, reading, options)
    except InputError:  # the general way shows the file with the error
        return None
