"""A conversion leaves out nothing that bears on a price, unless the user drops it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cpmarket.core.errors import CaseError, quoted
from cpmarket.core.text import listed

# A case can hold these parts, so they are kept unless they are dropped.
OPTIONAL = {
    "network": "the network",
    "min-output": "minimum output",
    "storage": "storage",
    "imports": "imports and exports",
    "dates": "the dates of the study case",
}
# No case can hold these, so a source that has one is refused unless it is dropped.
BEYOND_A_CASE = (
    *("losses", "link-costs", "forced-flows", "phase-shifters", "delays", "constraints"),
    *("storage-costs", "storage-limits", "standing-losses", "storage-weights"),
    *("cost-curves", "stand-by-costs", "set-points", "maintenance", "expansion"),
    *("other-sectors", "by-products", "flexible-demand", "steps", "missing-series"),
    *("pricing", "bid-limits", "other-markets", "forecasts"),
)


@dataclass
class Omissions:
    """This collects all that the readers leave out, so that one refusal can name it together."""

    dropped: tuple[str, ...] = ()
    # For each part, what is left out of it, and the names of the things that this bears on.
    found: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    def keeps(self, part: str) -> bool:
        """Say whether an optional part is kept. Ask only if the source has it."""
        if part in self.dropped:
            self.add(part, OPTIONAL[part])
        return part not in self.dropped

    def add(self, part: str, what: str, names: Sequence[str] | None = None) -> None:
        """Record what is left out. With `names`, do so only if there are any."""
        if names is None or names:
            self.found.setdefault(part, {}).setdefault(what, []).extend(names or ())

    def require_dropped(self, besides: str = "") -> None:
        """Refuse the parts that are not dropped. `besides` is another demand on the user."""
        if refused := [part for part in self.found if part not in self.dropped]:
            parts = "; ".join(f"({part}) {self._said(part)}" for part in refused)
            flag = ",".join([*self.dropped, *refused])
            raise CaseError(
                f"{besides}a case cannot hold all that bears on its prices: {parts}. Change the "
                f"source, or leave that out on purpose with --drop {flag}"
            )

    def notes(self) -> list[str]:
        return [
            f"Left out with --drop {part}: {self._said(part)}."
            if part in self.found
            else f"--drop {part} changes nothing in this source."
            for part in self.dropped
        ]

    def _said(self, part: str) -> str:
        return ", and ".join(
            f"{what} {listed([quoted(name) for name in dict.fromkeys(names)])}".strip()
            for what, names in self.found[part].items()
        )
