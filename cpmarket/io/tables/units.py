"""The units that a header may name, as factors to MW, to money per MWh and to a share."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple


class HeaderUnit(NamedTuple):
    factor: Fraction = Fraction(1)
    name: str = ""


# Each takes the end of a header, squashed, and gives None if that is not a unit of its kind.
Measure = Callable[[str], HeaderUnit | None]

_PREFIXES = {"k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000), "t": Fraction(10**6)}
_MONEY = r"euros?|dollars?|us\$|[€$£¥₹]|eur|usd|gbp|chf|aud|cad|nzd|[nsd][oek]k|pln|czk|cop|brl|inr"
_CENTS = r"(?:eur|euro|us|€|\$)?(?:cents?|ct|c|¢)|pence|p"


def plain(text: str) -> HeaderUnit | None:
    return None if text else HeaderUnit()


def power(text: str) -> HeaderUnit | None:
    if text == "w":
        return HeaderUnit(Fraction(1, 10**6), "MW")
    found = re.fullmatch(r"(?:([kmgt])w(?:el?|p)?)?", text)
    return found and HeaderUnit(_PREFIXES[found[1] or "m"], "MW")


def power_or_energy(text: str) -> HeaderUnit | None:
    found = re.fullmatch(r"([kmgt])wh", text)
    return HeaderUnit(_PREFIXES[found[1]], "MWh") if found else power(text)


def price(text: str) -> HeaderUnit | None:
    found = re.fullmatch(rf"(?:(k)?(?:{_MONEY})|({_CENTS}))?(?:(?:per)?([kmg])wh(?:el?)?)?", text)
    if not found:
        return None
    thousands, cents, energy = found.groups()
    if cents and not energy:
        return None
    money = Fraction(1000 if thousands else 1, 100 if cents else 1)
    return HeaderUnit(money / _PREFIXES[energy or "m"], "money per MWh")


def share(text: str) -> HeaderUnit | None:
    if text in ("%", "percent", "pct"):
        return HeaderUnit(Fraction(1, 100), "a share")
    return HeaderUnit() if text in ("", "pu", "share", "01") else None


def zone(text: str) -> HeaderUnit | None:
    found = re.fullmatch(r"((?:utc|gmt|[cew]es?t|cetcest|local(?:time)?)\d*)?", text)
    return found and HeaderUnit(name=text.upper().replace("GMT", "UTC"))
