"""An audit's files are written into a folder together, and never over a file of the user's."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from cpmarket.analysis.audit.report.views import html
from cpmarket.analysis.audit.result import Audit, rows_of
from cpmarket.analysis.study.swap import Swap, Writer
from cpmarket.core.errors import CaseError
from cpmarket.core.files import check_output
from cpmarket.io.writers import write_csv, write_json

SUMMARY, REPORT = "summary.json", "report.html"
FILES = ("hours.csv", "gencos.csv", "findings.csv", SUMMARY, REPORT)


def check_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse a folder in which the audit would replace anything but an earlier audit."""
    _swap(folder).recover()
    for name in FILES:
        check_output(folder / name, inputs)
        if (folder / name).exists() and not _earlier_audit(folder):
            cause = "was not written by an audit, so it is left alone; choose another folder"
            raise CaseError(cause, file=str(folder / name))


def write_folder(audit: Audit, folder: Path) -> bool:
    """Write all files or none. Return False if an incomplete audit would replace a whole one."""
    if not audit.complete and _earlier_audit(folder).get("complete"):
        return False

    def table(frame: pd.DataFrame) -> Writer:
        return lambda stream: write_csv(stream, list(frame.columns), rows_of(frame))

    def summary(stream: BinaryIO) -> None:
        write_json(stream, audit.document())

    def report(stream: BinaryIO) -> None:
        stream.write(html(audit).encode())

    writers = *map(table, (audit.hours, audit.gencos, audit.findings)), summary, report
    _swap(folder).replace(FILES, dict(zip(FILES, writers, strict=True)))
    return True


def _swap(folder: Path) -> Swap:
    return Swap(folder, folder / ".cpmarket-audit", seal=SUMMARY)


def _earlier_audit(folder: Path) -> dict[str, Any]:
    """Return the summary of the audit that the folder holds, or nothing."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) and "mean_reference_price" in summary else {}
