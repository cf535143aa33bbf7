"""The menu game: national markets against the floor, the table methods, the genetic algorithm."""

import json
import multiprocessing
import tomllib
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import cpmarket
from benchmarks import measure
from benchmarks.measure import ROOT, timed, verdict
from benchmarks.menu_genetic import Regret, evolve
from benchmarks.menu_tables import by_gambit, by_mask, by_quantecon, payoff_table
from benchmarks.record import publish, table
from cpmarket.models.menu.reader import generate

MOST_FLOORS, MOST_MEGABYTES = 15, 1024
PATIENCE = 30  # seconds, for one table method
PRICINGS = ("uniform", "pay-as-bid")
SEEDS = (1, 2, 3)
NATIONAL = ((319, 0.4), (319, 0.6), (319, 0.8), (370, 0.7), (370, 0.9), (370, 0.999))
STUDIES = ("menu-319", "menu-319-full", "menu-370")


def solved(case, *options):
    """The timing of `cpmarket solve` as a process, and its JSON."""
    with TemporaryDirectory() as folder:
        source, output = Path(folder, "case.json"), Path(folder, "result.json")
        source.write_text(json.dumps(case))
        command = measure.cpmarket("solve", source, "-o", output, *options)
        timing = measure.against_floor(command, repeats=1)
        assert cpmarket.verify(case, output).ok
        return timing, json.loads(output.read_text())


def national():
    rows = []
    for (units, load), pricing in product(NATIONAL, PRICINGS):
        cases = [generate(units, seed, load=load) | {"pricing": pricing} for seed in SEEDS]
        timings, results = zip(*map(solved, cases), strict=True)
        assert all(result["complete"] for result in results)
        seconds, megabytes = max(t.seconds for t in timings), max(t.megabytes for t in timings)
        ratio = seconds / median(timing.floor for timing in timings)
        counts = ", ".join(str(len(result["equilibria"])) for result in results)
        met = verdict(ratio <= MOST_FLOORS and megabytes < MOST_MEGABYTES)
        figures = f"{seconds:.2f}", f"{ratio:.1f}×", f"{megabytes:.0f}"
        rows.append([units, f"{load:.1%}", pricing, counts, *figures, met])
    headers = ["Units", "Load", "Pricing", "Outcomes", "Seconds", "Of the floor", "MB", "Target"]
    publish("menu-national", table(headers, rows))


def cartel_case():
    """Each cheapest bid is at full capacity, and the cap is far above all bids."""
    case = generate(319, 1, load=0.85) | {"price_cap": 600_000}
    for unit in case["gencos"]:
        quantities = sorted((bid["quantity"] for bid in unit["bids"]), reverse=True)
        for bid, quantity in zip(unit["bids"], quantities, strict=True):
            bid["quantity"] = quantity
    return case


def long_list():
    rows = []
    for options in ("--best lowest-price", "--best highest-price", "--limit 10", "--limit 1000"):
        timing, result = solved(cartel_case(), *options.split())
        prices = sorted({record["price"] for record in result["equilibria"]})
        listed = " to ".join(f"{price:,}" for price in dict.fromkeys([prices[0], prices[-1]]))
        rows.append([f"`{options}`", listed, f"{timing.seconds:.2f}", f"{timing.ratio:.1f}×"])
    publish("menu-long-list", table(["Option", "Prices", "Seconds", "Of the floor"], rows))


def strategies():
    case, rows = generate(60, 1, load=0.6), []
    for strategy in (None, "paper", "price-first", "default"):
        result = cpmarket.solve(case, profiles=True, limit=2000, strategy=strategy)
        long = cpmarket.solve(cartel_case(), limit=200, time_limit=4, strategy=strategy)
        cells = (f"{r.stats['solutions']:,} in {r.stats['seconds']:.2f} s" for r in (result, long))
        rows.append([f"`{strategy}`" if strategy else "not given", *cells])
    headers = ["`--strategy`", "Profiles of 60 units", "Outcomes of the long list"]
    publish("menu-strategies", table(headers, rows))


def by_table(peer, case):
    return timed(lambda: peer(payoff_table(case)))


def table_methods():
    peers = {"numpy mask": by_mask}
    peers |= {"QuantEcon": by_quantecon} if find_spec("quantecon") else {}
    peers |= {"Gambit": by_gambit} if find_spec("pygambit") else {}
    rows = []
    for units in (8, 10, 12):
        case = generate(units, 2)
        runs = [timed(lambda c=case: cpmarket.solve(c, profiles=True)) for _ in range(5)]
        ours = median(seconds for _, seconds in runs)
        profiles = {tuple(record.bids.values()) for record in runs[0][0].equilibria}
        rows.append([units, f"{3**units:,}", len(profiles), f"{ours:.3f}"])
        for name, peer in peers.items():
            with multiprocessing.get_context("fork").Pool(1) as worker:
                worker.apply(by_table, (peer, generate(2, 1)))  # imports are not timed
                try:
                    found, seconds = worker.apply_async(by_table, (peer, case)).get(PATIENCE)
                except multiprocessing.TimeoutError:
                    rows[-1].append(f"over {PATIENCE} (over {PATIENCE / ours:,.0f}×)")
                    continue
            assert found == profiles, name
            rows[-1].append(f"{seconds:.3f} ({seconds / ours:,.1f}×)")
    headers = ["Units", "Profiles", "Equilibrium profiles", "cpmarket", *peers]
    publish("menu-tables", table(headers, rows))


def genetic():
    rows = []
    for name in STUDIES:
        case = tomllib.loads((ROOT / "instances" / f"{name}.toml").read_text("utf-8"))
        result, ours = timed(lambda c=case: cpmarket.solve(c))
        regret = Regret(case)
        exact = [[bid - 1 for bid in record.bids.values()] for record in result.equilibria]
        assert result.complete
        assert not regret(exact).any()
        (profile, left, steps), seconds = timed(lambda regret=regret: evolve(regret))
        prices = ", ".join(f"{record.price:,}" for record in result.equilibria)
        theirs = f"{regret.prices([profile])[0]:,}", f"{left:,}", steps, f"{seconds:.1f}"
        rows.append([f"`{name}`", prices, f"{ours:.2f}", *theirs])
    headers = ["Case", "Exact prices", "Seconds", "GA price", "GA regret", "GA steps", "GA seconds"]
    publish("menu-genetic", table(headers, rows))


def main():
    cpmarket.solve("menu")  # the first solve of a process pays for loading the solver
    for part in (national, long_list, strategies, table_methods, genetic):
        part()
