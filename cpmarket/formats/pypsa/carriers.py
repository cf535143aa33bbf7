"""Which of a network's buses make the market. PyPSA leaves the names of carriers to the user."""

import re
from collections.abc import Collection, Sequence

from cpmarket.core.errors import CaseError, quoted, require_among
from cpmarket.core.text import listed
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.pypsa.components import Bus

_ELECTRIC = re.compile(
    r"(hv)?[ad]c|el|elec(tric(al|ity)?)?|power|strom|[lmh]v|(low|medium|high)[ _-]voltage"
)
_NOT_ELECTRIC = re.compile(
    r"(?<![a-z])(heat(ing)?|cooling|steam|water|(bio)?gas|methane|h2|hydrogen|nh3|ammonia|methanol"
    r"|oil|diesel|coal|lignite|uranium|biomass|waste|co2)(?![a-z])"
)


def other_buses(buses: Sequence[Bus], used: Collection[str], options: ImportOptions) -> set[str]:
    """The buses to leave out. Those that are `used` have a load or a generator."""
    carriers = list(dict.fromkeys(bus.carrier for bus in buses))
    for carrier in options.carriers:
        require_among(carrier, carriers, "--carriers")
    taken = list(options.carriers) or _electric(
        carriers, {b.carrier for b in buses if b.name in used}
    )
    options.note_names(
        "Left out, with their loads and generators, the buses of",
        [carrier for carrier in carriers if carrier not in taken],
    )
    return {bus.name for bus in buses if bus.carrier not in taken}


def _electric(carriers: list[str], used: Collection[str]) -> list[str]:
    """A carrier whose name does not tell is never guessed at, if the market depends on it."""
    if len(carriers) <= 1:
        return carriers
    electric = [carrier for carrier in carriers if _ELECTRIC.fullmatch(carrier.lower())]
    unclear = [
        carrier
        for carrier in carriers
        if carrier in used and carrier not in electric and not _NOT_ELECTRIC.search(carrier.lower())
    ]
    if unclear or not electric:
        example = quoted(",".join(electric + unclear[:1] or carriers[:1]))
        raise CaseError(
            f"cannot tell whether the buses of {listed(list(map(quoted, unclear or carriers)), 5)} "
            f"carry electricity; name all carriers of the market, like --carriers {example}"
        )
    return electric
