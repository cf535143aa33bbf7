"""These functions word the figures of a report."""

from cpmarket.core.text import as_amount, between


def mean(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else as_amount(value)


def band(low: float, high: float) -> str:
    return between(mean(low), mean(high))


def large(*ends: float, unit: str | None = None) -> str:
    """Word a sum, or a range of two, in millions or billions if it is that large."""
    after = f" {unit}" if unit else ""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if max(map(abs, ends)) >= size:
            if any(0 < abs(end) < size / 20 for end in ends):  # In this unit it would be lost.
                return between(large(ends[0]), large(ends[-1])) + after
            return f"{between(f'{ends[0] / size:,.2f}', f'{ends[-1] / size:,.2f}')} {word}{after}"
    return between(as_amount(ends[0]), as_amount(ends[-1])) + after


def signed(change: float, unit: str | None = None) -> str:
    return ("+" if change > 0 else "") + large(change, unit=unit)


def energy(mwh: float) -> str:
    for size, unit in ((1e6, "TWh"), (1e3, "GWh")):
        if mwh >= size:
            return f"{as_amount(mwh / size)} {unit}"
    return f"{as_amount(mwh)} MWh"


def hours(count: float) -> str:
    return f"{as_amount(count)} {'hour' if count == 1 else 'hours'}"


def percent(share: float) -> str:
    """Word a share, which is never rounded to 0% or to 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:,.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:,.0%}"
