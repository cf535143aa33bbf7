"""To find what a list lacks, every way to give buyers sellers is tried without the solver."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from cpmarket.core.errors import quoted
from cpmarket.core.verdict import UnfinishedError, Verdict
from cpmarket.families.bilateral.check.claims import SavedResult
from cpmarket.families.bilateral.check.packing import Packer, Stock, Want

MOST_WORK = 5_000_000  # past so many partial assignments × agents, the check gives up


def claims_a_whole_list(saved: SavedResult, verdict: Verdict) -> bool:
    if saved.stats.count_only:
        verdict.scope = "a count lists no solutions"
    return saved.complete and not saved.stats.count_only


class Assignments:
    """This gives each assignment whose Σ (pays − charges) × demand reaches a goal that may rise.

    The work is bounded, but what it takes to reach the `stated` solutions is not counted.
    """

    def __init__(self, wants: Sequence[Want], stocks: Sequence[Stock], stated: int) -> None:
        self._packer = Packer(wants, stocks, idle_trades=True)
        self._packer.trim_rooms()
        self._most = MOST_WORK // (len(wants) + len(stocks))
        self._left = self._most + stated * 4 * (len(wants) + 1)
        self._goal = 0

    def require(self, total: Fraction, more: bool = False) -> None:
        """From now on give only those with this total or, with `more`, above it."""
        steps = int(total * self._packer.per_money)
        self._goal = max(self._goal, steps + 1 if more else steps)

    def spend(self, steps: int = 1) -> None:
        self._left -= steps
        if self._left < 0:
            raise UnfinishedError(
                f"this market needs over {self._most:,} partial assignments, the most that are "
                "tried at its size"
            )

    def __iter__(self) -> Iterator[tuple[dict[int, int], Fraction]]:
        """Yield each served buyer's seller, by their positions, and the total."""
        packer = self._packer
        stack: list[tuple[tuple[int | None, ...], tuple[int, ...], int]]
        stack = [((), tuple(packer.rooms), 0)]
        while stack:
            chosen, rooms, earned = stack.pop()
            self.spend()
            if earned + packer.ceiling(len(chosen), rooms) < self._goal:
                continue
            if len(chosen) == len(packer.buyers):
                pairs = zip(packer.positions, chosen, strict=True)
                yield {b: s for b, s in pairs if s is not None}, Fraction(earned, packer.per_money)
                continue
            demand, pays, able = packer.buyers[len(chosen)]
            stack.append(((*chosen, None), rooms, earned))
            for s in reversed(able):
                if rooms[s] >= demand:
                    left = (*rooms[:s], rooms[s] - demand, *rooms[s + 1 :])
                    stack.append(((*chosen, s), left, earned + (pays - packer.charges[s]) * demand))


def in_words(ways: Mapping[str, Iterable[str]]) -> str:
    """Describe each served buyer's seller and trader, as in "'b1', 'b2' from 's1' via 't1'"."""
    buyers: dict[str, list[str]] = {}
    for buyer, way in ways.items():
        buyers.setdefault(" via ".join(map(quoted, way)), []).append(quoted(buyer))
    return "; ".join(f"{', '.join(to)} from {way}" for way, to in buyers.items()) or "no trade"
