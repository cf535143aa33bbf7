"""Who trades with whom is drawn as a tree from each seller, through traders, to its buyers.

A trader is drawn again under each of its sellers, so that no lines cross however many there are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import NamedTuple

from rich.cells import cell_len

from cpmarket.core.text import as_amount, inert
from cpmarket.families.bilateral.case import BilateralSeller, Buyer, Sales
from cpmarket.report.names import shortened
from cpmarket.report.pages import COLOURS, render

WIDTH = 960
SELLER_END = 216  # x
TRADER_START = 280
LETTER = 7.3  # the width of one, in the picture's monospaced font
LINE = 26  # the height of a line of buyers
SELLER_HEIGHT = 52
WIDEST_BAND = 18
GREY = "#8a929e"


class Box(NamedTuple):
    x: float
    y: float
    width: float
    text: str
    title: str  # the whole name, where `text` is cut


@dataclass
class Branch:
    colour: str
    y: float  # of the middle of its first line
    quantity: float
    trader: Box | None
    buyers: list[tuple[Box, str]]  # each with its demand


@dataclass
class SellerDrawing:
    y: float
    name: Box
    figures: str
    load_share: float | None  # None for the buyers without a seller
    branches: list[Branch] = field(default_factory=list)


def picture(
    caption: Sequence[str],
    sellers: Sequence[BilateralSeller],
    prices: Mapping[str, str],
    traders: Sequence[str],
    sales: Sales,
) -> str:
    lines = [line for text in caption for line in wrap(inert(text), 120)]
    top = 20 * len(lines) + 36
    layout = _Layout(traders, y=top + 14)
    for seller in sellers:
        own = {"".join(way[1:]): to for way, to in sales.items() if way[:1] == (seller.name,)}
        load = float(sum(buyer.demand for buyers in own.values() for buyer in buyers))
        figures = f"{as_amount(load)} of {as_amount(float(seller.capacity))}, {prices[seller.name]}"
        layout.add(seller.name, figures, load / float(seller.capacity), own)
    if unserved := sales.get(()):
        wanted = as_amount(float(sum(buyer.demand for buyer in unserved)))
        layout.add("Not served", f"{wanted} of demand", None, {"": unserved})
    served = (tree for tree in layout.trees if tree.load_share)
    largest = max((branch.quantity for tree in served for branch in tree.branches), default=1)
    return render(
        "families/bilateral/bilateral.svg",
        caption=lines,
        top=top,
        trees=layout.trees,
        traders=bool(traders),
        band=WIDEST_BAND / largest,
        width=WIDTH,
        height=layout.y + 6,
        seller_end=SELLER_END,
        trader_start=TRADER_START,
        buyer_start=layout.buyer_start,
    )


class _Layout:
    def __init__(self, traders: Sequence[str], y: float) -> None:
        self.y = y
        self.trees: list[SellerDrawing] = []
        self._colours = {name: COLOURS[at % len(COLOURS)] for at, name in enumerate(traders)}
        self._trader_width = max((_box(0, 0, name, 14).width for name in traders), default=0)
        self.buyer_start = TRADER_START + (self._trader_width + 50 if traders else 0)

    def add(
        self, name: str, figures: str, share: float | None, buyers: Mapping[str, Sequence[Buyer]]
    ) -> None:
        """`buyers` are by trader. Without traders, the one key is ""."""
        tree = SellerDrawing(self.y, _box(20, self.y, name, 25), shortened(figures, 28), share)
        self.y += 10
        for trader, group in buyers.items():
            colour = GREY if share is None else self._colours.get(trader, COLOURS[0])
            label = _box(TRADER_START, self.y, trader, 14)._replace(width=self._trader_width)
            quantity = float(sum(buyer.demand for buyer in group))
            middle, chips = self.y + 11, self._chips(group)
            tree.branches.append(Branch(colour, middle, quantity, label if trader else None, chips))
        self.trees.append(tree)
        self.y = max(self.y, tree.y + SELLER_HEIGHT) + 6

    def _chips(self, buyers: Sequence[Buyer]) -> list[tuple[Box, str]]:
        chips: list[tuple[Box, str]] = []
        x = self.buyer_start
        for buyer in buyers:
            demand = as_amount(float(buyer.demand))
            box = _box(x, self.y, buyer.name, 24)
            width = box.width + LETTER * (len(demand) + 1)
            if chips and x + width > WIDTH - 10:
                x, self.y = self.buyer_start, self.y + LINE
            chips.append((box._replace(x=round(x, 1), y=self.y, width=round(width, 1)), demand))
            x += width + 4
        self.y += LINE
        return chips


def _box(x: float, y: float, name: str, most: int) -> Box:
    text = shortened(name, most)
    return Box(x, y, round(LETTER * cell_len(text) + 12, 1), text, name)
