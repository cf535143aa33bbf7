"""These are PyPSA's components, with the attributes that bear on a market and their defaults."""

from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from cpmarket.core.arrays import Floats
from cpmarket.io.times.timeline import Timeline


class Snapshots(NamedTuple):
    timeline: Timeline
    weights: Floats  # in the objective; each array is in the order of the file's rows
    store_weights: Floats
    periods: Floats | None  # the year of each snapshot's investment period


class InvestmentPeriod(NamedTuple):
    name: str
    objective: float = 1.0


class Bus(NamedTuple):
    name: str
    carrier: str = "AC"
    v_nom: float = 1.0
    zone: str = ""
    area: str = ""
    country: str = ""


class Load(NamedTuple):
    name: str
    bus: str = ""
    active: bool = True
    p_set: float = 0.0
    sign: float = -1.0


@dataclass
class _Built:
    name: str
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


@dataclass
class _Dispatched(_Built):
    owner: str = ""  # PyPSA has no such attribute, but a user may add it.
    p_set: float | None = None
    marginal_cost: float = 0.0
    marginal_cost_quadratic: float = 0.0


@dataclass
class _Rated(_Dispatched):
    p_nom: float = 0.0
    p_nom_extendable: bool = False
    p_nom_opt: float = 0.0
    p_nom_set: float | None = None
    p_min_pu: float = 0.0
    p_max_pu: float = 1.0


@dataclass
class _Committable(_Rated):
    carrier: str = ""
    p_nom_mod: float = 0.0
    committable: bool = False
    stand_by_cost: float = 0.0
    maintainable: bool = False


@dataclass
class Generator(_Committable):
    bus: str = ""
    p_nom_max: float = inf
    capital_cost: float = 0.0
    overnight_cost: float = 0.0
    fom_cost: float = 0.0
    e_sum_min: float = -inf
    e_sum_max: float = inf
    sign: float = 1.0  # 0.001 for one that is stated in kW, and -1 for a buyer


@dataclass
class Link(_Committable):
    bus0: str = ""
    bus1: str = ""
    bus2: str = ""
    bus3: str = ""
    bus4: str = ""
    bus5: str = ""  # This is read only so that a link with more ports can be refused.
    efficiency: float = 1.0
    efficiency2: float = 1.0
    efficiency3: float = 1.0
    efficiency4: float = 1.0
    delay: float = 0.0


@dataclass
class _Storing(_Dispatched):
    bus: str = ""
    marginal_cost_storage: float = 0.0
    standing_loss: float = 0.0
    sign: float = 1.0


@dataclass
class StorageUnit(_Storing, _Rated):
    p_min_pu: float = -1.0
    max_hours: float = 1.0
    efficiency_store: float = 1.0
    efficiency_dispatch: float = 1.0
    inflow: float = 0.0
    spill_cost: float = 0.0
    state_of_charge_initial: float = 0.0
    state_of_charge_initial_per_period: bool = False
    cyclic_state_of_charge: bool = False
    cyclic_state_of_charge_per_period: bool = False
    state_of_charge_set: float | None = None
    p_dispatch_set: float | None = None
    p_store_set: float | None = None


@dataclass
class EnergyStore(_Storing):
    e_nom: float = 0.0
    e_nom_extendable: bool = False
    e_nom_opt: float = 0.0
    e_nom_set: float | None = None
    e_min_pu: float = 0.0
    e_max_pu: float = 1.0
    e_initial: float = 0.0
    e_initial_per_period: bool = False
    e_cyclic: bool = False
    e_cyclic_per_period: bool = False
    e_set: float | None = None


@dataclass
class _Branch(_Built):
    bus0: str = ""
    bus1: str = ""
    type: str = ""
    x: float = 0.0  # ohms for a line, and per unit on s_nom for a transformer
    r: float = 0.0
    num_parallel: float = 1.0
    s_nom: float = 0.0
    s_nom_extendable: bool = False
    s_nom_opt: float = 0.0
    s_nom_set: float | None = None
    v_ang_max: float = inf  # degrees
    s_max_pu: float = 1.0


@dataclass
class AcLine(_Branch):
    carrier: str = ""
    length: float = 0.0


@dataclass
class Transformer(_Branch):
    tap_ratio: float = 1.0
    tap_position: float = 0.0
    phase_shift: float = 0.0
    phase_shift_min: float = 0.0
    phase_shift_max: float = 0.0


class Named(NamedTuple):
    """Of a process or a global constraint, only the name is needed."""

    name: str
    active: bool = True


class LineType(NamedTuple):
    name: str
    r_per_length: float = 0.0
    x_per_length: float = 0.0


class TransformerType(NamedTuple):
    name: str
    s_nom: float = 0.0
    vsc: float = 0.0  # the short-circuit voltage in per cent, and then its real part
    vscr: float = 0.0
    phase_shift: float = 0.0
    tap_step: float = 0.0
    tap_neutral: float = 0.0


Asset = Generator | StorageUnit | EnergyStore | Link | AcLine | Transformer

LISTS: dict[type[Any], str] = {
    Load: "loads",
    Generator: "generators",
    StorageUnit: "storage_units",
    EnergyStore: "stores",
    Link: "links",
    AcLine: "lines",
    Transformer: "transformers",
}

# The attributes that may have a series in place of their steady value.
MAY_VARY = (
    *("p_set", "marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage"),
    *("standing_loss", "p_min_pu", "p_max_pu", "stand_by_cost", "efficiency_store"),
    *("efficiency_dispatch", "inflow", "spill_cost", "state_of_charge_set", "p_dispatch_set"),
    *("p_store_set", "e_min_pu", "e_max_pu", "e_set", "efficiency", "efficiency2"),
    *("efficiency3", "efficiency4", "s_max_pu", "phase_shift"),
)


def may_have_gaps(component: str, attribute: str) -> bool:
    """A set point holds only in the steps that have one. A load's p_set is its demand."""
    return attribute.endswith("_set") and component != "loads"


def size_of(asset: Asset) -> str:
    """Name the attribute that holds the asset's size."""
    if isinstance(asset, AcLine | Transformer):
        return "s_nom"
    return "e_nom" if isinstance(asset, EnergyStore) else "p_nom"


def buses_of(component: Asset | Load) -> set[str]:
    ports = ("bus", "bus0", "bus1", "bus2", "bus3", "bus4")
    return {getattr(component, port, "") for port in ports} - {""}
