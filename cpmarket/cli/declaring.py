"""Commands and their options are declared with these, so that `--help` has sections."""

from collections.abc import Callable
from typing import Any

import click


class Option(click.Option):
    section: str


class _Command(click.Command):
    def get_short_help_str(self, limit: int = 0) -> str:
        return self.help or ""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (line := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(line)
        for title, lines in sections.items():
            with formatter.section(title):
                formatter.write_dl(lines)


def command(*parameters: click.Parameter) -> Callable[[Callable[..., None]], click.Command]:
    """Make a function a command, which gets each of these parameters as a keyword."""
    return click.command(cls=_Command, params=list(parameters))


def option(
    names: str, metavar: str | None, help: str, section: str = "Options", **settings: Any
) -> Option:
    """Declare an option. `names` has its flags, and then its keyword if that is spelt otherwise."""
    declared = Option(names.split(), metavar=metavar, help=help, show_default=True, **settings)
    declared.section = section
    return declared


def switch(flag: str, help: str, section: str = "Options") -> Option:
    return option(flag, None, help, section, is_flag=True)
