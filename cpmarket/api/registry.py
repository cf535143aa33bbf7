"""The models. Each has a module of its name in `cases`, `games`, `checks` and `report`."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from cpmarket.errors import CaseError, quoted, suggestion

if TYPE_CHECKING:
    from cpmarket.cases.source import Reading
    from cpmarket.market.case import Case
    from cpmarket.market.offers import OfferRow
    from cpmarket.report.terminal import Screen
    from cpmarket.results.base import Result
    from cpmarket.results.clearing import Clearing
    from cpmarket.results.finite import NormalForm
    from cpmarket.results.verdict import Verdict
    from cpmarket.search.options import Options
    from cpmarket.search.problem import Problem
    from cpmarket.search.run import Run


class Cases(Protocol):
    def read(self, data: dict[str, Any], reading: "Reading") -> "Case": ...
    def generate(self, gencos: int, seed: int) -> dict[str, Any]: ...


class Game(Protocol):
    def solve(self, case: "Case", options: "Options", run: "Run") -> "Result": ...
    def problem(self, case: "Case", options: "Options") -> "Problem": ...  # "tree"


class Checks(Protocol):
    def verify(self, case: "Case", document: dict[str, Any]) -> "Verdict": ...
    def verify_offers(self, case: "Case", rows: "Sequence[OfferRow]") -> "Verdict": ...  # "clear"
    def clear(self, case: "Case", rows: "Sequence[OfferRow]") -> "Clearing": ...  # "clear"
    def normal_form(self, case: "Case") -> "NormalForm": ...  # "export"


class Report(Protocol):
    def show(self, result: "Result", screen: "Screen") -> None: ...
    def html(self, result: "Result") -> str: ...
    def svg(self, result: "Result") -> str: ...  # "svg"


@dataclass(frozen=True)
class Model:
    name: str
    features: str  # the options, commands and formats that apply, beyond those of every model
    uses_cpsat: bool = True

    def require(self, feature: str, as_typed: str = "") -> None:
        if feature not in self.features.split():
            able = [model.name for model in MODELS.values() if feature in model.features.split()]
            raise CaseError(
                f"does not apply to the {self.name} model, only to: {', '.join(able)}",
                as_typed or "--" + feature.replace("_", "-"),
            )

    def _part(self, package: str) -> object:
        return import_module(f"cpmarket.{package}.{self.name}")

    @property
    def cases(self) -> Cases:
        return cast(Cases, self._part("cases"))

    @property
    def game(self) -> Game:
        return cast(Game, self._part("games"))

    @property
    def checks(self) -> Checks:
        return cast(Checks, self._part("checks"))

    @property
    def report(self) -> Report:
        return cast(Report, self._part("report"))


_MARKET = "demand cap pricing strategy best clear tree"
_BLOCKS = "tick hour merge divest contract_share"

MODELS = {
    model.name: model
    for model in (
        Model("pool", f"{_MARKET} {_BLOCKS} engine candidates narrow study"),
        Model("tick", f"{_MARKET} {_BLOCKS} profiles export"),
        Model("menu", f"{_MARKET} profiles export"),
        Model("auction", "demand cap pricing svg", uses_cpsat=False),
        Model("matching", "strategy count svg"),
        Model("trading", "strategy count svg"),
    )
}


def model_named(name: object) -> Model:
    if not isinstance(name, str) or name not in MODELS:
        raise CaseError(f"unknown model {quoted(name)}; {suggestion(str(name), MODELS)}", "model")
    return MODELS[name]
