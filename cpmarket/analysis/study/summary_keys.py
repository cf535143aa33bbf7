"""The keys of a study's summary.json are declared here, as typed attributes."""

from typing import TYPE_CHECKING, Any


class SummaryFigures:
    """These keys of summary.json are attributes of a scenario, and of its `summary`.

    Prices are per MWh, energy is in MWh, and money is summed over the period. A figure that the
    market does not have is None. The manual's pages on studies define each in full.
    """

    schema: int  #: The version of the format of summary.json.
    made_by: str  #: Always "cpmarket".
    version: str  #: The version of cpmarket that ran the study.
    complete: bool  #: Whether every hour and every draw is done.
    model: str  #: "pool" or "zones".
    scope: str | None  #: The profiles among which equilibria were sought, if not all.
    currency: str | None  #: The case's unit of money.
    inputs: dict[str, str]  #: The SHA-256 of each file that was read.
    files: list[str] | None  #: The files of the output folder. Only the first scenario has them.
    notes: list[str]  #: What a reader must know about the case and its equilibria.
    caveat: str | None  #: The warning that the case carries, as a fitted one does.
    scenario: str  #: The name of the scenario.
    changes: list[str]  #: What was changed in the case, in words.
    left_out: list[str]  #: What real markets have, and this case lacks.
    price_cap: float  #: The highest price that is allowed.

    steps: int  #: The number of time steps.
    steps_left_out: int  #: The steps that were left out for a missing value.
    first: str  #: The time of the first step.
    last: str  #: The time of the last step.
    mean_demand: float  #: The mean demand, in MW.
    energy: float  #: The demand that is served.
    contracted_energy: float  #: The energy that is sold forward.
    unserved_energy: float  #: The demand that no supply can meet.
    mean_competitive_price: float  #: The mean price with every offer at cost.
    competitive_cost: float  #: The cost to consumers at that price.
    median_markup: float  #: The median of the highest price less the competitive price.
    hours_with_markup: float  #: The hours in which the price could be raised.
    hours_with_markup_above_10_percent: float  #: Those in which it could be raised by over 10%.
    hours_raised_to_cap: float  #: Those in which it could be raised to the cap.
    hours_pivotal: float  #: The hours in which demand cannot be met without some one Genco.
    extra_cost_share_at_cap: float | None  #: The share of the extra cost from prices at the cap.
    hours_with_half_of_extra_cost: float | None  #: The fewest hours that make half of it.
    storage_saving: float | None  #: The cost of meeting demand without the stores, less that with.

    mean_min_price: float | None  #: On one node, the mean price of the lowest equilibria.
    mean_max_price: float | None  #: On one node, that of the highest.
    extra_cost_min: float | None  #: On one node, what the lowest equilibria cost consumers.
    extra_cost_max: float | None  #: On one node, what the highest cost them.
    extra_cost_after_contracts_min: float | None  #: The least such cost, net of contracts.
    extra_cost_after_contracts_max: float | None  #: The most.
    welfare_loss_min: float | None  #: On one node, the least that is lost and nobody gains.
    welfare_loss_max: float | None  #: The most.
    curtailed_energy_competitive: float | None  #: On one node, the bids not served at cost.
    curtailed_energy_max: float | None  #: Those not served in the highest equilibria.
    mean_lerner: float | None  #: On one node, the mean mark-up as a share of the price.
    mean_hhi: float | None  #: On one node, the mean concentration of capacity, up to 10,000.
    mean_min_rsi: float | None  #: On one node, the mean of the lowest residual supply index.
    hours_at_floor: float | None  #: On one node, the hours in which no offer is needed.

    mean_unilateral_price: float | None  #: On zones, the mean of what one Genco alone can charge.
    extra_cost_unilateral: float | None  #: On zones, what those prices cost consumers.
    hours_with_equilibrium: float | None  #: On zones, the hours with a pure equilibrium.
    hours_without_equilibrium: float | None  #: On zones, the others.
    mean_competitive_price_with_equilibrium: float | None  #: Its mean over the former hours.
    mean_min_price_with_equilibrium: float | None  #: The lowest equilibria's, over those hours.
    mean_max_price_with_equilibrium: float | None  #: The highest equilibria's, over those hours.

    presumed_dominant: list[str]  #: The Gencos whose RSI is below 1 in 5% of a year's hours.
    market_power_indicated: list[str]  #: Those whose RSI is below 1.1 in more than 5% of them.
    rsi_screen: dict[str, Any]  #: The hours behind those two lists, by Genco.
    observed: dict[str, float | None] | None  #: How the prices fit those that were really paid.
    oversold: dict[str, float]  #: The hours of Gencos that often sell more than they would make.
    contracts_probably_missing: bool  #: It has none and reaches the cap, unlike observed prices.
    hours_import_curve_used_up: float | None  #: In so many, a pure equilibrium takes all of one.
    compared_with: str | None  #: The scenario from which `difference` is taken.
    difference: dict[str, float] | None  #: The change in the main figures from that scenario.
    merger_harm: float | None  #: What the scenario's mergers add to the cost to consumers.
    merger_harm_parts: dict[str, float] | None  #: Its parts in equilibria and at unilateral prices.
    mixed: dict[str, Any] | None  #: The mean prices found with `mixed`: all, pure and mixed hours.
    draw_settings: dict[str, Any] | None  #: The number of draws done, their seed and what varies.


class StudySummary(dict[str, Any], SummaryFigures):
    """This is a scenario's summary.json, as a `dict` whose keys are attributes too.

    Beside the `SummaryFigures` it has these, whose names stand for tables or objects in a `Study`.
    """

    case: str  #: The title of the case.
    hours: float  #: The length of the period.
    accounts: dict[str, Any]  #: What the accounts rest on, and how their change divides.
    scenarios: dict[str, str] | None  #: The folder of each scenario. Only the first has them.
    withheld: list[dict[str, Any]] | None  #: On one node, the energy that each unit holds back.
    zones: dict[str, dict[str, Any]] | None  #: The totals of each zone.
    shelters: list[dict[str, Any]] | None  #: On zones, which line gives whom the power.
    draws: dict[str, dict[str, float]] | None  #: `mean`, `p5`, `p50` and `p95` of each figure.

    if not TYPE_CHECKING:  # A type checker would let every misspelt name pass.

        def __getattr__(self, name):
            if name not in StudySummary.__annotations__ | SummaryFigures.__annotations__:
                raise AttributeError(f"a study has no attribute {name!r}")
            return self.get(name)
