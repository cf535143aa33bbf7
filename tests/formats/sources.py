"""A small synthetic source in each format that `convert` reads: file name → content."""

import json

MATPOWER = {
    "grid.m": """function mpc = grid
% mpc.gen = [ 9 9 9 ];
%{
mpc.bus = [ 9 9 9 ];
%}
mpc.bus = [ % the third bus is isolated
    1 3 50 0;
    2, 1, 20.5, 0
    3 4 999 0;
];
mpc.gen = [
    1 0 0 0 0 1 100 1 40 10;
    1 0 0 0 0 1 100 0 90 0;
    2 0 0 0 0 1 100 1 ... the rest of the row
        20 0;
    2 0 0 0 0 1 100 1 30 0;
    2 0 0 0 0 1 100 1 0 -5;
    3 0 0 0 0 1 100 1 70 0;
];
mpc.gencost = [
    2 0 0 2 14.125 100 0 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
    2 0 0 3 0.5 20 7 0 0 0;
    1 0 0 3 0 5 10 105 20 505;
    2 0 0 2 99 0 0 0 0 0;
    2 0 0 2 1 0 0 0 0 0;
];
"""
}


def _curve(*points):
    return {"must_run": 0, "piecewise_production": [{"mw": mw, "cost": c} for mw, c in points]}


PGLIB_UC = {
    "day.json": json.dumps(
        {
            "time_periods": 2,
            "demand": [25, 45.5],
            "reserves": [1, 1],
            "thermal_generators": {
                "=coal": _curve((10, 300), (20, 400), (30, 700)),
                "gas": _curve((0, 50), (10, 500)),
                "oil": _curve((8, 0.3)),
            },
            "renewable_generators": {
                "-wind": {"power_output_maximum": [8, 2]},
                "dark": {"power_output_maximum": [0, 0]},
            },
        }
    )
}

_LOAD = "RTS_Data/timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv"
RTS_GMLC = {
    "RTS_Data/SourceData/gen.csv": (
        "GEN UID,PMax MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,"
        "HR_avg_0,HR_incr_1,HR_incr_2,VOM\n"
        "steam,100,2,0.5,1,NA,10000,12000,NA,1\n"
        "wind,50,0,0,0,NA,0,0,NA,0\n"
        "river,50,0,1,0,NA,3412,0,NA,0\n"
    ),
    _LOAD: "Year,Month,Day,Period,1,2\n2020,3,1,24,30,40\n2020,3,2,1,35,40\n",
    "RTS_Data/timeseries_data_files/WIND/DAY_AHEAD_wind.csv": (
        "Year,Month,Day,Period,wind\n2020,3,1,24,40\n2020,3,2,1,10\n"
    ),
}

PYPSA = {
    "snapshots.csv": ",snapshot,objective\n0,2030-05-01 00:00:00,3.0\n1,2030-05-01 03:00:00,3.0\n",
    "buses.csv": "name,carrier\nnorth,AC\nwell,gas\n",
    "generators.csv": (
        "name,bus,p_nom,p_max_pu,marginal_cost,active\n"
        "sun,north,40,1,,True\n"
        "coal,north,100,0.5,30.125,True\n"
        "gas,north,60,1,0,True\n"
        "old,north,60,1,1,False\n"
        "field,well,900,1,2,True\n"
    ),
    "generators-p_max_pu.csv": ",sun\n0,0.25\n1,1.0\n",
    "generators-marginal_cost.csv": ",gas\n0,50\n1,70\n",
    "loads.csv": "name,bus,p_set\ntown,north,0\nmill,north,5\nboiler,well,77\n",
    "loads-p_set.csv": ",town\n0,65\n1,45\n",
}

_HALF_HOURS = [f"2021-02-03 {clock}:00" for clock in ("00:00", "00:30", "01:00", "01:30")]


def _series(header, *rows):
    return header + "".join(f"\n{t},{row}" for t, row in zip(_HALF_HOURS, rows, strict=True))


ASSUME = {
    "config.yaml": """first:
  markets_config:
    reserve: {product_type: capacity_pos, maximum_bid_price: 9999}
    spot: {product_type: energy, maximum_bid_price: 500}
""",
    "powerplant_units.csv": (
        "name,bidding_spot,fuel_type,emission_factor,max_power,efficiency,additional_costs,"
        "unit_operator\n"
        "Wind,naive,renewable,0,20,1,-,renewables_operator\n"
        "Gas,naive,natural gas,0.2,100,0.5,1.5,Süd AG\n"
        "Standby,-,natural gas,0.2,100,0.5,0,Süd AG\n"
    ),
    "demand_units.csv": "name,bidding_spot,bidding_reserve\ntown,naive,\nspare,,naive\n",
    "demand_df.csv": _series("datetime,town,spare", "10,9", "20,9", "-50,9", "-70,9"),
    "availability_df.csv": _series("datetime,Wind,Gone", "20,1", "20,1", "10,1", "0,1"),
    "fuel_prices_df.csv": _series("datetime,natural gas,co2", "10,5", "10,5", "20,5", "30,5"),
}

ALL = {
    "MATPOWER": MATPOWER,
    "pglib-uc": PGLIB_UC,
    "RTS-GMLC": RTS_GMLC,
    "PyPSA": PYPSA,
    "ASSUME": ASSUME,
}


def write(folder, files):
    """The source to name: its one file, or the folder."""
    for name, content in files.items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(content, "utf-8")
    return folder / name if len(files) == 1 else folder
