"""Months and time zones have these names. Any table may need them, even one with no times."""

import re

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
# Zones with summer time: the names in winter and in summer, and the hours east of UTC in winter.
_SEASONS = (
    *(("gmt", "bst", 0), ("wet", "west", 0), ("cet", "cest", 1), ("mez", "mesz", 1)),
    *(("eet", "eest", 2), ("acst", "acdt", 9.5), ("aest", "aedt", 10), ("nzst", "nzdt", 12)),
    *(("est", "edt", -5), ("cst", "cdt", -6), ("mst", "mdt", -7), ("pst", "pdt", -8)),
)
SEASONAL = {winter: summer for winter, summer, _ in _SEASONS}
WINTER_NAMES = {summer: winter for winter, summer in SEASONAL.items()}
ZONES = {"z": 0, "utc": 0, "msk": 3, "awst": 8, "jst": 9, "kst": 9} | {
    name: hours + summer for *names, hours in _SEASONS for summer, name in enumerate(names)
}
# These follow the clocks, and so give no offset.
LOCAL_ZONES = (*map("/".join, SEASONAL.items()), "ept", "cpt", "mpt", "ppt", "local")


def looks_like_time(text: str) -> bool:
    """Tell whether a text is a time, a date or a period, even a mistyped one."""
    words = re.findall(r"[^\W\d]+", text.lower())
    if not any(map(str.isdigit, text)):
        return False
    prose = [w for w in words if not w.endswith("day") and not any(m.startswith(w) for m in MONTHS)]
    return all(len(word) < (5 if text[0].isdigit() else 3) or word in ZONES for word in prose)
