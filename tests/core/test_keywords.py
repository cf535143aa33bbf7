"""An error names keywords in Python, and flags on the command line."""

import pytest

import cpmarket
from cpmarket import CaseError


@pytest.mark.parametrize(
    ("typed", "in_python"),
    [
        ("give one, like --cap 3000", "give one, like cap=3000"),
        ("from --demand or the case's key", "from demand= or the case's key"),
        ("such as --hour 2025-03-03T00:00, or", "such as hour='2025-03-03T00:00', or"),
        ("give that with --column cost=NAME", "give that with columns={'cost': 'NAME'}"),
        ("give --where 'Status=in use'.", "give where={'Status': 'in use'}."),
        ("give --decimal ','", "give decimal=','"),
        ("not with --engine scan", "not with engine='scan'"),
        ("give --one-node or --no-narrow", "give one_node=True or narrow=False"),
        ("is before --from 3", "is before start=3"),
        ("unknown Genco '--cap 3'; see `cpmarket solve --help`",) * 2,
    ],
)
def test_flags_become_keywords_and_users_text_stays(typed, in_python):
    assert str(CaseError(typed, "--time-limit", "a--b.csv")) == f"a--b.csv: time_limit: {in_python}"


def test_the_same_fault_in_both(cli):
    with pytest.raises(CaseError, match=r"^paper: hour: the case has no table"):
        cpmarket.solve("paper", hour=1)
    assert "paper: --hour: the case has no table" in cli("solve", "paper", "--hour", 1).stderr
