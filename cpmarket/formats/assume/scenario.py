"""A study case in ASSUME's config.yaml names its energy market, and the files of its tables."""

from collections.abc import Collection, Mapping
from datetime import date
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec
import numpy as np
import yaml

from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.formats import tool_tables as tables
from cpmarket.formats.imported import ImportOptions
from cpmarket.formats.steps import TimeSeries, parse_step
from cpmarket.io.input_file import InputFile
from cpmarket.io.limits import require_count
from cpmarket.io.tables import Column
from cpmarket.io.times.clock_changes import HOUR
from cpmarket.io.times.timeline import Timeline, read_timeline

DEFAULT_CAP = 3000.0
_UNIFORM = ("pay_as_clear", "complex_clearing", "nodal_clearing")  # how their names start
_LONGEST_CONFIG = 1_000_000

R = TypeVar("R", bound=NamedTuple)


class _Parameters(msgspec.Struct):
    network_path: str | None = None
    zones_identifier: str | None = None
    pricing_mechanism: str | None = None


class _Product(msgspec.Struct):
    duration: str | None = None


class MarketConfig(msgspec.Struct):
    products: list[_Product] = []
    start_date: Any = None
    end_date: Any = None
    minimum_bid_price: float | None = None
    price_tick: float | None = None
    volume_tick: float | None = None
    product_type: str = "energy"
    maximum_bid_price: float | msgspec.UnsetType | None = msgspec.UNSET
    maximum_bid_volume: float | None = None
    market_mechanism: str | None = None
    price_unit: str | None = None
    param_dict: _Parameters | None = None

    @property
    def cap(self) -> float | None:
        given = self.maximum_bid_price
        return DEFAULT_CAP if given is msgspec.UNSET else given

    @property
    def parameters(self) -> _Parameters:
        return self.param_dict or _Parameters()


class StudyCase(NamedTuple):
    folder: Path
    settings: Mapping[str, Any]
    market: str
    config: MarketConfig
    options: ImportOptions

    @property
    def step(self) -> int:
        """Return the seconds of the market's shortest product, or else of the simulation's step."""
        stated = [product.duration for product in self.config.products if product.duration]
        stated = stated or [self.settings.get("time_step") or "1h"]
        try:
            return min(map(parse_step, stated))
        except CaseError:  # a product that is longer than a day is still delivered by the hour
            return HOUR

    @property
    def dates(self) -> tuple[float, float]:
        """Return the first and the last time at which both the simulation and the market run."""
        starts = self.settings.get("start_date"), self.config.start_date
        ends = self.settings.get("end_date"), self.config.end_date
        with within(self.folder / "config.yaml"):
            return (
                max((_seconds(time) for time in starts if time), default=-inf),
                min((_seconds(time) for time in ends if time), default=inf),
            )

    def file(self, name: str) -> Path | None:
        """The study case may name another file for a table, or switch the table off."""
        used = self.settings[name] if name in self.settings else self.required(name).is_file()
        return self.required(name) if used else None

    def required(self, name: str) -> Path:
        given = self.settings.get(name)
        return self.folder / (given if isinstance(given, str) else f"{name}.csv")

    def units(self, name: str, kind: type[R]) -> list[R]:
        """Read a table of units. Each one's `bidding` is its strategy in the market, if any."""
        bidding = Column(
            "bidding", (f"bidding_{self.market}",), ("bidding_energy",), required=False
        )
        columns = (bidding if each.name == "bidding" else each for each in tables.columns_of(kind))
        with tables.open_things(self.required(name), self.options.reading, *columns) as table:
            units = tables.records(table, kind)
            if "bidding" not in table:
                return units
            strategies = (
                "" if text.lower() in tables.ABSENT else text for text in table.texts("bidding")
            )
            return [u._replace(bidding=text) for u, text in zip(units, strategies, strict=True)]

    def series(self, name: str, columns: Collection[str], steps: Timeline) -> TimeSeries:
        """Read these columns of a table of series. A table of one row holds for all steps."""
        if not columns or (path := self.file(name)) is None:
            return TimeSeries("", steps, {})
        with tables.open_steps(path, self.options.reading) as table:
            found = tables.float_columns(table, columns)
            if found and len(table.row_numbers) > 1:
                return TimeSeries(path.name, read_timeline(table), found)
        return TimeSeries(
            path.name, steps, {n: np.repeat(v, len(steps.rows)) for n, v in found.items()}
        )


def read_study_case(folder: Path, options: ImportOptions) -> StudyCase:
    """Return the first study case, which is ASSUME's default."""
    path = folder / "config.yaml"
    if not path.is_file():
        return StudyCase(folder, {}, "EOM", MarketConfig(), options)
    options.reading.files.append(path)
    with within(path):
        text = InputFile(path, options.reading).read()
        require_count(len(text), _LONGEST_CONFIG, "characters")
        try:
            name, settings = next(iter(yaml.safe_load(text).items()))
            markets = msgspec.convert(
                settings["markets_config"], dict[str, MarketConfig], strict=False
            )
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise CaseError(" ".join(str(error).split())[:200]) from None
        except (AttributeError, KeyError, StopIteration, TypeError):
            raise CaseError("expected a study case with the key 'markets_config'") from None
        energy = [key for key, market in markets.items() if market.product_type == "energy"]
        if not energy:
            raise CaseError(f"the study case {quoted(name)} has no market for energy")
    market = "EOM" if "EOM" in energy else energy[0]
    options.note(f"The market is {quoted(market)} of the study case {quoted(name)}.")
    config = markets[market]
    for mechanism in (config.market_mechanism, config.parameters.pricing_mechanism):
        if mechanism and not mechanism.startswith(_UNIFORM):
            options.omissions.add(
                "pricing",
                f"the market's rule {quoted(mechanism)}, in place of which a case has a uniform "
                "price (`solve --pricing pay-as-bid` takes a tick or mark-ups)",
            )
    rivals = [k for k in energy if k != market and markets[k].market_mechanism != "redispatch"]
    options.omissions.add("other-markets", "the trade in the energy markets", rivals)
    return StudyCase(folder, settings, market, config, options)


def _seconds(time: str | date) -> float:
    """Read a date of the configuration as ASSUME does, in seconds since 1970 on its own clock."""
    import pandas as pd

    try:
        return pd.Timestamp(str(time)).tz_localize(None).timestamp()
    except ValueError:
        raise CaseError(f"expected a date like 2019-01-01 00:00, got {quoted(time)}") from None
