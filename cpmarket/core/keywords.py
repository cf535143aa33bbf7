"""A message names flags, and this module turns them into the keywords of a Python caller."""

import re

_RENAMED = {"from": "start", "to": "end", "column": "columns"}
_SWITCHES = ("transport", "one_node", "candidates", "profiles", "count", "mixed", "force")
_QUOTED = r"'[^']*'" + r'|"[^"]*"'
_VALUE = rf"{_QUOTED}|[\w.]+=[\w,]+|-?\d(?:[\w:.,+-]*\w)?|[A-Z]+\b|scan|none|pay-as-bid|zones|buses"
_VALUE += r"|(?<=--drop )[a-z,-]+"
# A user's text in quotes, and a command in backticks, are matched only to be passed over.
_FLAG = re.compile(rf"(?<!\w)(?:{_QUOTED}|`[^`]*`)|(?<![\w-])--([a-z][a-z0-9-]*)(?: ({_VALUE}))?")


def with_keywords(text: str) -> str:
    """Turn `give --cap 3000` into `give cap=3000`, and a lone flag into its keyword."""
    spelt = _FLAG.sub(_keyword, text)
    return spelt.split("=")[0] if re.fullmatch(r"--[\w-]+", text) else spelt


def _keyword(found: re.Match[str]) -> str:
    flag, value = found.groups()
    if flag is None:
        return found[0]
    if flag == "no-narrow":
        return "narrow=False"
    name = _RENAMED.get(flag, flag.replace("-", "_"))
    if name in _SWITCHES:
        return f"{name}=True" + (f" {value}" if value else "")
    key, mark, item = (value or "").strip("'\"").partition("=")
    if mark:
        return f"{name}={{{key!r}: {item!r}}}"
    if not value:
        return f"{name}="
    needs_no_quotes = re.fullmatch(rf"{_QUOTED}|-?[\d.]+|[A-Z]+", value)
    return f"{name}={value if needs_no_quotes else repr(value)}"
