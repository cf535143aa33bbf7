"""Germany's year under a rule of mitigation, beside the same year without one."""

import shutil
import tempfile
from pathlib import Path

from benchmarks import measure, record
from benchmarks.fleets import YEAR, write_case

RULES = {
    "Conduct alone": "conduct = { share = 0.25 }",
    "Conduct, impact and three pivotal suppliers": (
        "conduct = { share = 3, amount = 100 }\nimpact = { share = 2, amount = 100 }\npivotal = 3"
    ),
}


def main():
    if not YEAR.is_dir():
        print("skipped: the German year is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        rows = [[name, *_beside_no_rule(Path(scratch), rule)] for name, rule in RULES.items()]
    headers = ["Rule", "Seconds", "× the year without it", "MB"]
    record.publish("mitigation", record.table(headers, rows))


def _beside_no_rule(folder, rule):
    free, limited = write_case(folder / "free.toml", YEAR, 3000), folder / "limited.toml"
    limited.write_text(f"{free.read_text('utf-8')}[mitigation]\n{rule}\n", "utf-8")

    def study(case):
        return measure.cpmarket("study", case, "-o", folder / "out" / case.stem)

    def afresh():
        shutil.rmtree(folder / "out", ignore_errors=True)

    timing = measure.against_floor(study(limited), before=afresh, floor=study(free))
    afresh()
    return f"{timing.seconds:.2f}", f"{timing.ratio:.2f}", f"{timing.megabytes:.0f}"
