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
from benchmarks.measure import ROOT, timed
from benchmarks.menu_genetic import Regret, evolve
from benchmarks.menu_tables import by_gambit, by_mask, by_quantecon, payoff_table
from benchmarks.record import publish, table
from cpmarket.models.menu.reader import generate

PATIENCE = 20  # seconds, for one table method
PRICINGS = ("uniform", "pay-as-bid")
SEEDS = (1, 2, 3)
NATIONAL = ((319, 0.4), (319, 0.8), (370, 0.7), (370, 0.999))  # Each is a count and a load.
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
    for (units, load), pricing in product(NATIONAL, PRICINGS):
        cases = [generate(units, seed, load=load) | {"pricing": pricing} for seed in SEEDS]
        timings, results = zip(*map(solved, cases), strict=True)
        assert all(result["complete"] for result in results)
        slowest = max(timings, key=lambda timing: timing.seconds)
        yield [f"{units} units, load {load:.1%}, {pricing}", *slowest.cells]


def cartel_case():
    """Each cheapest bid is at full capacity, and the cap is far above all bids."""
    case = generate(319, 1, load=0.85) | {"price_cap": 600_000}
    for unit in case["gencos"]:
        quantities = sorted((bid["quantity"] for bid in unit["bids"]), reverse=True)
        for bid, quantity in zip(unit["bids"], quantities, strict=True):
            bid["quantity"] = quantity
    return case


def long_list():
    for options in ("--best highest-price", "--limit 1000"):
        timing, _ = solved(cartel_case(), *options.split())
        yield [f"An endless list, `{options}`", *timing.cells]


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
        rows.append([units, f"{3**units:,}", f"{ours:.3f}"])
        for name, peer in peers.items():
            with multiprocessing.get_context("fork").Pool(1) as worker:
                worker.apply(by_table, (peer, generate(2, 1)))  # imports are not timed
                try:
                    found, seconds = worker.apply_async(by_table, (peer, case)).get(PATIENCE)
                except multiprocessing.TimeoutError:
                    rows[-1].append(f"over {PATIENCE}")
                    continue
            assert found == profiles, name
            rows[-1].append(f"{seconds:.3f}")
    headers = ["Units", "Profiles", "cpmarket", *peers]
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
        (profile, left, _), seconds = timed(lambda regret=regret: evolve(regret))
        prices = ", ".join(f"{record.price:,}" for record in result.equilibria)
        theirs = f"{regret.prices([profile])[0]:,}", f"{left:,}", f"{seconds:.1f}"
        rows.append([f"`{name}`", prices, f"{ours:.2f}", *theirs])
    headers = ["Case", "Exact price", "Seconds", "GA price", "GA regret", "GA seconds"]
    publish("menu-genetic", table(headers, rows))


def main():
    cpmarket.solve("menu")  # the first solve of a process pays for loading the solver
    publish("menu-national", table(["Market", *measure.COLUMNS], [*national(), *long_list()]))
    table_methods()
    genetic()
