"""`help()` is enough for everything that `cpmarket` exports, and results have typed attributes."""

import inspect
import re
from collections.abc import Mapping
from pathlib import Path

import pytest

import cpmarket

PUBLIC = {name: getattr(cpmarket, name) for name in cpmarket.__all__}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if name not in CLASSES} | {
    "Result.plot": cpmarket.Result.plot,
    **{f"Game.{name}": getattr(cpmarket.Game, name) for name in ("choose", "clear", "payoff")},
}
DAY = {"start": "2025-03-05", "end": "2025-03-05"}
DEAL = {"merge": ["Northgen", "Southpower"], **DAY}
MODELS = ("paper", "paper-tick", "paper-zones", "grid", "menu", "auction", "matching", "trading")
RESULTS = {case: lambda case=case: cpmarket.solve(case, limit=2) for case in MODELS} | {
    "candidates": lambda: cpmarket.solve("paper", candidates=True),
    "mitigation": lambda: cpmarket.solve("paper", mitigation={"conduct": {"share": 1}}),
    "auction on a tick": lambda: cpmarket.solve("auction", tick=0.25),
    "own": lambda: cpmarket.solve(Path(__file__).parents[1] / "saved/1/own/game.py"),
    "solve_each": lambda: cpmarket.solve_each(["paper"]),
    "clear": lambda: cpmarket.clear("paper"),
    "clear zones": lambda: cpmarket.clear("paper-zones"),
    "clear hours": lambda: cpmarket.clear("week", **DAY),
    "verify": lambda: cpmarket.verify("paper", cpmarket.solve("paper")),
    "explain": lambda: cpmarket.explain("paper"),
    "explain zones": lambda: cpmarket.explain("paper-zones"),
    "tree": lambda: cpmarket.tree("paper"),
    "bench": lambda: cpmarket.bench([3], seeds=1, repeats=1),
    "screen": lambda: cpmarket.screen("week", **DAY),
    "remedy": lambda: cpmarket.remedy("week", **DEAL),
    "study": lambda: cpmarket.study("week", **DEAL),
    "study zones": lambda: cpmarket.study("mesh-week", **DAY),
    "calibrate": lambda: cpmarket.calibrate("monitor-week", {"cost_scale": (1, 1.2)}, every=12),
    "mixed": lambda: cpmarket.solve("paper-zones", pricing="pay-as-bid", mixed=True, starts=1),
    "audit": lambda: cpmarket.audit("monitor-week", **DAY),
}


def entries(thing, section):
    """Return the names that a section of a Google docstring describes."""
    body = re.search(rf"^{section}:\n((?:    .*\n?)+)", inspect.getdoc(thing) or "", re.MULTILINE)
    return re.findall(r"^    \**(\w+): \S", body[1], re.MULTILINE) if body else []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_and_its_result(name):
    function = FUNCTIONS[name]
    signature, text = inspect.signature(function), inspect.getdoc(function)
    assert sorted(entries(function, "Args")) == sorted(signature.parameters.keys() - {"self"})
    assert ("\nReturns:\n" in text) == (signature.return_annotation is not None)
    if "changes" in signature.parameters:
        assert "cpmarket.Changes" in text


def test_each_change_keyword_is_documented():
    keywords = cpmarket.Changes.__annotations__
    assert sorted(entries(cpmarket.Changes, "Attributes")) == sorted(keywords)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_attributes(name):
    assert vars(CLASSES[name])["__doc__"]
    assert entries(CLASSES[name], "Attributes")


def is_typed(kind, name):
    found = inspect.getattr_static(kind, name, None)
    getter = getattr(found, "fget", None) or getattr(found, "func", None) or found
    has_return_type = "return" in getattr(getter, "__annotations__", {})
    return has_return_type or any(name in inspect.get_annotations(base) for base in kind.__mro__)


def keys_without_attribute(value, document):
    """Go down a JSON document beside the objects that it was made from."""
    if isinstance(document, list) and document and isinstance(document[0], dict):
        if isinstance(value, list | tuple):
            yield from keys_without_attribute(value[0], document[0])
    elif isinstance(document, dict):
        for key, part in document.items():
            if isinstance(value, Mapping):
                yield from keys_without_attribute(value[key], part)
            elif hasattr(value, key) and is_typed(type(value), key):
                yield from keys_without_attribute(getattr(value, key), part)
            else:
                yield f"{type(value).__name__}.{key}"


@pytest.mark.parametrize("name", RESULTS)
def test_each_key_of_the_json_is_a_typed_attribute_of_an_exported_class(name):
    result = RESULTS[name]()
    assert isinstance(result, tuple(set(CLASSES.values()) - {cpmarket.Changes}))
    if isinstance(result, cpmarket.Study):  # Some keys of its summary name a table of its own too.
        assert [key for key in result.summary if not is_typed(type(result.summary), key)] == []
        assert [key for key in result.summary if not hasattr(result, key)] == []
    else:
        assert list(keys_without_attribute(result, result.to_dict())) == []
