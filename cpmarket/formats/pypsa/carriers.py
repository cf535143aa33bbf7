"""Only some buses make the market, and PyPSA leaves the names of their carriers to the user."""

import re
from collections.abc import Mapping, Sequence

from cpmarket.core.errors import CaseError, quoted, require_among
from cpmarket.core.text import listed
from cpmarket.formats.grid import Islands
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.pypsa.components import AcLine, Asset, Bus, Generator, Link, Load, Transformer

_ELECTRIC = re.compile(
    r"(hv)?[ad]c|el|elec(tric(al|ity)?)?|power|strom|[lmh]v|(low|medium|high)[ _-]voltage"
)
_NOT_ELECTRIC = re.compile(
    r"(?<![a-z])(heat(ing)?|cooling|steam|water|(bio)?gas|methane|h2|hydrogen|nh3|ammonia|methanol"
    r"|oil|diesel|coal|lignite|uranium|biomass|waste|co2)(?![a-z])"
)


def other_buses(
    buses: Sequence[Bus], at: Mapping[str, Sequence[Asset | Load]], options: ImportOptions
) -> set[str]:
    """Return the buses that are not of the market. `at` has the components at each bus.

    Whatever its carrier, a bus is of the market if lines join it to one that is. So is a bus of
    an unknown carrier where links only meet.
    """
    carriers = list(dict.fromkeys(bus.carrier for bus in buses))
    for carrier in options.carriers:
        require_among(carrier, carriers, "--carriers")
    taken = list(options.carriers) or [c for c in carriers if _ELECTRIC.fullmatch(c.lower())]
    if len(carriers) <= 1:
        return set()
    wires = (each for own in at.values() for each in own if isinstance(each, AcLine | Transformer))
    islands = Islands((wire.bus0, wire.bus1) for wire in wires)
    electric = {islands.of(bus.name) for bus in buses if bus.carrier in taken}
    others = [bus for bus in buses if islands.of(bus.name) not in electric]
    if not options.carriers:
        unclear = [bus for bus in others if not _NOT_ELECTRIC.search(bus.carrier.lower())]
        used = [
            bus for bus in unclear if any(isinstance(c, Load | Generator) for c in at[bus.name])
        ]
        if used or not taken:  # If the market depends on a carrier, it is never guessed at.
            doubtful = list(dict.fromkeys(bus.carrier for bus in used)) or carriers
            raise CaseError(
                f"cannot tell whether the buses of {listed(list(map(quoted, doubtful)), 5)} carry "
                "electricity; name all carriers of the market, like --carriers "
                f"{quoted(','.join(taken + doubtful[:1]))}"
            )
        for bus in unclear:
            if len(at[bus.name]) > 1 and all(isinstance(each, Link) for each in at[bus.name]):
                others.remove(bus)
    return {bus.name for bus in others}
