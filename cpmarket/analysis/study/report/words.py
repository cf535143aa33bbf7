"""Figures as a report words them."""

from cpmarket.core.text import amount


def mean(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else amount(value)


def between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def band(low: float, high: float) -> str:
    return between(mean(low), mean(high))


def large(*ends: float, unit: str | None = None) -> str:
    """A sum, or a range of two, in millions or billions if it is that large."""
    sizes = ((1e9, " billion"), (1e6, " million"))
    size, word = next((each for each in sizes if max(map(abs, ends)) >= each[0]), (1, ""))
    shown = [f"{end / size:,.2f}" if word else amount(end) for end in ends]
    return between(shown[0], shown[-1]) + word + (f" {unit}" if unit else "")


def energy(mwh: float) -> str:
    size, unit = next((u for u in ((1e6, "TWh"), (1e3, "GWh")) if mwh >= u[0]), (1, "MWh"))
    return f"{amount(mwh / size)} {unit}"


def hours(count: float) -> str:
    return f"{amount(count)} {'hour' if count == 1 else 'hours'}"


def percent(share: float) -> str:
    """Never 0% or 100%, unless it is so."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:,.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:,.0%}"
