"""Commands and their options are declared with these, so that `--help` goes by the user's task."""

from collections.abc import Callable
from typing import Any

import click

# `--help` has these sections in this order. A flag that none names comes first, under "Options".
FLAGS_BY_TASK = {
    "Get the result": "--output --format --force --stats",
    "Choose what to list": "--limit --best --candidates --profiles --count",
    "Seek mixed equilibria": "--mixed --regret --starts",
    "Compare scenarios": "--sweep --compare-with --annual-cost --contract-price --lost-load",
    "Draw outages and inputs at random": "--draws --outage-rate --outage-hours --vary --seed",
    "Choose the hours": "--hour --from --to --every",
    "Change owners and contracts": "--merge --divest --players --cover --contract-share",
    "Change supply and demand": (
        "--demand --demand-scale --retire --add --availability-scale --cost-scale --extra-imports "
        "--import-curve"
    ),
    "Change the market's rules": "--cap --mitigation --pricing --tick --markups",
    "Change the network": "--line --line-scale --transport --one-node",
    "Read tables": (
        "--sheet --decimal --column --where --ignore --encoding --timezone --fuel-prices "
        "--co2-price"
    ),
    "Steer the work": "--time-limit --max-nodes --jobs --scheduler --engine --strategy --no-narrow",
}


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the options by task. One that is alone in its task needs no heading of its own."""
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        lines = {each.opts[-1]: each.get_help_record(ctx) for each in options}
        sections = {}
        for task, flags in FLAGS_BY_TASK.items():
            own = [flag for flag in flags.split() if flag in lines]
            if len(own) > 1:
                sections[task] = [lines.pop(flag) for flag in own]
        for title, section in {"Options": list(lines.values()), **sections}.items():
            with formatter.section(title):
                formatter.write_dl([line for line in section if line])


def command(*parameters: click.Parameter) -> Callable[[Callable[..., None]], click.Command]:
    """Make a function a command, which gets each of these parameters as a keyword."""
    return click.command(cls=_Command, params=list(parameters))


def option(names: str, metavar: str | None, help: str, **settings: Any) -> click.Option:
    """Declare an option. `names` has its flags, and then its keyword if that is spelt otherwise."""
    return click.Option(names.split(), metavar=metavar, help=help, show_default=True, **settings)


def switch(flag: str, help: str) -> click.Option:
    return option(flag, None, help, is_flag=True)
