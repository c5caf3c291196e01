"""The command exponents."""

import argparse
from typing import Any

from ..comparing import compare_exponents
from ..data.covariates import listed, named_columns
from ..errors import InputError
from ..readers.covariate_table import read_covariates
from . import analyse


def execute(arguments: argparse.Namespace) -> int:
    datasets = analyse.datasets_of(arguments)
    columns: dict[str, Any] = dict(getattr(datasets, "covariates", {}))
    if arguments.covariates:
        table = read_covariates(arguments.covariates, datasets, getattr(datasets, "by", ()))
        if not arguments.against and not isinstance(arguments.a, str):
            raise InputError(f"--against says which covariates to use; the table has {listed(list(table), 12)}")
        columns.update(table)
    covariates = named_columns(arguments.against.split(","), columns) if arguments.against else None
    a = named_columns([arguments.a], columns)[arguments.a] if isinstance(arguments.a, str) else arguments.a
    result = compare_exponents(datasets, covariates, a, arguments.level, analyse.options_of(arguments))
    analyse.present(result, arguments)
    return int(any(row.n_tail is None for row in result.rows))
