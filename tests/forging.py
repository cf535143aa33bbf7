"""Changing each number of a result in turn, to see that `verify` notices."""

import json
import math

import cpmarket

# These describe the search, and claim nothing about the market.
NOT_CLAIMS = {"stats"}


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*path, key))
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value


def with_value(document, path, value):
    forged = place = json.loads(json.dumps(document))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return forged


def forgeries_that_pass(case, document, **changes):
    """List each change of one number, or of one whole part to null, that `verify` accepts.

    Any error but a `CaseError` is raised.
    """
    case = cpmarket.load(case, **changes)
    document = json.loads(json.dumps({k: v for k, v in document.items() if k not in NOT_CLAIMS}))
    assert cpmarket.verify(case, document).faults == []
    forgeries = {}
    for path, number in numbers_in(document):
        forgeries[path, "another number"] = number + max(1, abs(number) // 4)
        forgeries[path, "NaN"] = math.nan
        forgeries[path, "huge"] = 10**400
        for depth in range(1, len(path) + 1):
            forgeries[path[:depth], "null"] = None
    honest = objections(cpmarket.verify(case, document))
    passed = []
    for (path, kind), value in forgeries.items():
        try:
            if objections(cpmarket.verify(case, with_value(document, path, value))) == honest:
                passed.append((".".join(map(str, path)), kind))
        except cpmarket.CaseError:
            continue
    return passed


def objections(verdict):
    return verdict.ok, verdict.faults, [check.faults for check in verdict.checks], verdict.missing
