"""This module lists the commands, and turns bad input into a message and exit code 2."""

import sys

import click

from cpmarket.api.solving import OutOfTimeError
from cpmarket.cli import calibrations, cases, checks, mergers, searches, studies
from cpmarket.core.errors import CaseError, naming_flags
from cpmarket.report.messages import tell
from cpmarket.version import VERSION

COMMANDS_BY_TASK = {
    "Solve one hour, and check the result": (searches.solve, checks.explain, checks.verify),
    "Study many hours and mergers": (studies.study, mergers.screen, mergers.remedy),
    "Compare with what was observed": (checks.clear, checks.audit, calibrations.calibrate),
    "Get a case, or hand one on": (cases.examples, cases.convert, cases.generate, cases.export),
    "Look into the search": (searches.tree, searches.bench),
}


class _Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, commands in COMMANDS_BY_TASK.items():
            with formatter.section(task):
                formatter.write_dl([(f"{each.name:9}", each.help or "") for each in commands])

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
    commands=[each for commands in COMMANDS_BY_TASK.values() for each in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(VERSION, message="cpmarket %(version)s", help="Show the version.")
def app() -> None:
    """List every Nash equilibrium of an electricity market. Start with: cpmarket solve paper

    CASE is a TOML or JSON case, a table of blocks, or the name of an example.
    `cpmarket COMMAND --help` lists a command's options.
    """
