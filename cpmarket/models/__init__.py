"""Each model has a folder, which declares it as a `Model`. See docs/development.md."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol, TypeVar, get_args

if TYPE_CHECKING:
    from cpmarket.core.case import Case
    from cpmarket.core.clearing import Clearing
    from cpmarket.core.explanation import Account
    from cpmarket.core.normal_form import NormalForm
    from cpmarket.core.numbers import Number
    from cpmarket.core.offers import OfferRow
    from cpmarket.core.result import Result
    from cpmarket.core.verdict import Verdict
    from cpmarket.families.network.result import NetworkClearing
    from cpmarket.fleet.hourly import HourlyModel
    from cpmarket.io.reading import Reading
    from cpmarket.report.pages import Picture
    from cpmarket.report.terminal import Screen
    from cpmarket.search.options import Options
    from cpmarket.search.problem import Problem
    from cpmarket.search.run import Run

    ByZone = dict[str, Number]
    CaseOut = TypeVar("CaseOut", bound=Case, covariant=True)
    CaseIn = TypeVar("CaseIn", bound=Case, contravariant=True)
    ResultOut = TypeVar("ResultOut", bound=Result, covariant=True)
    ResultIn = TypeVar("ResultIn", bound=Result, contravariant=True)

    class Reader(Protocol[CaseOut]):
        def read(self, data: dict[str, Any], reading: Reading) -> CaseOut: ...
        def generate(self, gencos: int, seed: int) -> dict[str, Any]: ...

    class GameSolver(Protocol[CaseIn, ResultOut]):
        def solve(self, case: CaseIn, options: Options, run: Run) -> ResultOut: ...

    class TreeGame(Protocol[CaseIn]):
        def problem(self, case: CaseIn, options: Options) -> Problem: ...

    class Checker(Protocol[CaseIn]):
        def verify(self, case: CaseIn, document: dict[str, Any]) -> Verdict: ...

    class OfferChecker(Checker[CaseIn], Protocol):
        def verify_offers(self, case: CaseIn, rows: Sequence[OfferRow]) -> Verdict: ...
        def clear(self, case: CaseIn, rows: Sequence[OfferRow]) -> Clearing | NetworkClearing: ...

    class Exporter(Protocol[CaseIn]):
        def normal_form(self, case: CaseIn) -> NormalForm: ...

    class Explainer(Protocol[ResultIn]):
        """`index` is that of an equilibrium, or None for offers at cost if there is none."""

        def prices(self, result: ResultIn, index: int | None) -> tuple[ByZone, ByZone]:
            """Return its prices, and the competitive ones."""

        def accounts(
            self, result: ResultIn, index: int | None, gencos: list[str]
        ) -> Iterator[Account]: ...

    class Report(Protocol[ResultIn]):
        def show(self, result: ResultIn, screen: Screen) -> None: ...
        def html(self, result: ResultIn) -> str: ...
        def pictures(self, result: ResultIn) -> Mapping[str, Picture]: ...


C = TypeVar("C", bound="Case")
R = TypeVar("R", bound="Result")

Change = Literal[
    "demand", "cap", "pricing", "tick", "markups", "hour", "start", "end", "mitigation",
    "retire", "add", "demand_scale", "availability_scale", "cost_scale",
    "extra_imports", "import_curve",
    "line", "line_scale", "transport", "one_node",
    "merge", "divest", "players", "cover", "contract_share", "contracts",
]  # fmt: skip
Option = Literal["strategy", "best", "engine", "candidates", "narrow", "profiles", "count", "mixed"]
ONE_NODE: tuple[Change, ...] = ("demand", "cap", "pricing")
BLOCKS: tuple[Change, ...] = get_args(Change)


class OnDemand:
    """This stands for a package, and imports each of its modules only when that is named.

    A declaration imports the same modules under `TYPE_CHECKING`, for mypy and import-linter.
    """

    def __init__(self, package: str) -> None:
        self._package = package

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):  # Tools such as `inspect` ask every object for such names.
            raise AttributeError(name)
        module = import_module(f"{self._package}.{name}")
        is_package = hasattr(module, "__path__")
        return OnDemand(module.__name__) if is_package else module


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(Generic[C, R]):
    """Each part is a function that imports a module, so a command loads only what it uses."""

    name: str
    changes: tuple[Change, ...] = ()  # These keywords of `load` apply.
    options: tuple[Option, ...] = ()  # These of `solve` apply; on CP-SAT, "strategy" does.
    limits_offers: bool = False  # If so, its game honours a case's `mitigation`.
    holds_offers: bool = False  # If so, one offer may stand for all hours of a case.
    on_cp_sat: Callable[[C], bool] = lambda _: True  # It says if "strategy" applies to a case.
    # This refuses a case that cannot be searched, before its stores are scheduled at length.
    require_searchable: Callable[[C], object] = lambda _: None
    reader: Callable[[], Reader[C]]
    game: Callable[[], GameSolver[C, R]]
    check: Callable[[], Checker[C]]
    report: Callable[[], Report[R]]
    # A command that not every model has names the part that provides it.
    tree: Callable[[], TreeGame[C]] | None = None
    clear: Callable[[], OfferChecker[C]] | None = None
    export: Callable[[], Exporter[C]] | None = None
    explain: Callable[[], Explainer[R]] | None = None
    hours: Callable[[], HourlyModel] | None = None  # Every analysis of many hours needs this.
