"""Mixed equilibria in Australia's hours without a pure one: how often, how far apart, how fast."""

import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
from loky import ProcessPoolExecutor

import cpmarket
from benchmarks import measure, record
from benchmarks.fleets import NEM, write_case


def main(every=1):
    """`every` takes only each such hour of the month, for a quick look."""
    if not NEM.is_dir():
        return
    cpmarket.solve("paper", cap=10, pricing="pay-as-bid", mixed=True, starts=1)  # numba compiles
    with tempfile.TemporaryDirectory() as folder:
        path = write_case(Path(folder) / "nem.toml", NEM, 14000, lines="lines")
        labels = list(_load(path).hours.labels)[::every]
        with ProcessPoolExecutor(2) as workers:
            hours = sorted(filter(None, workers.map(partial(_hour, path), labels)))
        found = [payments for _, _, payments, _ in hours if payments]
        ratios = [payments[-1] / payments[0] for payments in found]
        middle, ninth = np.quantile(ratios, [0.5, 0.9])
        efforts = [effort for *_, effort in hours]
        converged = sum(each.converged for each in efforts) / sum(each.starts for each in efforts)
        lowest, highest = (np.mean([of[end] for of in found]) / 1e6 for end in (0, -1))
        rows = [
            ["Hours without a pure equilibrium", f"{len(hours)} of {len(labels)}"],
            ["With a mixed one found", f"{len(found)} ({len(found) / len(hours):.1%})"],
            ["Starts that converge", f"{converged:.0%}"],
            [
                "Highest payment found ÷ lowest: median, 90th percentile, largest",
                f"{middle:.1f}, {ninth:.1f}, {max(ratios):.0f}",
            ],
            ["Mean of the lowest, and the highest", f"{lowest:.0f} and {highest:.0f} million"],
        ]
        for kind, (_, hour, *_) in (("median", hours[len(hours) // 2]), ("slowest", hours[-1])):
            command = measure.cpmarket("solve", path, "--hour", hour, "--mixed", "--format", "json")
            timing = measure.against_floor(command, repeats=3, exit_codes=(0, 3))
            seconds, ratio, megabytes = timing.cells
            rows.append([f"The command, {kind} hour", f"{seconds} s, {ratio}×, {megabytes} MB"])
    record.publish("mixed", record.table(["Figure", "Value"], rows))


@cache
def _load(path):
    return cpmarket.load(path)


def _hour(path, hour):
    """Return the CPU seconds, the hour, its payments and its search; None if it has a pure one."""
    case, start = cpmarket.load(_load(path), hour=hour), time.process_time()
    result = cpmarket.solve(case, mixed=True, engine="scan")
    if result.equilibria:
        return None
    payments = [each.payment for each in result.mixed]
    return time.process_time() - start, hour, payments, result.mixed_search
