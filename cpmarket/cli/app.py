"""This module lists the commands, and turns bad input into a message and exit code 2."""

import sys

import click

from cpmarket.api.solving import OutOfTimeError
from cpmarket.cli import calibrations, cases, checks, mergers, searches, studies
from cpmarket.core.errors import CaseError, naming_flags
from cpmarket.report.progress import tell
from cpmarket.version import VERSION

COMMANDS = (
    *(searches.solve, checks.clear, checks.verify, checks.explain),
    *(studies.study, calibrations.calibrate, checks.audit, mergers.screen, mergers.remedy),
    *(cases.examples, cases.generate, cases.convert, cases.export, searches.tree, searches.bench),
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    @naming_flags()
    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except CaseError as error:
            tell(f"Error: {error}")
            sys.exit(3 if isinstance(error, OutOfTimeError) else 2)
        except KeyboardInterrupt:
            tell("Interrupted.")
            sys.exit(130)


@click.group(
    cls=_Commands,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(VERSION, message="cpmarket %(version)s", help="Show the version.")
def app() -> None:
    """List every Nash equilibrium of an electricity market. Start with: cpmarket solve paper

    CASE is a TOML or JSON case, a table of blocks, or the name of an example.
    """
