from decimal import Decimal

import pytest

from cpmarket.core.errors import CaseError
from cpmarket.io.documents import read_document

TEXTS = {"toml": 'name = "Süd"\ncost = 0.1\n', "json": '{"name": "Süd",\n "cost": 0.1}\n'}


@pytest.fixture
def read(tmp_path):
    def reader(kind, text, encoding="utf-8"):
        (tmp_path / f"case.{kind}").write_bytes(text.encode(encoding))
        return read_document(tmp_path / f"case.{kind}")

    return reader


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("change", [("\n", "\r\n"), ("\n", "\r"), (" ", "\xa0")])
@pytest.mark.parametrize("kind", TEXTS)
def test_encodings_line_endings_and_pasted_spaces(read, kind, change, encoding):
    data = read(kind, TEXTS[kind].replace(*change), encoding)
    assert data == {"name": "Süd", "cost": Decimal("0.1")}


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("toml", " \n", "is empty"),
        ("toml", "a = 1\ndemand = 1,5", "line 2, column 11: .*'demand = 1,5'; write a number like"),
        ("toml", "name = G1", "put text between quotes"),
        ("toml", "name = “G1”", "straight quotes"),
        ("toml", "strategic = False", "in lower case"),
        ("toml", 'blocks = "C:\\data\\fleet.csv"', "write a path with /"),
        ("toml", "a = 1\na = 2\n", "line 2.* a key is given twice"),
        ("toml", "[gencos]\n[gencos]\n", r"like \[\[gencos\]\]"),
        ("toml", "a = [1,\n", "line 1.* not valid TOML"),
        ("toml", "a = " + "9" * 5000, "thousands of digits"),
        ("json", '{"a": 1e99999999999999999999}', "thousands of digits"),
        ("json", '{"a": [1,\n]}', "not valid JSON.* no comma before a closing bracket"),
        ("json", '// note\n{"a": 1}', "no comments"),
        ("json", '{"b": {"demand": 1, "demand": 2}}', "key 'demand': is given twice, as 1 and 2"),
        (
            "json",
            r'{"\ud83d\ude00\\ud801": "\ud800"}',
            "line 1: .ud800 is only half of a character",
        ),
        ("json", "[1]", "a table of keys and values"),
        ("json", "[" * 100_000, "nested deeper"),
        ("json", '{"a":' * 33 + "1" + "}" * 33, "nested deeper than the limit of 32"),
        ("toml", "a = " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("toml", '"a".' * 5000 + "a = 1", "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, kind, text, message):
    with pytest.raises(CaseError, match=rf"case\.{kind}: .*{message}"):
        read(kind, text)


def test_only_real_nesting_counts(read):
    deep = "[{." * 40
    text = f"# {deep}\na = '{deep}'\nb = \"\\\"{deep}\"\nc = '''\n{deep}'''\nd = {[[0.5]] * 99}"
    assert len(read("toml", text)) == 4
    assert "a" in read("json", '{"a":' * 32 + "1" + "}" * 32)
