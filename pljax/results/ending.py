"""What the outputs of an assessment say where the data end."""

from typing import Any

from ..data.display import places_for
from ..data.rows import Scaling
from ..data.support import Support


def _exponent(law: Scaling, support: Support) -> str:
    """In the words of those who study finite systems: alpha, or for magnitudes the b-value."""
    name, figures = "alpha", (law.alpha, *law.alpha_interval)
    if support.is_of_magnitudes:
        name, figures = support.words.exponent, (law.beta, *law.beta_interval)
    return "{} = {:.{n}f} ({:.{n}f} to {:.{n}f})".format(name, *figures, n=min(places_for(law.beta_interval), 2))


def _range(law: Scaling, support: Support) -> str:
    if support.is_of_magnitudes:
        return f"from {support.show(law.start)} to about magnitude {support.upper_label(law.end)}"
    start = f"{float(f'{law.start:.3g}'):,.10g}" if support.continuous else f"{law.start:,}"
    return f"from {start} to about {float(f'{law.end:.2g}'):,.10g}"


def sentences(law: Scaling, is_shown: bool, support: Support) -> list[str]:
    """``is_shown`` says whether it is a power law, or a mere slope."""
    exponent, where = _exponent(law, support), _range(law, support)
    basis = f"That rests on {law.n_tail:,} values, and the interval is {100 * law.level:g}%."
    if is_shown:
        return [f"A power law with {exponent} holds {where}, and then ends.", basis]
    return [
        f"The data end. Below that, {where}, their slope is {exponent}.",
        "That range is too short, or holds too few values, to show a power law.",
    ]


def method(law: Scaling, is_shown: bool, support: Support) -> str:
    x = support.symbol
    fitted = (
        f"the widest range from a to b that is fitted by ln f = -alpha ln {x} - lambda {x} / b - mu a / {x} with small "
        "lambda and mu, and showed it to be straight"
        if is_shown
        else "the widest range that a pure power law fits"
    )
    return (
        f"{' '.join(sentences(law, is_shown, support))} We counted the values in ten cells a decade, and took "
        f"{fitted}. The interval includes how far the slope moves when the top or the bottom of the range is left out."
    )


def columns(prefix: str, law: Scaling | None) -> dict[str, Any]:
    names = ("alpha", "alpha_low", "alpha_high", "beta", "start", "end", "n")
    figures = (law.alpha, *law.alpha_interval, law.beta, law.start, law.end, law.n_tail) if law else [None] * len(names)
    return {f"{prefix}_{name}": figure for name, figure in zip(names, figures, strict=True)}
