"""This module lists the commands, and turns bad input into a message and exit code 2."""

import functools
from typing import Annotated, Any

import typer

import cpmarket
from cpmarket.api.solving import OutOfTimeError
from cpmarket.cli import cases, checks, mergers, searches, studies
from cpmarket.cli.options import Command
from cpmarket.core.errors import CaseError, naming_flags
from cpmarket.report.progress import tell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cpmarket {cpmarket.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """List every Nash equilibrium of an electricity market. Start with: cpmarket solve paper"""


def _guarded(command: Command) -> Command:
    @functools.wraps(command)
    @naming_flags()
    def wrapper(**arguments: Any) -> None:
        try:
            command(**arguments)
        except CaseError as error:
            tell(f"Error: {error}")
            raise typer.Exit(3 if isinstance(error, OutOfTimeError) else 2) from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(130) from None

    return wrapper


for _command in (
    searches.solve,
    checks.clear,
    checks.verify,
    checks.explain,
    studies.study,
    mergers.screen,
    mergers.remedy,
    cases.examples,
    cases.generate,
    cases.convert,
    cases.export,
    searches.tree,
    searches.bench,
):
    app.command(_command.__name__)(_guarded(_command))
