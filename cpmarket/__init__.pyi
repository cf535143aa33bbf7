# These are the public names. Type checkers read this file, and so does `__init__.py`.

from .analysis.audit.result import Audit as Audit
from .analysis.calibration.result import Calibration as Calibration
from .analysis.mergers.result import Remedy as Remedy, Screening as Screening
from .analysis.study.result import ScenarioResult as ScenarioResult, Study as Study
from .api.auditing import audit as audit
from .api.batching import solve_each as solve_each
from .api.benching import bench as bench
from .api.calibrating import calibrate as calibrate
from .api.changes import Changes as Changes
from .api.clearing import clear as clear
from .api.conversion import Conversion as Conversion, convert as convert
from .api.explaining import explain as explain
from .api.exporting import export as export
from .api.instances import examples as examples, generate as generate
from .api.loading import load as load
from .api.merging import remedy as remedy, screen as screen
from .api.saving import save as save
from .api.solving import solve as solve, tree as tree
from .api.studying import study as study
from .api.verifying import verify as verify
from .core.case import Case as Case
from .core.clearing import Clearing as Clearing
from .core.errors import CaseError as CaseError
from .core.explanation import Explanation as Explanation
from .core.result import Result as Result
from .core.verdict import Verdict as Verdict
from .families.network.result import NetworkClearing as NetworkClearing
from .fleet.case import PoolCase as PoolCase
from .models.auction.case import AuctionCase as AuctionCase
from .models.auction.result import AuctionResult as AuctionResult
from .models.markup.result import MarkupResult as MarkupResult
from .models.matching.case import MatchingCase as MatchingCase
from .models.matching.result import MatchingResult as MatchingResult
from .models.menu.case import MenuCase as MenuCase
from .models.menu.result import MenuResult as MenuResult
from .models.own.case import Game as Game
from .models.own.merit import merit_order as merit_order
from .models.own.result import GameResult as GameResult
from .models.pool.result import PoolResult as PoolResult
from .models.tick.result import TickResult as TickResult
from .models.trading.case import TradingCase as TradingCase
from .models.trading.result import TradingResult as TradingResult
from .models.zones.result import ZonesResult as ZonesResult
from .search.batch import Batch as Batch
from .search.bench import Bench as Bench
from .search.distributors import Distributor as Distributor
from .search.tree import Tree as Tree

__version__: str
