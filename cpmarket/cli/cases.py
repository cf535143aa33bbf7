"""These commands list or write cases: `examples`, `generate`, `convert` and `export`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import cpmarket
from cpmarket.api.registry import MODELS
from cpmarket.api.saving import known_format
from cpmarket.cli import options as shared
from cpmarket.cli.declaring import command, option, switch
from cpmarket.cli.output import only, printing
from cpmarket.core.errors import CaseError
from cpmarket.core.text import inert
from cpmarket.io.writers import write_json
from cpmarket.report.messages import note, tell

FORCE = switch("--force", "Replace files that were written or edited by hand.")


@command(option("--format", "table|json", "What to print.", default="table"))
def examples(format: str) -> None:
    """List the bundled cases. Each name works as CASE from any folder."""
    cases = cpmarket.examples()
    if known_format(format, ("table", "json")) == "json":
        with printing():
            write_json(sys.stdout.buffer, {"examples": cases})
        return
    from cpmarket.report.terminal import Screen

    screen = Screen(sys.stdout)
    rows = ((case["name"], case["model"], case["description"]) for case in cases)
    with printing():
        screen.table(["Name", "Model", "What it is"], rows)
        screen.line()
        screen.line(f"Try: cpmarket solve paper. The files are in {Path(cases[0]['path']).parent}")


@command(
    option("--gencos", "N", "How many Gencos or sellers.", default=30),
    option("--seed", "S", "The same seed, the same case.", default=0),
    option("--model", "M", ", ".join(MODELS) + ".", default="pool"),
    shared.output("FILE", "A .toml or .json file."),
    FORCE,
)
def generate(gencos: int, seed: int, model: str, outputs: Sequence[Path], force: bool) -> None:
    """Write a reproducible synthetic case."""
    from cpmarket.api.instances import case_text

    output = only(outputs) if outputs else None
    case = cpmarket.generate(gencos, seed, model, output, force=force)
    if output is None:
        with printing():
            print(case_text(case), end="")
    else:
        tell(f"Wrote {output}")


@command(
    click.Argument(["source"], type=Path),
    shared.output("DIR/case.toml", "The case to write.", required=True),
    option("--cap", "PRICE", "The price cap."),
    option("--owners", "FILE", "A table of unit and genco.", type=Path),
    option("--blocks", "N", "Cut a quadratic cost into N blocks.", type=int),
    option("--step", "15min", "Average the steps to this length."),
    option(
        "--drop",
        "PARTS",
        "Leave out any of network,min-output,storage,imports, or what a refusal names.",
        multiple=True,
    ),
    option("--keep", "PARTS", "", hidden=True),
    option("--network", "buses|zones", "Keep each bus, or group them in zones."),
    option("--carriers", "A,B", "The carriers of PyPSA's buses to take."),
    option("--observed-prices", "FILE", "A table of time and price, to copy in.", type=Path),
    FORCE,
    *shared.READING,
)
def convert(
    source: Path, outputs: Sequence[Path], drop: Sequence[str], keep: str | None, **options: Any
) -> None:
    """Make a case from the files of ASSUME, PyPSA, MATPOWER, pglib-uc or RTS-GMLC."""
    if keep:
        raise CaseError(
            "is not an option: a case keeps all that its source has. Name what to leave out "
            "instead, like --drop network,min-output,storage,imports",
            file="--keep",
        )
    done = cpmarket.convert(source, only(outputs), drop=",".join(drop), **options)
    with printing():
        print(inert(done.summary))
    for text in done.notes:
        note(text)
    tell(f"Wrote {', '.join(map(str, done.files))}")


@command(
    shared.CASE, shared.output("game.nfg", "The file to write.", required=True), *shared.CHANGES
)
def export(case: str, outputs: Sequence[Path], **changes: Any) -> None:
    """Write a tick, menu or mark-up game for Gambit."""
    tell(f"Wrote {cpmarket.export(case, only(outputs), **changes)}")
