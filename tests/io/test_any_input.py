"""Whatever a file holds, reading it ends in a case or in a CaseError."""

import csv
import io
import json
import tempfile
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies as st

import cpmarket
from cpmarket.fleet.plants import Block, Genco
from cpmarket.fleet.read.offer_table import read_offers
from cpmarket.io.reading import Reading
from tests.formats import sources

pytestmark = pytest.mark.filterwarnings("error")

GENCOS = [{"name": "A", "blocks": [{"capacity": 4, "cost": 1.5}]}]
STUDY = {
    "case.toml": 'price_cap = 9\nblocks = "units.csv"\nhours = "hours.csv"\n'
    'availability = "shares.csv"\ncosts = "costs.csv"\n[[gencos]]\nname = "A"\ncontract = 1.5\n',
    "units.csv": "genco,unit,capacity,cost,strategic\nA,a,10,1.5,yes\nB,b,20,2,no\n",
    "hours.csv": "time,demand\n2019-10-27T01:00,5\n2019-10-27T02:00,6.5\n2019-10-27T02:00,7\n",
    "shares.csv": "time;a\n27.10.2019 01:00;0,5\n27.10.2019 02:00;1\n27.10.2019 02:00;0\n",
    "costs.csv": "date,hour,b\n2019-10-27,1:00,3\n2019-10-27,2:00,4\n2019-10-27,2:00,5\n",
    "case.json": json.dumps({"demand": 1, "price_cap": 9, "gencos": GENCOS}),
    "offers.csv": "genco,block,price\nA,1,5.5\n",
}
PIECES = [
    *",;\t\n\r\"'.-+:%#=[]{}()/\\ \0\x1a\xa0²٣",
    *("", "0", "1", "00", "24", "9999", "e29", "e-320", "e999", "nan", "inf", "NA", "Z", "+01:00"),
    *("sep=;\n", "Total", "time", "genco", "(GW)", "null", "true", "0001-01-01", "9" * 30),
]


@st.composite
def damaged(draw, files):
    """The files, one of them with a few stretches replaced, or with a line moved or dropped."""
    name = draw(st.sampled_from(sorted(files)))
    text = files[name]
    for _ in range(draw(st.integers(1, 3))):
        if draw(st.integers(0, 4)):
            start = draw(st.integers(0, len(text)))
            end = start + draw(st.sampled_from([0, 0, 1, 1, 2, 5, 16]))
            text = text[:start] + draw(st.sampled_from(PIECES)) + text[end:]
        else:
            lines = text.split("\n")
            lines[draw(st.integers(0, len(lines) - 1))] = draw(st.sampled_from(["", *lines]))
            text = "\n".join(lines)
    return files | {name: text}


def read_all(folder):
    for case in ("case.toml", "case.json"):
        with suppress(cpmarket.CaseError):
            assert cpmarket.load(folder / case).demand > 0
    with suppress(cpmarket.CaseError):
        assert all(row.genco for row in read_offers(folder / "offers.csv", Reading()).rows())


def test_the_undamaged_study_is_a_case(tmp_path):
    assert len(cpmarket.load(sources.write(tmp_path, STUDY) / "case.toml").hours) == 3


@settings(max_examples=300)
@given(damaged(STUDY))
def test_damaged_cases(files):
    with tempfile.TemporaryDirectory() as folder:
        read_all(sources.write(Path(folder), files))


@settings(max_examples=80)
@given(st.sampled_from(sorted(STUDY)), st.sampled_from([b"", b"\xff\xfe", b"PK\3\4"]), st.binary())
def test_any_bytes(name, start, content):
    with tempfile.TemporaryDirectory() as folder:
        (sources.write(Path(folder), STUDY) / name).write_bytes(start + content)
        read_all(Path(folder))


@pytest.mark.parametrize("kind", sources.ALL)
@settings(max_examples=70)
@given(data=st.data())
def test_a_damaged_source_is_refused_or_gives_a_case_that_loads(kind, data):
    with tempfile.TemporaryDirectory() as folder:
        source = sources.write(Path(folder, "source"), data.draw(damaged(sources.ALL[kind])))
        drop = "missing-series" if "rts" in kind.lower() else None
        try:
            done = cpmarket.convert(source, Path(folder, "case.toml"), cap=900, blocks=2, drop=drop)
        except cpmarket.CaseError:
            return
        assert cpmarket.load(done.files[0]).price_cap == 900


@settings(max_examples=100)
@given(
    rows=st.lists(
        st.tuples(
            st.text('Aü ,;"\t', min_size=1), st.integers(0, 10**9), st.integers(-(10**7), 10**7)
        ),
        min_size=1,
        max_size=4,
    ),
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(3)),
)
def test_a_fleet_reads_back_in_every_convention(rows, separator, marks, encoding, order):
    def written(cents):
        return f"{cents / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})

    names = [f"{number}{name}." for number, (name, _, _) in enumerate(rows)]
    table = [(name, *map(written, row[1:])) for name, row in zip(names, rows, strict=True)]
    stated = None if encoding.startswith("utf") else encoding  # random letters are no language
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [row[column] for column in order] for row in [("genco", "capacity", "cost"), *table]
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fleet.csv").write_bytes(text.getvalue().encode(encoding))
        case = cpmarket.load(Path(folder, "fleet.csv"), demand=1, cap=9, encoding=stated)
    assert list(case.gencos) == [
        Genco(name, (Block(Fraction(capacity, 100), Fraction(cost, 100)),))
        for name, (_, capacity, cost) in zip(names, rows, strict=True)
    ]
