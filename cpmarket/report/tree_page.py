"""A search tree is shown as a page to click through, as in Mozart's Explorer."""

from collections.abc import Iterator, Mapping
from typing import Any

from cpmarket.core.text import as_price, inert
from cpmarket.report.pages import render
from cpmarket.report.tree import MARKS, legend, look_of, outcome, summary
from cpmarket.search.tree import Node, Tree

Table = tuple[str, list[str], list[list[str]]]  # A table has a heading, headers and rows.


def html(tree: Tree) -> str:
    nodes = [
        {
            "id": node.id,
            "parent": node.parent,
            "depth": node.depth,
            "look": look_of(node),
            "decision": inert(node.decision or "The root"),
            "text": inert(outcome(node)),
            "sentences": [inert(sentence) for sentence in _sentences(tree, node)],
            "tables": list(_tables(node)),
        }
        for node in tree.nodes
    ]
    marks = "\N{EM SPACE}".join(f"{MARKS[look]} {words}" for look, words in legend(tree).items())
    return render("tree.html", tree=tree, nodes=nodes, summary=summary(tree), legend=marks)


def _sentences(tree: Tree, node: Node) -> Iterator[str]:
    if node.parent is None and tree.narrowing:
        yield tree.narrowing
    if node.kind == "failed":
        yield f"No solution is left: this node {outcome(node)}."
    elif node.kind == "solved":
        yield f"Solved: {outcome(node)}."
    elif not node.narrowed:
        yield "Propagation narrowed none of the variables that distributors split."


def _tables(node: Node) -> Iterator[Table]:
    """Give a table to each of a solution's figures that has parts, and to the narrowed domains."""
    for key, figure in node.solution.items():
        heading = key.replace("_", " ").capitalize()
        if isinstance(figure, Mapping) and figure:
            yield heading, [], [[_cell(name), _cell(part)] for name, part in figure.items()]
        elif isinstance(figure, list) and figure and isinstance(figure[0], Mapping):
            columns = list(dict.fromkeys(name for row in figure for name in row))
            rows = [[_cell(row.get(name)) for name in columns] for row in figure]
            yield heading, [_cell(name).capitalize() for name in columns], rows
    if node.narrowed:
        rows = [list(map(inert, change)) for change in node.narrowed]
        yield "Narrowed domains", ["Variable", "Before", "After"], rows


def _cell(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{_cell(name)} = {_cell(part)}" for name, part in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    if type(value) in (int, float):
        return as_price(value)
    return "" if value is None else inert(str(value))
