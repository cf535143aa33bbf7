"""This module writes LaTeX: whatever the terminal shows, with its tables in booktabs' style."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from string import ascii_letters

from cpmarket.core.text import counted, inert
from cpmarket.report.terminal import Screen

WIDEST_CELL = 45  # A cell with more characters is broken into lines.

# The file opens a document of its own unless it is read inside one. `\resizebox` is left out where
# graphicx is not loaded. A document with fonts for other scripts can define `\cpmarketletter`.
_FILE = r"""%% Made with cpmarket. Compile this file, or \input it after \usepackage{%(packages)s}.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\cpmarketend{}\else
  \documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{%(packages)s}
  \pagestyle{empty}\def\cpmarketend{\end{document}}\begin{document}\fi
\begingroup
\providecommand{\resizebox}[3]{#3}
\providecommand{\cpmarketletter}[2]{[U+#1]}
\def\fitted#1{\par\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}\par}
%(body)s
\endgroup
\cpmarketend
"""

_IN_TEXT = {
    **{sign: f"\\{sign}" for sign in "_&%$#{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # These would join the command or sign before them.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}
_IN_MATHS = {
    "≠": r"\neq",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "−": "-",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "↔": r"\leftrightarrow",
    "∞": r"\infty",
    "λ": r"\lambda",  # Unicode spells it "lamda".
    "Λ": r"\Lambda",
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΥΦΨΩ"  # LaTeX has a command for each, by its Unicode name.
_KNOWN_SIGNS = "ßæÆœŒøØłŁı¡¿–—‘’“”…€£¥°±×÷·²³µ§©®\N{NO-BREAK SPACE}"  # It reads these as they are.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING MACRON}": r"\=",
    "\N{COMBINING BREVE}": r"\u",
    "\N{COMBINING DOT ABOVE}": r"\.",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": r"\H",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING DOT BELOW}": r"\d",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow",
    "\N{COMBINING CEDILLA}": r"\c",
    "\N{COMBINING OGONEK}": r"\UseTextAccent{T1}{\k}",
}


def escaped(text: str) -> str:
    """Write text so that pdfLaTeX prints it as it is, with no font or package beyond its own."""
    written = "".join(map(_character, unicodedata.normalize("NFC", inert(text))))
    return re.sub(r"([-',])(?=\1)", r"\1{}", written)  # Two of these would make one sign.


def _character(character: str) -> str:
    if character.isascii() or character in _KNOWN_SIGNS:
        return _IN_TEXT.get(character, character)
    if character in _IN_MATHS:
        return f"${_IN_MATHS[character]}$"
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1]
        return f"$\\{name.title() if character.isupper() else name.lower()}$"
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter in ascii_letters and accent in _ACCENTS:
        return f"{_ACCENTS[accent]}{{{letter}}}"
    return f"\\cpmarketletter{{{ord(character):04X}}}{{{character}}}"


def printed_length(text: str) -> int:
    """Count the characters that are printed, of which one like [U+96FB] has eight."""
    return len(text) + 7 * escaped(text).count("cpmarketletter")


def file_of(lines: Iterable[str], packages: str) -> str:
    """Return a file that compiles alone, and can be `\\input` too."""
    return _FILE % {"packages": packages, "body": "\n".join(lines)}


class LatexScreen(Screen):
    """This screen turns what a report prints into LaTeX, with a paragraph for each line."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def line(self, text: str = "", style: str = "") -> None:
        if not text:
            self._lines.append(r"\medskip")
        elif "bold" in style:
            self._lines.append(rf"\noindent\textbf{{{escaped(text)}}}\par")
        else:
            self._lines.append(rf"\noindent {escaped(text)}\par")

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]], of: int = 0) -> None:
        columns = "".join("r" if header.startswith(">") else "l" for header in headers)
        head, body = _row([each.removeprefix(">") for each in headers]), list(map(_row, rows))
        self._lines += [r"\smallskip\fitted{%", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
        self._lines += [head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}}\smallskip"]
        if of > len(body):
            self.line(f"… and {counted(of - len(body), 'more row')}.")

    def latex(self) -> str:
        return file_of(self._lines, "booktabs,graphicx")


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(text: str) -> str:
    text = re.sub(r"(?<!\S)-(?=\d)", "−", inert(text))  # A hyphen before a number is a minus sign.
    if len(text) <= WIDEST_CELL:
        return escaped(text)
    items = text.split(", ")
    if max(map(len, items)) < WIDEST_CELL:  # A list is broken only between its items.
        text = ", ".join(item.replace(" ", "\0") for item in items)
    wrapped = (line.replace("\0", " ") for line in textwrap.wrap(text, WIDEST_CELL))
    lines = r" \\ ".join(map(escaped, wrapped))
    return rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{lines}\end{{tabular}}"
