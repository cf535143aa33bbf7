"""A MATPOWER case file is parsed and never run, so code that matters is refused."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cpmarket.core.case import MAX_BLOCKS
from cpmarket.core.errors import CaseError, quoted, within
from cpmarket.core.numbers import exact
from cpmarket.io.limits import require_count

_TOKEN = re.compile(
    r"(?P<skipped>^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}[ \t]*$|\Z)|[%#].*|\.\.\..*\n?)"
    r"|(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|\"[^\"\n]*+\""
    r"|(?P<opens>[\[({])|(?P<closes>[\])}])|(?P<ends>[;,\n])|[^%#'\"\[\](){};,\n.]+|.",
    re.MULTILINE,
)
_OPENS = re.compile(r"(if|for|parfor|while|switch|try|do)\b")
_WITHIN = re.compile(r"(else|elseif|case|otherwise|catch)\b")
_CLOSES = re.compile(r"end(if|for|while|switch|function|_try_catch)?|until\b.*")
_LOOP = re.compile(r"(?:par)?for[\s(]+(\w+)\s*=")
_EQUALS = re.compile(r"(?<![=<>~!])=(?!=)")
_ASSIGNMENT = re.compile(r"([^=]*[^=<>~!])=(?!=)(.*)", re.DOTALL)
_TARGET = re.compile(r"(\w+)(?:\.(\w+))?(.*)", re.DOTALL)
_HARMLESS_CALL = re.compile(
    r"(define_constants|disp|fprintf|warning|clc|format|global)\b.*", re.DOTALL
)
_HARMLESS_COLUMNS = re.compile(
    r"\([^,]*,\[?(?:(?:[QV](?:MAX|MIN)|Q[DG]|V[AGM]|BASE_KV|BS|PG|BR_[RB]|RATE_[BC]),?)+\]?\)"
)
_LOADS = re.compile(r"\(:,(?:\[PD,?QD\]|PD|3|3:4|\[3,4\])\)")
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
_MARKET = ("bus", "gen", "gencost")
_GRID = ("branch", "dcline", "dclinecost", "baseMVA")
RESAVE = "load the case in MATPOWER and write it with savecase"


class _Statement(NamedTuple):
    line: int
    text: str
    certain: bool  # it runs exactly once, whatever the values are
    of_grid: bool = False  # it changes nothing but the grid

    def refusal(self) -> CaseError:
        shown = quoted(" ".join(self.text[:200].split()))
        advice = f"{RESAVE}, or give --drop network" if self.of_grid else RESAVE
        return CaseError(f"changes its data by code, in {shown}; {advice}", f"line {self.line}")


class CaseFile:
    """A case file holds the fields that it sets, each as the text after its `=`."""

    def __init__(self, text: str, with_grid: bool) -> None:
        self.fields: dict[str, str] = {}
        self.load_factor = Fraction(1)  # feeders state loads in kW, and scale them afterwards
        self.common_pmin: str | None = None
        self._variables: dict[str, str] = {}
        self._needed = _MARKET + _GRID if with_grid else _MARKET
        header = re.search(r"^[ \t]*+(?:function +(\w++)|(\w++)\.bus) *=", text, re.MULTILINE)
        self._case = header[1] or header[2] if header else "mpc"
        for statement in _statements(text):
            self._take(statement)

    def _take(self, statement: _Statement) -> None:
        assignment = _ASSIGNMENT.fullmatch(statement.text)
        if _HARMLESS_CALL.fullmatch(statement.text):
            return
        # A script, `eval` or `load` can change anything. An = within a call assigns nothing.
        if not assignment or assignment[1].count("(") > assignment[1].count(")"):
            raise statement.refusal()
        left, value = "".join(assignment[1].split()), assignment[2].strip()
        target = _TARGET.fullmatch(left)
        if not target:
            if {self._case, *self._needed}.intersection(re.findall(r"\w+", assignment[1])):
                raise statement.refusal()
            return
        own = target[1] == self._case
        name, index = target[2] if own else target[1], target[3]
        if name is None and (self.fields or value.replace(" ", "") not in ("struct", "struct()")):
            raise statement.refusal()
        if not own and target[2]:
            return
        statement = statement._replace(of_grid=name in _GRID)
        if name not in self._needed:
            if own and name:
                self.fields[name] = value
            else:  # a variable that is set twice, or only perhaps, has no known value
                known = statement.certain and not index and name not in self._variables
                self._variables[name] = value if known else ""
        elif index:
            self._change(statement, name, index, "".join(value.split()), left)
        elif statement.certain and name not in self.fields:
            self.fields[name] = value
        else:
            raise statement.refusal()

    def _change(self, statement: _Statement, name: str, index: str, value: str, left: str) -> None:
        if name != "gencost" and _HARMLESS_COLUMNS.fullmatch(index):
            return
        if not statement.certain or name not in self.fields:
            raise statement.refusal()
        scaled = re.fullmatch(rf"{re.escape(left)}\.?([*/])([\w.+-]+)", value)
        number = self._variables.get(scaled[2], scaled[2]) if scaled else value
        if not _NUMBER.fullmatch(number):
            raise statement.refusal()
        with within(place=f"line {statement.line}"):
            factor = exact(number)
        if scaled and factor and name == "bus" and _LOADS.fullmatch(index):
            self.load_factor *= factor if scaled[1] == "*" else 1 / factor
        elif not scaled and (name, index) == ("gen", "(:,PMIN)"):
            self.common_pmin = number
        else:
            raise statement.refusal()

    def has(self, name: str) -> bool:
        return name in self.fields or name in self._variables

    def matrix(self, name: str, last: int) -> list[list[str]]:
        """Return a matrix's rows, each of which must reach the column `last`, counted from 0."""
        text = self.fields.get(name) or self._variables.get(name)
        if text is None:
            lack = "the case has no costs" if name == "gencost" else "expected a MATPOWER case"
            raise CaseError(f"the matrix {name} is missing: {lack}")
        if not re.fullmatch(r"\[[^\[\]]*\]", text):
            raise CaseError(f"expected numbers between [ and ]; {RESAVE}", name)
        rows: list[list[str]] = []
        for line in re.finditer(r"[^;\n]+", text[1:-1]):
            if row := line[0].replace(",", " ").split():
                rows.append(row)
                require_count(len(rows), MAX_BLOCKS, f"rows in {name}")
                if len(row) <= last or (name != "gencost" and len(row) != len(rows[0])):
                    cause = f"expected {max(last + 1, len(rows[0]))} numbers, got {len(row)}"
                    raise CaseError(cause, f"{name}, row {len(rows)}")
        return rows

    def texts(self, name: str) -> list[str]:
        """Return the entries of a cell array of strings."""
        return re.findall(r"'((?:[^']|'')*)'", self.fields.get(name, ""))


def _statements(text: str) -> Iterator[_Statement]:
    """Yield the statements, and mark those after a `return` or a second function as uncertain."""
    depth, first, past = 0, True, False
    for line, statement in _split(text):
        if re.match(r"function\b", statement):
            past = past or not first
        elif statement in ("return", "break", "continue"):
            past = past or statement == "return"
        elif _CLOSES.fullmatch(statement):
            depth = max(depth - 1, 0)
        elif control := _OPENS.match(statement) or _WITHIN.match(statement):
            if control.re is _OPENS:
                depth += 1
            # A statement may follow its condition with no comma, and then cannot be told from it.
            loop = _LOOP.match(statement)
            if _EQUALS.search(statement, loop.end() if loop else 0) or statement.endswith(" end"):
                raise _Statement(line, statement, False).refusal()
            if loop:
                yield _Statement(line, f"{loop[1]} = each", False)
        else:
            yield _Statement(line, statement, not depth and not past)
        first = False


def _split(text: str) -> Iterator[tuple[int, str]]:
    """Yield each statement without its comments, and the line in which it starts."""
    parts: list[str] = []
    depth, line, start = 0, 1, 1
    for token in _TOKEN.finditer(text + "\n"):
        kind = token.lastgroup
        if kind == "ends" and depth <= 0:
            if parts:
                yield start, "".join(parts).strip()
            parts = []
        elif parts or (kind != "skipped" and token[0].strip()):
            start = start if parts else line
            parts.append(" " if kind == "skipped" else token[0])
            depth += (kind == "opens") - (kind == "closes")
        line += token[0].count("\n")
    if parts:
        raise CaseError("a bracket is never closed; is the file cut short?", f"line {start}")
