"""A measure is a kind of quantity. It reads a unit as a factor to MW, money per MWh or a share."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from cpmarket.io.tables import money
from cpmarket.io.time_words import LOCAL_ZONES, ZONES


class HeaderUnit(NamedTuple):
    factor: Fraction = Fraction(1)
    name: str = ""


# A measure reads the squashed end of a header as a unit, and returns None if it is of another kind.
Measure = Callable[[str], HeaderUnit | None]

PER_MWH = "money per MWh"
SHARE = "a share"
TONNES_PER_FUEL = "tonnes per MWh of fuel"
TONNES_PER_OUTPUT = "tonnes per MWh of output"
_PREFIXES = {"k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000), "t": Fraction(10**6)}
# Other spellings of the units, and the words that multiply one, as in 万kW and 1000 kW.
_SPELLINGS = {
    "квт": "kw",
    "мвт": "mw",
    "гвт": "gw",
    "千瓦": "kw",
    "兆瓦": "mw",
    "吉瓦": "gw",
    "时": "h",
    "kilowatt": "kw",
    "megawatt": "mw",
    "gigawatt": "gw",
    "キロワット": "kw",
    "メガワット": "mw",
}
_MULTIPLES = {
    "": 1,
    **dict.fromkeys(("千", "천", "thousand", "тыс", "tsd", "1000", "000"), 10**3),
    **dict.fromkeys(("万", "萬", "만", "104", "10000"), 10**4),
    **dict.fromkeys(("百万", "million", "млн"), 10**6),
    **dict.fromkeys(("亿", "億"), 10**8),
}
_SPELT = "|".join(_SPELLINGS)
_MULTIPLE = "|".join(_MULTIPLES)
_HEAT_PER_MWH = money.HEAT | {
    "btu": money.HEAT["mmbtu"] * 10**6,
    "mj": Fraction(3600),
    "kj": Fraction(3_600_000),
    "kcal": Fraction(3_600_000) / Fraction("4.1868"),
}
_ZONE_NAMES = {name.replace("/", "") for name in (*ZONES, *LOCAL_ZONES, "localtime")} - {"z"}
_MASSES = {
    "t": Fraction(1),
    "kg": Fraction(1, 1000),
    "g": Fraction(1, 10**6),
    "lb": Fraction("0.00045359237"),
}


def no_unit(text: str) -> HeaderUnit | None:
    return None if text else HeaderUnit()


def power(text: str) -> HeaderUnit | None:
    if not text:
        return HeaderUnit(name="MW")
    if text in ("w", "watt", "watts"):
        return HeaderUnit(Fraction(1, 10**6), "MW")
    return _multiple_of(text, "w(?:el?|p|ac|s)?", "MW")


def _multiple_of(text: str, unit: str, name: str) -> HeaderUnit | None:
    """Read a unit with a prefix such as k, and perhaps with a multiple such as 万 before that."""
    spelt = re.sub(_SPELT, lambda word: _SPELLINGS[word[0]], text)
    found = re.fullmatch(rf"({_MULTIPLE})([kmgt]){unit}", spelt)
    return HeaderUnit(_MULTIPLES[found[1]] * _PREFIXES[found[2]], name) if found else None


def power_or_share(text: str) -> HeaderUnit | None:
    return power(text) or share(re.sub("of(?:capacity|pmax)$", "", text))


def rating(text: str) -> HeaderUnit | None:
    """The limit of a line is often in MVA, which the DC power flow takes for MW."""
    return power(re.sub("(?<=^[kmg])va$", "w", text))


def per_unit(text: str) -> HeaderUnit | None:
    return HeaderUnit() if text in ("", "pu", "perunit") else None


def degrees(text: str) -> HeaderUnit | None:
    return HeaderUnit() if text in ("", "deg", "degrees") else None


def energy(text: str) -> HeaderUnit | None:
    return _multiple_of(text, "wh", "MWh") if text else HeaderUnit(name="MWh")


def power_or_energy(text: str) -> HeaderUnit | None:
    return power(text) or energy(text)


def power_price(text: str) -> HeaderUnit | None:
    return _rate(text, money.ELECTRICITY, "el?")


def fuel_price(text: str) -> HeaderUnit | None:
    return _rate(text, money.HEAT, "th?")


ENERGIES: dict[Measure, Mapping[str, Fraction]] = {
    power_price: money.ELECTRICITY,
    fuel_price: money.HEAT,
}


def _rate(text: str, energies: Mapping[str, Fraction], suffix: str) -> HeaderUnit | None:
    if not text:
        return HeaderUnit(name=PER_MWH)
    found = re.fullmatch(rf"(.*?)({'|'.join(energies)})(?:{suffix})?", text)
    if not found:
        known = text.removeprefix("k") in money.COMMON
        return HeaderUnit(Fraction(1000 if text[0] == "k" else 1), PER_MWH) if known else None
    for name in (found[1], *(found[1].removesuffix(per) for per in money.PER)):
        if (worth := money.worth_of(name) if name else Fraction(1)) is not None:
            return HeaderUnit(worth * energies[found[2]], PER_MWH)
    return None


def emissions(text: str) -> HeaderUnit | None:
    """Read a mass per energy. Its name says whether that energy is fuel or output, if it can."""
    mass, per = "|".join(_MASSES), "|".join(money.HEAT)
    found = re.fullmatch(rf"(?:({mass})(?:co[2₂](?:eq?)?)?(?:per)?({per})(th|fuel|el?)?)?", text)
    if not found:
        return None
    factor = _MASSES[found[1] or "t"] * money.HEAT[found[2] or "mwh"]
    if found[3] in ("e", "el"):
        return HeaderUnit(factor, TONNES_PER_OUTPUT)
    if found[3] or (found[2] or "mwh") not in money.ELECTRICITY:
        return HeaderUnit(factor, TONNES_PER_FUEL)
    return HeaderUnit(factor, "tonnes per MWh")


def heat_rate(text: str) -> HeaderUnit | None:
    """Read a unit as a factor to MWh of heat per MWh of power. A missing unit has no name."""
    found = re.fullmatch(rf"({'|'.join(_HEAT_PER_MWH)})(?:th)?(?:per)?([km]wh)(?:el?)?", text)
    if not found:
        return None if text else HeaderUnit()
    return HeaderUnit(money.ELECTRICITY[found[2]] / _HEAT_PER_MWH[found[1]], "MWh of heat per MWh")


def share(text: str) -> HeaderUnit | None:
    if text in ("%", "percent", "pct", "prozent"):
        return HeaderUnit(Fraction(1, 100), SHARE)
    if text in ("pu", "share", "01"):
        return HeaderUnit(name=SHARE)
    return None if text else HeaderUnit()


def time_zone(text: str) -> HeaderUnit | None:
    known = not text or text.rstrip("0123456789") in _ZONE_NAMES
    return HeaderUnit(name=text.upper().replace("GMT", "UTC")) if known else None
