"""Reading at the usual size and at ten times that, and refusing input past a limit."""

import json
import os
import random
import subprocess
import sys
import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl

from benchmarks.measure import DATA, cpmarket, process, timed
from benchmarks.record import publish, table

MEMORY_CAP = 10**9

# The least CPU time of each of two readings, taken in turns. The small one is the mean of ten, so
# that both last equally long and meet the same noise.
_LOAD = """
import gc, resource, sys, time, cpmarket
def cpu():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
def seconds(path, times):
    gc.collect()
    start = cpu()
    for _ in range(times):
        cpmarket.load(path, **{} if path.endswith(".toml") else {"demand": 1, "cap": 3000})
    return (cpu() - start) / times
seconds(sys.argv[1], 1)  # does the imports
turns = []
while len(turns) < 3 and sum(map(sum, turns)) < 2:
    turns.append([seconds(sys.argv[1], 10), seconds(sys.argv[2], 1)])
print(*map(min, zip(*turns)))
"""


def copies_of_fleet(source, target, copies):
    header, *rows = source.read_text("utf-8").splitlines()
    lines = [f"{copy}-{row.replace(',', f',{copy}-', 1)}" for copy in range(copies) for row in rows]
    target.write_text("\n".join([header, *lines]), "utf-8")
    return target


def as_workbook(source):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    header, *rows = (line.split(",") for line in source.read_text("utf-8").splitlines())
    sheet.append(header)
    for genco, unit, capacity, cost, strategic in rows:
        sheet.append([genco, unit, float(capacity), float(cost), strategic])
    book.save(source.with_suffix(".xlsx"))
    return source.with_suffix(".xlsx")


def varied_fleet(target, rows):
    """Synthetic, with few numbers that repeat: the slowest kind of fleet to read."""
    draw = random.Random(1).randint
    lines = (f"G{n // 3},u{n},{draw(1, 9000) / 10},{draw(1, 19000) / 100}\n" for n in range(rows))
    target.write_text("genco,unit,capacity,cost\n" + "".join(lines))
    return target


def copies_of_year(source, target, copies):
    """The study in `source`, with its hours run through several times."""
    target.mkdir()
    case = ["price_cap = 3000", f"blocks = {json.dumps(str(source / 'units.csv'))}"]
    for key in ("hours", "availability", "costs"):
        if (source / f"{key}.csv").exists():
            header, *rows = (source / f"{key}.csv").read_text("utf-8").splitlines()
            with (target / f"{key}.csv").open("w", encoding="utf-8") as stream:
                print(header, file=stream)
                for hour, row in enumerate(rows * copies):
                    time = datetime(2019, 1, 1) + timedelta(hours=hour)
                    print(f"{time:%Y-%m-%dT%H:%M},{row.partition(',')[2]}", file=stream)
            case.append(f'{key} = "{key}.csv"')
    (target / "case.toml").write_text("\n".join(case))
    return target / "case.toml"


def load_by_zone(target, hours, zones=10):
    """Synthetic, with a row for each time and zone: a layout that has to be reshaped."""
    target.mkdir()
    units = (f"G{zone},Z{zone},1000,{zone}\n" for zone in range(zones))
    (target / "units.csv").write_text("genco,zone,capacity,cost\n" + "".join(units))
    lines = (f"Z0,Z{zone},100\n" for zone in range(1, zones))
    (target / "lines.csv").write_text("from,to,capacity\n" + "".join(lines))
    draw = random.Random(1).randint
    with (target / "hours.csv").open("w") as stream:
        print("time,zone,demand", file=stream)
        for hour in range(hours):
            time = f"{datetime(2019, 1, 1) + timedelta(hours=hour):%Y-%m-%dT%H:%M}"
            stream.writelines(f"{time},Z{zone},{draw(1, 9000) / 10}\n" for zone in range(zones))
    tables = 'blocks = "units.csv"\nlines = "lines.csv"\nhours = "hours.csv"'
    (target / "case.toml").write_text(f"price_cap = 3000\n{tables}")
    return target / "case.toml"


def cpu_seconds(*paths):
    return map(float, subprocess.check_output([sys.executable, "-c", _LOAD, *paths]).split())


def megabytes(path):
    options = "" if path.suffix == ".toml" else ", demand=1, cap=3000"
    code = f"import cpmarket; cpmarket.load({str(path)!r}{options})"
    return process([sys.executable, "-c", code]).megabytes


def growth(folder):
    pairs = {
        "3,000 blocks": [varied_fleet(folder / f"varied{n}.csv", 3000 * n) for n in (1, 10)],
        "A year, by hour and zone": [load_by_zone(folder / f"zones{n}", 8760 * n) for n in (1, 10)],
    }
    if DATA.is_dir():
        ferc = [
            copies_of_fleet(DATA / "fleets/ferc.csv", folder / f"ferc{n}.csv", n) for n in (1, 10)
        ]
        pairs["ferc as .xlsx"] = list(map(as_workbook, ferc))
        year = DATA / "fleets/de-2019-year"
        pairs["German year"] = [copies_of_year(year, folder / f"year{n}", n) for n in (1, 10)]
    rows = []
    for name, (usual, large) in pairs.items():
        seconds, more_seconds = cpu_seconds(usual, large)
        memory, more_memory = megabytes(usual), megabytes(large)
        usually = f"{seconds:.3f} s, {memory:.0f} MB"
        rows.append([name, usually, f"{more_seconds:.2f} s, {more_memory:.0f} MB"])
    return table(["Input", "Usual size", "Ten times that"], rows)


def repeated(path, start, piece, count):
    with path.open("w") as stream:
        stream.write(start)
        stream.writelines([piece * 1000] * (count // 1000))
    return path


def workbook_with(path, cell=(1, 1), padding=0):
    book = openpyxl.Workbook()
    book.active.append(["genco", "capacity", "cost"])
    book.active.cell(*cell, "genco")
    book.save(path)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as member,
    ):
        member.writelines([b" " * 10**6] * padding)
    return path


def past_limits(folder):
    """(what it is, its file), one at a time, as some are large."""
    fleet, header = folder / "fleet.csv", "genco,capacity,cost\n"
    fleet.touch()
    os.truncate(fleet, 500_000_001)
    yield "A file of 500 MB and a byte", fleet
    yield "A fleet of 60 million blocks, 480 MB", repeated(fleet, header, "Ab,10,5\n", 60_000_000)
    yield "A row of 100 MB", repeated(fleet, header, ",", 100_000_000)
    block = "{ capacity = 10, cost = 5 },\n"
    yield "TOML with 5 million blocks", repeated(folder / "a.toml", "blocks = [", block, 5_000_000)
    yield "JSON nested a million deep", repeated(folder / "a.json", "", "[", 1_000_000)
    repeated(folder / "hours.csv", "time,demand\n", "2019-01-24T17:00,5\n", 5_000_000)
    fleet.write_text(header + "A,1,1")
    (folder / "a.toml").write_text('blocks = "fleet.csv"\nhours = "hours.csv"')
    yield "5 million time steps", folder / "a.toml"
    yield "A workbook that unpacks to 600 MB", workbook_with(folder / "a.xlsx", padding=600)
    yield "A sheet with a cell in XFD1048576", workbook_with(folder / "a.xlsx", (1048576, 16384))
    yield "A sheet with a cell in CL1000000", workbook_with(folder / "a.xlsx", (1000000, 90))


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def refusal(path):
    return subprocess.run(
        cpmarket("solve", path, "--cap", 9), capture_output=True, text=True, preexec_fn=capped
    )


def refusals(folder):
    times = []
    for name, path in past_limits(folder):
        done, seconds = timed(lambda path=path: refusal(path))
        if done.returncode != 2 or "limit" not in done.stderr:
            raise AssertionError(f"{name} is not refused by a limit: {done.stderr}")
        times.append(seconds)
    return f"All {len(times)} oversized inputs are refused, the slowest after {max(times):.1f} s."


def main():
    with tempfile.TemporaryDirectory() as folder:
        publish("reading", f"{growth(Path(folder))}\n\n{refusals(Path(folder))}")
