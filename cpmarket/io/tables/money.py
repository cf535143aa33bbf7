"""This module reads money per energy in a header. It converts cents, but never currencies."""

import re
from collections.abc import Mapping
from fractions import Fraction
from unicodedata import normalize

from cpmarket.core.errors import CaseError, quoted

SIGNS = "€$£¥₹¢₩₽₺₴₪₱₦฿₫"
# How many of each there are in a MWh.
ELECTRICITY = {
    "wh": Fraction(10**6),
    "kwh": Fraction(1000),
    "mwh": Fraction(1),
    "gwh": Fraction(1, 1000),
    "twh": Fraction(1, 10**6),
}
HEAT = {
    **ELECTRICITY,
    "gj": Fraction("3.6"),
    "tj": Fraction("0.0036"),
    "mmbtu": Fraction("3.412142"),
    "therm": Fraction("34.12142"),
}


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Only these are taken for money with no energy after them: `Cost all` is no cost in Albanian lek.
COMMON = _names(
    "euro euros dollar dollars us$ € $ £ ¥ ₹ eur usd gbp chf aud cad nzd nok sek dkk pln czk cop "
    "brl inr"
)
_WHOLE = COMMON | _names(
    # ISO 4217
    "aed afn all amd aoa ars azn bam bbd bdt bgn bhd bnd bob bwp byn bzd cdf clp cny crc cup dop "
    "dzd egp etb fjd gel ghs gtq hkd hnl hrk htg huf idr ils iqd irr isk jmd jod jpy kes kgs khr "
    "krw kwd kzt lak lbp lkr lyd mad mdl mga mkd mmk mnt mur mwk mxn myr mzn nad ngn nio npr omr "
    "pab pen pgk php pkr pyg qar ron rsd rub rwf sar sdg sgd syp thb tjs tmt tnd try ttd twd tzs "
    "uah ugx uyu uzs ves vnd xaf xcd xof yer zar zmw "
    # Signs and names
    "₩ ₽ ₺ ₴ ₪ ₱ ₦ ฿ ₫ 元 円 원 a$ au$ ca$ can$ nz$ r$ s$ hk$ nt$ mx$ col$ $us $a $au $ca $can $nz "
    "usdollar usdollars pound pounds fr sfr franc francs franken kr dkr nkr skr krone kroner krona "
    "kronor zł zl złoty zloty kč kc ft lei лв руб грн tl rs rm rupee rupees rand r peso pesos "
    "reais yuan rmb yen won baht mu cu"
)
_HUNDREDTHS = _names(
    "cent cents ct cts c ¢ centime centimes centimo centimos céntimo céntimos centesimi centavo "
    "centavos snt sent senttiä pence penny p gbx öre øre ore oere rp rappen gr grosz grosze groszy "
    "paisa paise kuruş kurus krş krs коп sen fen 分 fillér filler bani"
)
_THOUSANDS = _names(
    "k t 000 1000 tsd tausend thousand thousands tys tis tusen tusind tuhat ezer bin ribu тыс тис "
    "千 천 mil mila mille miles milesde milliers milliersd"
)
_MILLIONS = _names("mio mn mln million millions")
PER = ("per", "je", "pro", "par", "por", "pr", "na", "za", "al", "за")
_COLUMN_NAMES = _names(
    "coste costes costo costos coût coûts cout custo custos koszt koszty kostnad prix precio preço "
    "prezzo cena mc srmc offer offers bid bids rate tariff value marginal variable"
)
_QUALIFIERS = ("in", "en", "em", "i", "w", "real", "nominal", "net", "netto", "fuel")


def worth_of(name: str) -> Fraction | None:
    """Return the worth of this money in its currency: a cent is 1/100. The name is squashed."""
    if name in _WHOLE:
        return Fraction(1)
    if name == "c$":  # Canadian dollars, or cents of a dollar
        return None
    for cut in range(min(len(name), 20)):
        head, tail = name[:cut], name[cut:]
        of_whole = not head or head == "us" or head in _WHOLE
        if of_whole and tail in ("mill", "mills"):
            return Fraction(1, 1000)
        currencies = map(tail.removeprefix, ("", "d", "de", "di"))  # centimes d'euro
        if (of_whole and tail in _HUNDREDTHS) or (head in _HUNDREDTHS and COMMON & set(currencies)):
            return Fraction(1, 100)
        if (head in _THOUSANDS and tail in _WHOLE) or (head in COMMON and tail == "000"):
            return Fraction(1000)
        if head in _MILLIONS and tail in _WHOLE:
            return Fraction(10**6)
    return None


def _names_the_column(word: str) -> bool:
    ends = ("cost", "costs", "kosten", "price", "prices", "preis", "preise", "pris")
    return word in _COLUMN_NAMES or word.endswith(ends)


def rate_in(header: str, energies: Mapping[str, Fraction]) -> Fraction | None:
    """Return the factor to money per MWh that a header names anywhere in it, or else None."""
    words = _words(header)
    at = max((at for at, word in enumerate(words) if word in energies), default=None)
    if at is None:
        return _without_energy(header, words)
    per_mwh, before = energies[words[at]], words[:at]
    slashed = before[-1:] == ["/"]
    while before and before[-1] in ("/", ")", *PER):
        before.pop()
    bracketed = "(" in before and ")" not in before[_last(before, "(") :]
    if bracketed:
        before = before[_last(before, "(") + 1 :]
    if not before or _names_the_column(before[-1]):
        return per_mwh
    for length in range(min(len(before), 3), 0, -1):
        name, rest = before[-length:], before[:-length]
        # In `Option C €/MWh` the letter is no cent.
        apart = not bracketed and length > 1 and len(name[0]) == 1 and name[0].isalpha()
        if not apart and (worth := worth_of("".join(name))) is not None:
            scaled = rest and (rest[-1].isdigit() or per_mwh != 1) and bracketed
            if not scaled or rest[-1] in _QUALIFIERS or _names_the_column(rest[-1]):
                return worth * per_mwh
            raise _unknown(header, " ".join(before))
    plain_words = not bracketed and (len(before) == 1 or not (slashed or before[-2] == "in"))
    if per_mwh == 1 and (before[-1] == "c$" or plain_words):
        return per_mwh
    raise _unknown(header, before[-1])


def _words(header: str) -> list[str]:
    """Split a header into words, without years as in `EUR2019`, and spell each energy one way."""
    text = normalize("NFKC", header[:200]).replace("GBp", "pence").casefold()
    text = text.translate(str.maketrans("[]", "()"))
    text = text.replace("千瓦时", " kwh ").replace("兆瓦时", " mwh ")
    for prefix, spelt, cyrillic in (("k", "kilo", "к"), ("m", "mega", "м"), ("g", "giga", "г")):
        unit = rf"{prefix}w[-/·. ]?h(?:rs?|our)?|{spelt}watt?[- ]?(?:hours?|stunden?|heures?)"
        text = re.sub(rf"{unit}|{cyrillic}вт\W?(?:ч|год)", f" {prefix}wh ", text)
    text = re.sub(rf"(?<=[^\W\d_]{{4}})(?=[{SIGNS}])|(?<=\w{{3}})(?=per +[kmg]wh)", " ", text)
    words = re.findall(rf"(?:[^\W\d_]|[{SIGNS}])+|\d+|[/()]", text)
    return [word for word in words if not re.fullmatch(r"(19|20)\d\d", word)]


def _without_energy(header: str, words: list[str]) -> Fraction | None:
    """Read money that stands with no energy after it, and refuse money per anything else."""
    for at, word in enumerate(words):
        # In running words, only the plainest names are surely money.
        link, per = [*words[at + 1 : at + 3], "", ""][:2]
        is_money = word in _HUNDREDTHS or word.lstrip("kt") in COMMON or link == "/"
        worth = worth_of(word) if is_money else None
        if at and words[at - 1].isdigit() and words[at - 1] not in _THOUSANDS:
            continue  # an amount, as in `with CO2 at 25 EUR/t`
        if link in ("/", *PER) and per != "mw" and (worth or per in ("kw", *HEAT)):
            raise CaseError(f"{quoted(header)} is money per {quoted(per)}; expected it per MWh")
        if worth and (
            len(word) > 3 or word not in _HUNDREDTHS or words[at - 1 : at] in (["("], ["in"])
        ):
            if worth < 1:
                raise CaseError(f"{quoted(header)} does not say per what; add /kWh or /MWh to it")
            return worth
    return None


def _last(words: list[str], word: str) -> int:
    return len(words) - 1 - words[::-1].index(word)


def _unknown(header: str, name: str) -> CaseError:
    return CaseError(
        f"{quoted(name)} in {quoted(header)} is not a known unit of money; write the unit as a "
        "currency or its cents, like EUR/MWh or ct/kWh"
    )
