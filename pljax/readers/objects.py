"""Python objects to a histogram."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram, from_pairs, tally
from ..data.numbers import whole_numbers
from ..errors import InputError


def _refuse_frequency_table(values: Any) -> None:
    """Stop where the labels of the numbers could be the data."""
    if isinstance(values, Mapping) and values and all(isinstance(key, numbers.Number) for key in values):
        raise InputError(
            "a mapping with numbers as keys has two readings. If it is a histogram (value: count), pass "
            "values=list(m), counts=list(m.values()). If its keys are only labels, pass list(m.values())"
        )
    index = getattr(values, "index", None)
    tallied = getattr(values, "name", None) == "count" and getattr(getattr(index, "dtype", None), "kind", "O") in "iuf"
    if tallied and not (getattr(index, "name", None) is None and list(values.index) == list(range(len(values)))):
        raise InputError(
            "this Series looks like the output of value_counts() on numbers. If it is a histogram, pass "
            "values=s.index, counts=s. If its numbers are the observations, pass s.to_numpy()"
        )


def as_histogram(values: Any, counts: Any = None) -> Histogram:
    """Accept observations, a word-to-count mapping, a histogram in two parts, or a ``Histogram``."""
    if isinstance(values, Histogram | Mapping) and counts is not None:
        raise InputError(f"counts cannot be given with a {type(values).__name__}")
    if isinstance(values, Histogram):  # it may have been built by hand
        checked = as_histogram(values.values, values.counts)
        return replace(values, values=checked.values, counts=checked.counts, zeros=values.zeros + checked.zeros)
    if counts is not None:
        if np.ma.is_masked(values) or np.ma.is_masked(counts):
            raise InputError("a histogram cannot have masked entries; drop those rows first")
        return from_pairs(values, counts)
    _refuse_frequency_table(values)
    if isinstance(values, Mapping):
        return tally(whole_numbers(values.values(), "count"), reading="observations: the counts of a mapping")
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
        return tally(whole_numbers(values.compressed(), "value"), missing=int(np.ma.count_masked(values)))
    return tally(whole_numbers(values, "value"))
