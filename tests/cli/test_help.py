"""`--help` groups commands and flags by the user's task."""

import re

import pytest

from cpmarket.cli.app import app
from cpmarket.cli.declaring import FLAGS_BY_TASK


def flags_of(command):
    return [each.opts[-1] for each in command.params if each.opts[-1][0] == "-" and not each.hidden]


def test_the_commands_stand_under_their_tasks(cli):
    assert re.search(r"observed:\n  clear .*\n(?: {4}.*\n)*  audit ", cli("--help").stdout)


@pytest.mark.parametrize("name", app.commands)
def test_each_flag_is_listed_once_in_a_short_section(cli, name):
    sections = cli(name, "--help").stdout.split("\n\n")
    listed = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", each, re.MULTILINE) for each in sections]
    every = sorted(flag for section in listed for flag in section)
    assert every == sorted([*flags_of(app.commands[name]), "--help"])
    assert max(map(len, listed)) <= 10


def test_each_flag_of_a_task_exists():
    named = {flag for flags in FLAGS_BY_TASK.values() for flag in flags.split()}
    assert named <= {flag for command in app.commands.values() for flag in flags_of(command)}
