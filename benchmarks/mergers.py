"""Whole `screen` and `remedy` processes, on the German year and on the NEM's zones."""

import json
import tempfile
from pathlib import Path

from benchmarks import measure, record
from benchmarks.fleets import NEM, YEAR, write_case

RWE_UNIPER = "RWE POWER AG,UNIPER"
VATTENFALL_ENBW = "VATTENFALL EUROPE AG,ENBW ENERGIE BADEN-WURTTEMBERG"
NAMES = {RWE_UNIPER: "RWE and Uniper", VATTENFALL_ENBW: "Vattenfall and EnBW"}


def main():
    if not YEAR.is_dir() or not NEM.is_dir():
        print("skipped: the public fleets are absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        german = write_case(folder / "german.toml", YEAR, 3000)
        as_run = write_case(
            folder / "run.toml", YEAR, 3000, blocks="units-min-output", storage="storage"
        )
        nem = write_case(folder / "nem.toml", NEM, 14_000, lines="lines")

        def run(*words):
            command = measure.cpmarket(*words, "-o", folder / "out.json")
            timing = measure.against_floor(command, repeats=1)
            return json.loads((folder / "out.json").read_text("utf-8")), timing

        pairs, timing = run("screen", german)
        record.headline("pairs", timing)
        screens = [
            _screened("Germany, 2019", pairs, timing),
            _screened("With minimum output and storage", *run("screen", as_run)),
            _screened("Australia's five zones", *run("screen", nem, "--to", "2017-06-01")),
        ]
        asked = [(RWE_UNIPER, "divest"), (VATTENFALL_ENBW, "divest")]
        asked += [(RWE_UNIPER, "contract"), (RWE_UNIPER, "cap")]
        remedies = [
            _remedied(merge, *run("remedy", german, "--merge", merge, "--by", by))
            for merge, by in asked
        ]
    headers = ["`screen`", "Hours", "Pairs", *measure.COLUMNS]
    record.publish("screen", record.table(headers, screens))
    headers = ["`remedy`", "By", "Answer", "Bound", "Seconds"]
    record.publish("remedy", record.table(headers, remedies))


def _screened(name, found, timing):
    return [name, f"{found['hours']:,}", f"{len(found['pairs']):,}", *timing.cells]


def _remedied(merge, found, timing):
    answer, bound = found["contract_share"] or found["price_cap"] or "none", "none"
    if found["by"] == "divest":
        answer = f"{found['capacity']:,.0f} MW, {len(found['units'])} units"
        bound = f"{found['lower_bound']:,.0f} MW"
    proof = "proved" if found["optimal"] else bound
    return [NAMES[merge], found["by"], answer, proof, f"{timing.seconds:.1f}"]
