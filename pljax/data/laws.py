"""The register of laws. Each name is also that of a module in ``kernels/laws``."""

from typing import NamedTuple

POWER_LAW = "power_law"


class Law(NamedTuple):
    title: str
    parameters: int
    nested: bool = False
    """The power law is one of its limits."""
    rival: bool = True
    """``compare`` tests the power law against it."""
    continuous: bool = True
    """It is also a density of real values."""


LAWS = {
    POWER_LAW: Law("power law", 1, rival=False),
    "lognormal": Law("lognormal", 2, nested=True),
    "exponential": Law("exponential", 1),
    "stretched_exponential": Law("stretched exponential", 2, nested=True),
    "cutoff_power_law": Law("power law with a cutoff", 2, nested=True),
    "yule_simon": Law("Yule-Simon law", 1, continuous=False),
    "zipf_mandelbrot": Law("Zipf-Mandelbrot law", 2, nested=True, rival=False),
}


NESTED_RIVALS = tuple(name for name, law in LAWS.items() if law.nested and law.rival)


def rivals(continuous: bool) -> list[str]:
    return [name for name, law in LAWS.items() if law.rival and (law.continuous or not continuous)]


def full_title(name: str, continuous: bool, binned: bool = False) -> str:
    return f"{'continuous' if continuous else 'discrete'} {LAWS[name].title}{' in bins' * binned}"
