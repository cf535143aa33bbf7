"""An audit's files are written into a folder together, and never over a file of the user's."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from cpmarket.analysis.audit.report.views import html
from cpmarket.analysis.audit.result import Audit, rows_of
from cpmarket.analysis.study.swap import Swap, Writer, document_in
from cpmarket.core.errors import CaseError
from cpmarket.core.files import check_output
from cpmarket.io.writers import write_csv, write_json

SUMMARY, REPORT = "summary.json", "report.html"
TABLES = ("hours.csv", "gencos.csv", "findings.csv")
FILES = (*TABLES, SUMMARY, REPORT)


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

    writers: dict[str, Writer] = {
        name: partial(write_csv, columns=list(table.columns), rows=rows_of(table))
        for name, table in zip(TABLES, (audit.hours, audit.gencos, audit.findings), strict=True)
    }
    writers[SUMMARY] = partial(write_json, document=audit.document())
    writers[REPORT] = lambda stream: stream.write(html(audit).encode())
    _swap(folder).replace(FILES, writers)
    return True


def _swap(folder: Path) -> Swap:
    return Swap(folder, folder / ".cpmarket-audit", seal=SUMMARY)


def _earlier_audit(folder: Path) -> dict[str, Any]:
    """Return the summary of the audit that the folder holds, or nothing."""
    summary = document_in(folder / SUMMARY)
    return summary if "mean_reference_price" in summary else {}
