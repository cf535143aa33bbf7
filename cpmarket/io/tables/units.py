"""The units that a header may name, as factors to MW, to money per MWh and to a share."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from cpmarket.io.tables import money


class HeaderUnit(NamedTuple):
    factor: Fraction = Fraction(1)
    name: str = ""


# Each takes the end of a header, squashed, and gives None if that is not a unit of its kind.
Measure = Callable[[str], HeaderUnit | None]

PER_MWH = "money per MWh"
_PREFIXES = {"k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000), "t": Fraction(10**6)}
_CYRILLIC = str.maketrans("кмг", "kmg")
_MASSES = {
    "t": Fraction(1),
    "kg": Fraction(1, 1000),
    "g": Fraction(1, 10**6),
    "lb": Fraction("0.00045359237"),
}


def plain(text: str) -> HeaderUnit | None:
    return None if text else HeaderUnit()


def power(text: str) -> HeaderUnit | None:
    if not text:
        return HeaderUnit(name="MW")
    if text in ("w", "watt", "watts"):
        return HeaderUnit(Fraction(1, 10**6), "MW")
    if re.fullmatch(r"([kmgt]w(el?|p|ac)?|(kilo|mega|giga)watts?|[кмг]вт)", text):
        return HeaderUnit(_PREFIXES[text[:1].translate(_CYRILLIC)], "MW")
    return None


def rating(text: str) -> HeaderUnit | None:
    """The limit of a line is often in MVA, which the DC power flow takes for MW."""
    return power(re.sub("(?<=^[kmg])va$", "w", text))


def per_unit(text: str) -> HeaderUnit | None:
    return HeaderUnit() if text in ("", "pu", "perunit") else None


def degrees(text: str) -> HeaderUnit | None:
    return HeaderUnit() if text in ("", "deg", "degrees") else None


def energy(text: str) -> HeaderUnit | None:
    found = re.fullmatch(r"(?:([kmgt])wh)?", text)
    return found and HeaderUnit(_PREFIXES[found[1] or "m"], "MWh")


def power_or_energy(text: str) -> HeaderUnit | None:
    return power(text) or energy(text)


def price(text: str) -> HeaderUnit | None:
    return _rate(text, money.ELECTRICITY, "el?")


def fuel_price(text: str) -> HeaderUnit | None:
    return _rate(text, money.HEAT, "th?")


ENERGIES: dict[Measure, Mapping[str, Fraction]] = {price: money.ELECTRICITY, fuel_price: money.HEAT}


def _rate(text: str, energies: Mapping[str, Fraction], suffix: str) -> HeaderUnit | None:
    if not text:
        return HeaderUnit(name=PER_MWH)
    found = re.fullmatch(rf"(.*?)({'|'.join(energies)})(?:{suffix})?", text)
    if not found:
        known = text.removeprefix("k") in money.COMMON
        return HeaderUnit(Fraction(1000 if text[0] == "k" else 1), PER_MWH) if known else None
    for name in (found[1], *(found[1].removesuffix(per) for per in money.PER)):
        if (amount := money.amount_of(name) if name else Fraction(1)) is not None:
            return HeaderUnit(amount * energies[found[2]], PER_MWH)
    return None


def emissions(text: str) -> HeaderUnit | None:
    found = re.fullmatch(
        rf"(?:({'|'.join(_MASSES)})(?:co[2₂](?:eq?)?)?(?:per)?({'|'.join(money.HEAT)})(?:th)?)?",
        text,
    )
    if not found:
        return None
    return HeaderUnit(_MASSES[found[1] or "t"] * money.HEAT[found[2] or "mwh"], "tonnes per MWh")


def share(text: str) -> HeaderUnit | None:
    if text in ("%", "percent", "pct", "prozent"):
        return HeaderUnit(Fraction(1, 100), "a share")
    return HeaderUnit() if text in ("", "pu", "share", "01") else None


def zone(text: str) -> HeaderUnit | None:
    known = not text or text.rstrip("0123456789") in _zone_names()
    return HeaderUnit(name=text.upper().replace("GMT", "UTC")) if known else None


@cache
def _zone_names() -> set[str]:
    from cpmarket.io.tables.times import LOCAL_ZONES, ZONES

    return {name.replace("/", "") for name in (*ZONES, *LOCAL_ZONES, "localtime")} - {"z"}
