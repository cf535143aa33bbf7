"""PyPSA's components, with the attributes that bear on a market and PyPSA's defaults for them."""

from collections.abc import Collection
from math import inf
from typing import NamedTuple, Protocol, TypeVar

from cpmarket.core.arrays import Floats
from cpmarket.formats.steps import Series
from cpmarket.io.timeline import Timeline

R = TypeVar("R", bound=NamedTuple)


class Snapshots(NamedTuple):
    timeline: Timeline
    weights: Floats  # in the order of the file's rows, as are the periods
    periods: Floats | None  # the year of each snapshot's investment period


class SavedNetwork(Protocol):
    """A CSV folder or a netCDF file. Components go by their lists' names, like `generators`."""

    snapshots: Snapshots

    def has(self, component: str, series: str = "", piecewise: bool = False) -> bool: ...

    def records(self, component: str, kind: type[R]) -> list[R]: ...

    def series(self, component: str, attribute: str, names: Collection[str]) -> Series: ...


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


class Generator(NamedTuple):
    name: str
    bus: str = ""
    carrier: str = ""
    p_nom: float = 0.0
    p_nom_extendable: bool = False
    p_min_pu: float = 0.0
    p_max_pu: float = 1.0
    p_set: float | None = None
    committable: bool = False
    marginal_cost: float = 0.0
    marginal_cost_quadratic: float = 0.0
    sign: float = 1.0  # 0.001 for one that is stated in kW, and -1 for a buyer
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


class StorageUnit(NamedTuple):
    name: str
    bus: str = ""
    p_nom: float = 0.0
    p_nom_extendable: bool = False
    p_min_pu: float = -1.0
    p_max_pu: float = 1.0
    max_hours: float = 1.0
    efficiency_store: float = 1.0
    efficiency_dispatch: float = 1.0
    sign: float = 1.0
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


class EnergyStore(NamedTuple):
    name: str
    bus: str = ""
    e_nom: float = 0.0
    e_nom_extendable: bool = False
    e_min_pu: float = 0.0
    e_max_pu: float = 1.0
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


class Link(NamedTuple):
    name: str
    bus0: str = ""
    bus1: str = ""
    bus2: str = ""
    p_nom: float = 0.0
    p_nom_extendable: bool = False
    p_min_pu: float = 0.0
    p_max_pu: float = 1.0
    p_set: float | None = None
    efficiency: float = 1.0
    marginal_cost: float = 0.0
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


class AcLine(NamedTuple):
    name: str
    bus0: str = ""
    bus1: str = ""
    type: str = ""
    x: float = 0.0  # ohms
    r: float = 0.0
    length: float = 0.0
    num_parallel: float = 1.0
    s_nom: float = 0.0
    s_nom_extendable: bool = False
    s_max_pu: float = 1.0
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


class Transformer(NamedTuple):
    name: str
    bus0: str = ""
    bus1: str = ""
    type: str = ""
    x: float = 0.0  # per unit on s_nom
    num_parallel: float = 1.0
    tap_ratio: float = 1.0
    tap_position: float = 0.0
    phase_shift: float = 0.0
    phase_shift_min: float = 0.0
    phase_shift_max: float = 0.0
    s_nom: float = 0.0
    s_nom_extendable: bool = False
    s_max_pu: float = 1.0
    active: bool = True
    build_year: float = 0.0
    lifetime: float = inf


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
