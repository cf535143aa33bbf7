"""These commands list or write cases: `examples`, `generate`, `convert` and `export`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import cpmarket
from cpmarket.api.registry import MODELS
from cpmarket.api.saving import known_format
from cpmarket.cli import options as shared
from cpmarket.cli.output import only, printing
from cpmarket.core.errors import CaseError
from cpmarket.core.text import inert
from cpmarket.io.writers import write_json
from cpmarket.report.progress import note, tell

Force = Annotated[
    bool, typer.Option("--force", help="Replace files that were written or edited by hand.")
]


def examples(
    format: Annotated[str, typer.Option(metavar="table|json", help="What to print.")] = "table",
) -> None:
    """List the bundled cases. Each name works as CASE from any folder."""
    cases = cpmarket.examples()
    if known_format(format, ("table", "json")) == "json":
        with printing():
            write_json(sys.stdout.buffer, {"examples": iter(cases)})
        return
    from cpmarket.report.terminal import Screen

    screen = Screen(sys.stdout)
    rows = ((case["name"], case["model"], case["description"]) for case in cases)
    with printing():
        screen.table(["Name", "Model", "What it is"], rows)
        screen.line()
        screen.line(f"Try: cpmarket solve paper. The files are in {Path(cases[0]['path']).parent}")


def generate(
    gencos: Annotated[int, typer.Option(metavar="N", help="How many Gencos or sellers.")] = 30,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed, the same case.")] = 0,
    model: Annotated[str, typer.Option(metavar="M", help=", ".join(MODELS) + ".")] = "pool",
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .toml or .json file."),
    ] = None,
    force: Force = False,
) -> None:
    """Write a reproducible synthetic case."""
    from cpmarket.api.instances import case_text

    output = only(outputs) if outputs else None
    case = cpmarket.generate(gencos, seed, model, output, force=force)
    if output is None:
        with printing():
            print(case_text(case), end="")
    else:
        tell(f"Wrote {output}")


@shared.taking(shared.READING)
def convert(
    source: Annotated[
        Path,
        typer.Argument(help="A file or folder of ASSUME, PyPSA, MATPOWER, pglib-uc or RTS-GMLC."),
    ],
    outputs: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="DIR/case.toml", help="The case to write."),
    ],
    cap: Annotated[str | None, typer.Option(metavar="PRICE", help="The price cap.")] = None,
    owners: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of unit and genco.")
    ] = None,
    blocks: Annotated[
        int | None, typer.Option(metavar="N", help="Cut a quadratic cost into N blocks.")
    ] = None,
    step: Annotated[
        str | None, typer.Option(metavar="15min", help="Average the steps to this length.")
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARTS",
            help="Leave out any of network,min-output,storage,imports, or what a refusal names.",
        ),
    ] = None,
    keep: Annotated[list[str] | None, typer.Option(hidden=True)] = None,
    network: Annotated[
        str | None,
        typer.Option(metavar="buses|zones", help="Keep each bus, or group them in zones."),
    ] = None,
    carriers: Annotated[
        str | None, typer.Option(metavar="A,B", help="The carriers of PyPSA's buses to take.")
    ] = None,
    observed_prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of time and price, to copy in.")
    ] = None,
    force: Force = False,
    **reading: Any,
) -> None:
    """Make a case from another tool's files."""
    if keep:
        raise CaseError(
            "is not an option: a case keeps all that its source has. Name what to leave out "
            "instead, like --drop network,min-output,storage,imports",
            file="--keep",
        )
    done = cpmarket.convert(
        source,
        only(outputs),
        cap=cap,
        owners=owners,
        blocks=blocks,
        step=step,
        drop=",".join(drop or ()),
        network=network,
        carriers=carriers,
        observed_prices=observed_prices,
        force=force,
        **reading,
    )
    with printing():
        print(inert(done.summary))
    for text in done.notes:
        note(text)
    tell(f"Wrote {', '.join(map(str, done.files))}")


@shared.taking(shared.CHANGES)
def export(
    case: shared.CaseArgument,
    outputs: Annotated[
        list[Path], typer.Option("--output", "-o", metavar="game.nfg", help="The file to write.")
    ],
    **changes: Any,
) -> None:
    """Write a tick, menu or mark-up game for Gambit."""
    tell(f"Wrote {cpmarket.export(case, only(outputs), **changes)}")
