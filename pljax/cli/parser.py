"""The commands and their flags."""

import argparse
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any, get_args

from ..data.checks import WORKER_TIMEOUT
from ..data.laws import ALIASES, LAWS, POWER_LAW
from ..data.settings import CUTOFF_RULES, RESAMPLINGS, SAMPLERS, SEARCHES, SELECTIONS
from ..options import Device, UpperRule
from ..readers.options import CUMULATIVES, DEGREES, HYPHENS, READINGS
from ..release import __version__


def whole_number(text: str) -> int:
    """Also 1e6 and 1_000."""
    try:
        number = Decimal(text)
        if number.is_finite() and number.adjusted() < 40 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of a usable size")


def number(text: str) -> float:
    """A whole number stays exact; whether a fraction is legal depends on --continuous."""
    try:
        return whole_number(text)
    except argparse.ArgumentTypeError:
        return float(text)


def number_or_name(text: str) -> float | str:
    try:
        return number(text)
    except ValueError:
        return text


def cutoffs(text: str) -> str | list[float]:
    if text in CUTOFF_RULES:
        return text
    try:
        return [number(part) for part in text.replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not observed, all, log, smallest, or numbers such as 1,2,5"
        ) from None


def rivals(text: str) -> str | list[str]:
    return text if text == "all" else text.replace(",", " ").split()


def upper(text: str) -> str | float:
    return text if text in get_args(UpperRule) else number(text)


def _unless_refused(command: str, text: str) -> str:
    """These two commands take the flags for series and weights only to say why they cannot honour them."""
    return argparse.SUPPRESS if command in ("compare", "uncertainty") else text


def _add_recipe(parser: argparse.ArgumentParser, command: str) -> None:
    """A command gets only the flags that it can honour."""
    add = parser.add_argument_group("the recipe").add_argument
    add("--continuous", action="store_true", help="the sizes are real numbers, not counts")
    add("--cutoffs", type=cutoffs, help="observed (default), all, log (default for reals), smallest, or such as 1,2,5")
    add("--sims", dest="n_sims", type=whole_number, default=1000, metavar="N", help="replicates per cutoff (1000)")
    add("--p-threshold", type=float, default=0.2, metavar="P", help="accept a cutoff whose p is above this (0.2)")
    add("--min-tail", type=whole_number, default=10, metavar="N", help="fewest values above a generated cutoff (10)")
    add("--sampler", choices=SAMPLERS, default="auto", help="rejection draws every point, as the paper does")
    add("--seed", type=whole_number, default=0, metavar="N", help="fixes the random numbers (0)")
    search = "all" if command == "fit" else "first"
    if command == "exponents":  # it has always taken these two, and they can have only one effective value
        add("--search", choices=SEARCHES, default=search, help=argparse.SUPPRESS)
        add("--selection", choices=SELECTIONS, default="corral", help=argparse.SUPPRESS)
        add(
            "--upper",
            type=number_or_name,
            metavar="B",
            help="an upper cutoff, largest, a covariate with each one's own, or scaling for power laws that end",
        )
    else:
        add(
            "--search",
            choices=SEARCHES,
            default=search,
            help="test all candidates, or stop at a* (default: %(default)s)",
        )
        add("--selection", choices=SELECTIONS, default="corral", help="clauset takes the cutoff of least KS distance")
        add("--upper", type=upper, metavar="B", help="an upper cutoff, largest, or scan for the widest accepted range")
    add("--dependent", action="store_true", help=_unless_refused(command, "the values are a series in time order"))
    add("--simulate-all", action="store_true", help="simulate also the cutoffs that a proof rejects")


def _add_reading(parser: argparse.ArgumentParser, command: str) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="files or folders; - is standard input")
    add = parser.add_argument_group("reading (recognised from the file unless given)").add_argument
    add(
        "--as",
        dest="as_",
        choices=READINGS,
        metavar="READING",
        help="values (sizes), histogram (sizes with counts), text, edges or adjacency (a graph), labels (to count), "
        "totals (of each column), bins, or magnitudes",
    )
    add("--degree", choices=DEGREES, help="of a graph: distinct neighbours in total (default), in or out")
    add("--column", metavar="C", help="the column of the values or labels: its heading, or its number from 1")
    add("--count-column", metavar="C", help="the column of the counts of a histogram, bins or magnitudes")
    add("--lines", metavar="7-9,11", help="the lines that hold the data; nothing is then guessed")
    add("--cumulative", choices=CUMULATIVES, help="each count is of all values at or above its edge, or below it")
    add("--transpose", action="store_true", help="swap rows and columns")
    add("--weight-column", metavar="C", help=_unless_refused(command, "the column of the weight of each row"))
    add("--by", metavar="C[,C]", help="split a long table into data sets by these columns")
    add("--where", action="append", metavar="C=TEXT", help="keep only such rows; C!=TEXT leaves them out")
    add("--rounded", type=number, metavar="STEP", help="the values were rounded to this step: treat each as its bin")
    add("--top-coded", action="store_true", help="the largest value stands for all from there on")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--delimiter", metavar="D", help="one character, or comma, semicolon, tab, space or none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--keep-case", action="store_true", help="in text, tell upper from lower case")
    add("--hyphens", choices=HYPHENS, default="join", help="in text, keep hyphenated words whole (default), or not")
    add("--token-pattern", metavar="REGEX", help="in text, what a word is")


def _add_output(parser: argparse.ArgumentParser, batches: bool) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object a line, per data set")
    add("--plot", metavar="FILE", help="a .png, .svg or .pdf figure; for many data sets, an overview")
    add("--csv", metavar="FILE", help="the table; for many data sets, one long table with their names")
    add("--all-rows", action="store_true", help="on a terminal, print the whole table")
    if batches:
        add("--output", "-o", metavar="FILE", help="one row per data set, as .csv or .jsonl")
        add("--save", metavar="PATH", help="the whole result, for pljax show; for many data sets, a folder")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--device", choices=get_args(Device), default="auto", help="auto takes a GPU for a run that repays it")
    add("--checkpoint", metavar="DIR", help="keep finished work here, and resume from it")
    add("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add(
        "--worker-timeout",
        type=float,
        default=WORKER_TIMEOUT,
        metavar="S",
        help="seconds to wait with no worker (%(default)g)",
    )
    add("--memory-limit", metavar="SIZE", help="for the tiles on each device, such as 2GiB")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (default: on a terminal)")
    _add_cache(add)


def _add_cache(add: Callable[..., object]) -> None:
    add("--no-cache", action="store_true", help="neither read nor write compiled kernels on disk")


_EVERYDAY = {
    *("files", "help", "help_all", "continuous", "as_", "column", "by", "upper", "plot", "csv", "output", "report"),
    *("beyond", "law", "cutoffs", "a", "rivals", "covariates", "against", "json"),
}
"""What ``--help`` shows of an analysis."""


class _Help(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        if self.dest == "help":
            for action in parser._actions:
                action.help = action.help if action.dest in _EVERYDAY else argparse.SUPPRESS
        parser.print_help()
        parser.exit()


def build() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pljax",
        description="Fit and test power laws, f(n) ~ n^-(beta+1) for n >= a.",
        epilog="Exit status: 0 analysed, 1 some inputs of a batch failed, 2 bad usage or input.",
    )
    parser.add_argument("--version", action="version", version=f"pljax {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, **more: Any) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".", **more)

    def analysis_command(name: str, summary: str) -> argparse.ArgumentParser:
        own = command(name, summary, usage="%(prog)s FILE... [flags]", add_help=False)
        shows: dict[str, Any] = {"action": _Help, "nargs": 0, "default": argparse.SUPPRESS}
        own.add_argument("-h", "--help", **shows, help="show the flags that most people need")
        own.add_argument("--help-all", **shows, help="show every flag")
        return own

    assess = analysis_command("assess", "say whether the data support a power law, and why")
    fit = analysis_command("fit", "find the cutoff a* and the exponent, and test the fit")
    fit.add_argument(
        "--law", choices=[*LAWS, *ALIASES], default=POWER_LAW, metavar="LAW", help=f"one of {', '.join(LAWS)}"
    )
    compare = analysis_command("compare", "say which law fits: rank the power law and its rivals")
    compare.add_argument(
        "--a", "-a", type=number_or_name, help="the cutoff (default: a*), or widest for the lowest that some law fits"
    )
    compare.add_argument(
        "--rivals",
        type=rivals,
        metavar="LAW[,LAW]",
        help=f"all, or some of {', '.join(list(LAWS)[1:])} (default: the first five)",
    )
    uncertainty = analysis_command("uncertainty", "resample the data for intervals of a* and beta")
    uncertainty.add_argument(
        "--resampling", choices=RESAMPLINGS, default="observations", help="model draws the tail from the fit"
    )
    resamples: dict[str, Any] = {"dest": "n_resamples", "type": whole_number, "metavar": "N"}
    assess.add_argument(
        "--resamples", **resamples, help="of a* and beta* (200, where an output holds them); 0 for none"
    )
    uncertainty.add_argument("--resamples", **resamples, default=200, help="for the intervals (200)")
    for analysis in (assess, uncertainty):
        analysis.add_argument("--level", type=float, default=0.95, help="of the intervals (0.95)")
    exponents = analysis_command("exponents", "say whether the exponents of many data sets differ, and with what")
    add = exponents.add_argument
    add(
        "--a",
        "-a",
        type=number_or_name,
        help="the common cutoff (default: chosen), smallest, or a covariate with each one's own",
    )
    add("--covariates", metavar="TABLE", help="a CSV file with a row for each data set")
    add("--against", metavar="C[,C]", help="covariates from that table or from the groups of --by; also log10(C)")
    add("--level", type=float, default=0.95, help="of the intervals (0.95)")
    for name, analysis in commands.choices.items():
        _add_recipe(analysis, name)
        _add_reading(analysis, name)
        _add_output(analysis, batches=True)
        _add_running(analysis)

    show = command("show", "print, plot or export a saved result")
    show.add_argument("file", metavar="FILE", help="written by --save or result.save")
    _add_output(show, batches=False)
    _add_cache(show.add_argument)
    for reporting in (assess, exponents, show):
        reporting.add_argument("--report", metavar="FILE.html", help="write the result as one self-contained page")
    for assessing in (assess, show):
        chances = "give the chance of a value at least this large; it may be repeated"
        assessing.add_argument("--beyond", type=number, action="append", default=[], metavar="SIZE", help=chances)

    sample = command("sample", "write simulated power-law data, one value a line")
    exponent = sample.add_mutually_exclusive_group(required=True)
    exponent.add_argument("--beta", type=float, help="the paper's exponent")
    exponent.add_argument("--alpha", type=float, help="beta + 1")
    sample.add_argument("--n", "-n", type=whole_number, default=1000, help="how many values (1000)")
    sample.add_argument("--a", "-a", type=number, default=1, help="the smallest value (1)")
    sample.add_argument("--continuous", action="store_true", help="real values, not whole numbers")
    sample.add_argument("--upper", type=number, metavar="B", help="the largest value")
    sample.add_argument("--seed", type=whole_number, default=0, metavar="N", help="fixes the random numbers (0)")
    sample.add_argument("--output", "-o", metavar="FILE", help="(default: standard output)")
    _add_cache(sample.add_argument)

    bench = command("bench", "measure this machine, in about a minute")
    bench.add_argument("--seconds", type=float, default=4.0, help="time to spend on each row (4)")
    bench.add_argument("--device", choices=get_args(Device), default="auto", help="auto shows a GPU beside the CPU")
    bench.add_argument("--memory-limit", metavar="SIZE", help="for the tiles on each device, such as 2GiB")
    _add_cache(bench.add_argument)
    return parser
