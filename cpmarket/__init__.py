"""cpmarket lists every Nash equilibrium of an electricity market, and proves the list complete.

Start with `print(cpmarket.solve("paper"))`. `solve` takes one hour and `study` many; `screen` and
`remedy` assess mergers; `audit` and `calibrate` set a case against what was observed. Each takes
a case as `load` does, and the keywords of `Changes`.

The names here are the public API. Each is imported when it is first used.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from cpmarket.version import VERSION as _VERSION

if _TYPE_CHECKING:
    from cpmarket.analysis.audit.result import Audit as Audit
    from cpmarket.analysis.calibration.result import Calibration as Calibration
    from cpmarket.analysis.mergers.result import Remedy as Remedy, Screening as Screening
    from cpmarket.analysis.study.result import ScenarioResult as ScenarioResult, Study as Study
    from cpmarket.api.auditing import audit as audit
    from cpmarket.api.batching import solve_each as solve_each
    from cpmarket.api.benching import bench as bench
    from cpmarket.api.calibrating import calibrate as calibrate
    from cpmarket.api.changes import Changes as Changes
    from cpmarket.api.clearing import clear as clear
    from cpmarket.api.conversion import Conversion as Conversion, convert as convert
    from cpmarket.api.explaining import explain as explain
    from cpmarket.api.exporting import export as export
    from cpmarket.api.instances import examples as examples, generate as generate
    from cpmarket.api.loading import load as load
    from cpmarket.api.merging import remedy as remedy, screen as screen
    from cpmarket.api.saving import save as save
    from cpmarket.api.solving import solve as solve, tree as tree
    from cpmarket.api.studying import study as study
    from cpmarket.api.verifying import verify as verify
    from cpmarket.core.case import Case as Case
    from cpmarket.core.clearing import Clearing as Clearing
    from cpmarket.core.errors import CaseError as CaseError
    from cpmarket.core.explanation import Explanation as Explanation
    from cpmarket.core.result import Result as Result
    from cpmarket.core.verdict import Verdict as Verdict
    from cpmarket.families.network.result import NetworkClearing as NetworkClearing
    from cpmarket.fleet.case import PoolCase as PoolCase
    from cpmarket.models.auction.case import AuctionCase as AuctionCase
    from cpmarket.models.auction.result import AuctionResult as AuctionResult
    from cpmarket.models.markup.result import MarkupResult as MarkupResult
    from cpmarket.models.matching.case import MatchingCase as MatchingCase
    from cpmarket.models.matching.result import MatchingResult as MatchingResult
    from cpmarket.models.menu.case import MenuCase as MenuCase
    from cpmarket.models.menu.result import MenuResult as MenuResult
    from cpmarket.models.own.case import Game as Game
    from cpmarket.models.own.merit import merit_order as merit_order
    from cpmarket.models.own.result import GameResult as GameResult
    from cpmarket.models.pool.result import PoolResult as PoolResult
    from cpmarket.models.tick.result import TickResult as TickResult
    from cpmarket.models.trading.case import TradingCase as TradingCase
    from cpmarket.models.trading.result import TradingResult as TradingResult
    from cpmarket.models.zones.result import ZonesResult as ZonesResult
    from cpmarket.search.batch import Batch as Batch
    from cpmarket.search.bench import Bench as Bench
    from cpmarket.search.distributors import Distributor as Distributor
    from cpmarket.search.tree import Tree as Tree

__version__ = _VERSION

_NAMES = {
    "analysis.audit.result": "Audit",
    "analysis.calibration.result": "Calibration",
    "analysis.mergers.result": "Remedy Screening",
    "analysis.study.result": "ScenarioResult Study",
    "api.auditing": "audit",
    "api.batching": "solve_each",
    "api.benching": "bench",
    "api.calibrating": "calibrate",
    "api.changes": "Changes",
    "api.clearing": "clear",
    "api.conversion": "Conversion convert",
    "api.explaining": "explain",
    "api.exporting": "export",
    "api.instances": "examples generate",
    "api.loading": "load",
    "api.merging": "remedy screen",
    "api.saving": "save",
    "api.solving": "solve tree",
    "api.studying": "study",
    "api.verifying": "verify",
    "core.case": "Case",
    "core.clearing": "Clearing",
    "core.errors": "CaseError",
    "core.explanation": "Explanation",
    "core.result": "Result",
    "core.verdict": "Verdict",
    "families.network.result": "NetworkClearing",
    "fleet.case": "PoolCase",
    "models.auction.case": "AuctionCase",
    "models.auction.result": "AuctionResult",
    "models.markup.result": "MarkupResult",
    "models.matching.case": "MatchingCase",
    "models.matching.result": "MatchingResult",
    "models.menu.case": "MenuCase",
    "models.menu.result": "MenuResult",
    "models.own.case": "Game",
    "models.own.merit": "merit_order",
    "models.own.result": "GameResult",
    "models.pool.result": "PoolResult",
    "models.tick.result": "TickResult",
    "models.trading.case": "TradingCase",
    "models.trading.result": "TradingResult",
    "models.zones.result": "ZonesResult",
    "search.batch": "Batch",
    "search.bench": "Bench",
    "search.distributors": "Distributor",
    "search.tree": "Tree",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

if not _TYPE_CHECKING:  # a type checker goes by the imports above, and so catches a misspelt name
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'cpmarket' has no attribute {name!r}")
        return getattr(_import_module(f"cpmarket.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*sorted(_HOMES), "__version__"]
