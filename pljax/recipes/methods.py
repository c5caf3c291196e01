"""The methods paragraph of an assessment. Every sentence follows from the options that were used."""

from collections.abc import Iterator

from ..data.histogram import Histogram
from ..data.laws import POWER_LAW, full_title
from ..data.settings import Settings
from ..models.forecasts import FarTail
from ..release import __version__
from ..results import Assessment, Result, ending

_OUTCOMES = {
    "supported": "the data support a power-law tail",
    "inconclusive": "the evidence for a power-law tail is inconclusive",
    "not_supported": "the data do not support a power-law tail",
}


def _data_sentences(data: Histogram, settings: Settings) -> Iterator[str]:
    law, x = full_title(POWER_LAW, settings.continuous, data.support.is_binned), data.support.symbol
    likelihood = "weighted maximum likelihood" if data.is_weighted else "maximum likelihood"
    seed = f" (seed {settings.seed})" if settings.n_sims else ""
    yield (
        f"We analysed {data.n:,} positive observations with pljax {__version__}{seed}, fitting a "
        f"{law}, f({x}) ~ {x}^-(beta+1), by {likelihood}."
    )
    if isinstance(settings.upper, int | float):
        yield f"The law ended at {data.support.upper_label(settings.upper)}, and any larger values were left out."
    if settings.dependent:
        yield "Errors and tests allowed for the dependence between neighbouring values, measured in blocks."
    elif data.is_weighted:
        yield "Errors and tests allowed for the weights, with each observation taken as independent."


def _tail_sentence(data: Histogram, tail: FarTail, why: str) -> str:
    value, (low, high) = tail._to_report
    if not tail.settled:
        return (
            f"We give a slope and no exponent, since {why}. The "
            f"{tail.n_tail:,} values from {data.support.show(tail.start)} on had a slope of "
            f"{data.support.words.exponent} = {value:.3f} ({100 * tail.level:g}% interval {low:.3f} to {high:.3f})."
        )
    return (
        f"The exponent of the far tail was {data.support.words.exponent} = {tail.beta:.3f} "
        f"({100 * tail.level:g}% interval {low:.3f} to {high:.3f}; alpha = beta + 1 = {tail.alpha:.3f}), "
        f"from the {tail.n_tail:,} values from "
        f"{data.support.show(tail.start)} on. It combines a pure power law and one with a shoulder, each fitted to "
        "the top of the range that it describes best, and its interval includes their disagreement."
    )


def _choice_of_cutoff(data: Histogram, settings: Settings) -> str:
    label, source = data.support.label, data.support.source
    test = f"a Kolmogorov-Smirnov test gave p > {settings.p_threshold:g} ({source})"
    if settings.is_fixed:
        return f"We fixed the cutoff at {label(settings.cutoffs[0])}, and made a Kolmogorov-Smirnov test of the fit"
    if settings.named:
        named = settings.cutoffs
        among = f" among {len(named):,} chosen ones from {label(named[0])} to {label(named[-1])}"
    else:
        among = (
            " on a logarithmic grid"
            if settings.upper == "scan" or (settings.cutoffs == "log" and not data.bins)
            else ""
        )
    if settings.selection == "clauset":
        return f"We took the cutoff{among} of least Kolmogorov-Smirnov distance (Clauset, Shalizi and Newman 2009)"
    if settings.upper == "scan":
        return f"We took the widest range, with its lower cutoff{among}, on which {test}"
    return f"We took the smallest cutoff{among} at which {test}"


def _recipe_sentences(data: Histogram, settings: Settings, fit: Result) -> Iterator[str]:
    if not fit.scan:
        yield f"No cutoff left enough values for a test of fit (at least {settings.min_tail:,} that differ)."
        return
    row, support = fit.scan[0] if settings.is_fixed else fit.best, data.support
    replicates = "multiplier-bootstrap replicates" if settings.dependent or data.is_weighted else "simulated samples"
    if row is not None and row.p_bound is not None:
        yield f"{_choice_of_cutoff(data, settings)}, which was too large to need any simulation."
    else:
        count = f"{row.n_sims:,}" if row else f"up to {settings.n_sims:,}"
        yield f"{_choice_of_cutoff(data, settings)}, using {count} {replicates}."
    if row is None:
        yield "No cutoff was accepted."
        return
    end = " on" if row.upper is None else f" to {support.upper_label(row.upper)}"
    p = f"p = {row.p:.2g}" if row.p else f"p < {1 / row.n_sims:.2g}"
    yield (
        f"From {support.show(row.a)}{end} ({row.n_tail:,} values over {data.decades(row.a, row.upper):.1f} decades), "
        f"this gave {p} and {support.words.exponent} = {row.beta:.3f}."
    )


def paragraph(data: Histogram, settings: Settings, found: Assessment) -> str:
    sentences = list(_data_sentences(data, settings))
    if found._ending:
        sentences.append(ending.method(found._ending, found.scaling is not None, data.support))
    elif found._shown_tail is not None:
        sentences.append(_tail_sentence(data, found._shown_tail, found._why_no_exponent))
    if settings.n_sims:
        sentences += _recipe_sentences(data, settings, found.fit)
    if found.bend is not None:
        why = "Since a small tail passes a test of fit under many laws, we also" if settings.n_sims else "We also"
        sentences.append(
            f"{why} fitted a law that allows for a shoulder "
            f"and a bend, ln f = -alpha v - c v^2 with v = ln({data.support.symbol} + shift), and bounded the bend by "
            "its profile likelihood (one-sided 95%)."
        )
    if found.cause == "light_tail":
        sentences.append(
            "We tested for a light tail by fitting a generalised Pareto law to the excesses over high cutoffs."
        )
    return " ".join([*sentences, f"By pljax's rule, {_OUTCOMES[str(found.verdict)]}.", *found.reasons])
