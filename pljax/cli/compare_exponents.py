"""The command exponents."""

import argparse
from typing import Any

from ..data.covariates import listed, named_columns
from ..data.settings import LARGEST, SCALING, SMALLEST
from ..errors import InputError
from ..exponent_comparison import compare_exponents
from ..sources.covariate_table import read_covariates
from . import analyse


def execute(arguments: argparse.Namespace) -> int:
    datasets = analyse.datasets_of(arguments)
    columns: dict[str, Any] = dict(getattr(datasets, "covariates", {}))
    ends = {"a": arguments.a, "upper": arguments.upper}
    named = {
        end: name
        for end, name in ends.items()
        if isinstance(name, str) and name not in (SMALLEST, LARGEST, SCALING, "scan")
    }
    if arguments.covariates:
        table = read_covariates(arguments.covariates, datasets, getattr(datasets, "by", ()))
        if not arguments.against and not named:
            raise InputError(f"--against says which covariates to use; the table has {listed(list(table), 12)}")
        columns.update(table)
    covariates = named_columns(arguments.against.split(","), columns) if arguments.against else None
    ends.update({end: named_columns([name], columns)[name] for end, name in named.items()})
    options = {**analyse.options_of(arguments), "upper": ends["upper"]}
    result = compare_exponents(datasets, covariates, ends["a"], arguments.level, options)
    analyse.present(result, arguments)
    return int(any(row.n_tail is None for row in result.rows))
