"""These are the columns that say what a plant burns, and those of a table of fuel prices."""

from cpmarket.io.tables import Column, Concern, Layout, measures
from cpmarket.io.tables.concerns import no_figure
from cpmarket.io.tables.headers import squashed

FUEL = Column(
    "fuel",
    (),
    (
        "fuel type",
        "energy source",
        "carrier",
        "energy carrier",
        "energy source code",
        "primary fuel",
    ),
    required=False,
)
# These stand in a plant's row, or once for all plants in the row of their fuel.
_EFFICIENCY = Column(
    "efficiency",
    (),
    ("net efficiency", "electrical efficiency", "efficiency estimate", "eta", "wirkungsgrad"),
    measures.share,
    required=False,
)
_HEAT_RATE = Column(
    "heat_rate", (), ("net heat rate", "average heat rate"), measures.heat_rate, required=False
)
_VOM = Column(
    "vom",
    (),
    (
        *("vom cost", "variable o&m", "variable o&m cost", "var o&m", "non fuel variable cost"),
        *("variable cost", "variable costs"),
    ),
    measures.power_price,
    required=False,
)
PLANT_COLUMNS = (FUEL._replace(required=True), _EFFICIENCY, _HEAT_RATE, _VOM)

_NOT_FIXED = r"^(?!.*(?:fix|\bf o ?m\b|start|annual|\b(?:kw|mw|yr|year)\b)).*"
_UPKEEP = r"\bv ?o ?m\b|\bo ?m\b|opex|\bvar(?:iable)?\b|non ?fuel"
_INPUTS = "(?:fuel|co2|carbon|emissions?|transport)"
PART_OF_A_COST = Concern(
    f"{_NOT_FIXED}(?:{_UPKEEP}|{_INPUTS} cost)",
    "a part of the cost",
    advice="it belongs in the column of costs",
    unless="marginal cost|srmc|total (?:variable )?cost",
)
_CONVERSION_CONCERNS = (
    Concern(
        "efficien|wirkungsgrad|rendement",
        "an efficiency",
        "efficiency",
        no_figure,
        unless="^(?:net |average )?heat ?rate",
    ),
    Concern(
        "heat ?rate",
        "a heat rate",
        "heat_rate",
        no_figure,
        unless="^(?:net |electrical )?efficiency",
    ),
    Concern(
        f"{_NOT_FIXED}(?:{_UPKEEP})",
        "a cost besides that of the fuel",
        "vom",
        advice="if it is the whole cost, give --column cost=HEADER",
    ),
)
PLANT_CONCERNS = (
    *_CONVERSION_CONCERNS,
    Concern(
        f"{_INPUTS} (?:cost|price|tax)",
        "a plant's own price of fuel or CO2",
        advice="such a plant needs its whole cost in the column 'cost'",
    ),
)
EMISSION_FACTOR = Column(
    "emission_factor",
    (),
    ("co2 emission factor", "co2 factor", "emission rate", "co2 intensity", "carbon intensity"),
    measures.emissions,
    required=False,
)
OWN_EMISSIONS = Concern(
    "(?:emission|co2|carbon)s? (?:factor|rate|intensity)|(?:emission|co2).* [km]wh",
    "a plant's own emission factor",
    "emission_factor",
    no_figure,
)
FUEL_PRICES = Layout(
    "fuel prices",
    (
        FUEL._replace(required=True),
        Column(
            "price",
            (),
            ("fuel price", "cost", "fuel cost"),
            measures.fuel_price,
            instead="it must be per unit of heat, like MWh or GJ",
        ),
        EMISSION_FACTOR._replace(fallbacks=("emissions", "co2", *EMISSION_FACTOR.fallbacks)),
        *(_EFFICIENCY, _HEAT_RATE, _VOM),
    ),
    things="fuels",
    concerns=(
        *_CONVERSION_CONCERNS,
        Concern(
            "transport|delivery|tax|(?:co2|carbon) (?:cost|price)",
            "a part of the fuel's price",
            advice="it belongs in the price, or in --co2-price",
        ),
        Concern(
            r"\bunits?\b|einheit",
            "the unit of the price",
            harmless=lambda cell: measures.fuel_price(squashed(cell)) == measures.fuel_price(""),
            advice="all prices need one unit, which their header names",
        ),
    ),
)
CO2 = "(?:co2|eua|ets|euets)(?:price|tax)?|carbon(?:price|tax)"  # as the name of a fuel
