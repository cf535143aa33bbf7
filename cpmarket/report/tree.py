"""A search tree is drawn as text, DOT or SVG: circles choose, squares fail, diamonds are solved."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from cpmarket.core.text import as_price, inert
from cpmarket.report.pages import Diagram, render
from cpmarket.report.terminal import Screen
from cpmarket.search.tree import Node, Tree

# By a node's look: its kind, or "candidate" for a solution that is not shown to be Nash.
MARKS = {"choice": "○", "failed": "□", "solved": "◆", "candidate": "◇"}
_STYLES = {"choice": "", "failed": "dim", "solved": "bold green", "candidate": ""}
_SHAPES = {
    "choice": 'shape=circle, fillcolor="#0072b2"',
    "failed": 'shape=square, fillcolor="#d55e00"',
    "solved": 'shape=diamond, fillcolor="#009e73"',
    "candidate": 'shape=diamond, fillcolor="#ffffff", color="#009e73"',
}

ROW, MARGIN, TOP, LETTER = 58, 24, 84, 7  # pixels; LETTER is a generous width at 12 px


def show(tree: Tree, screen: Screen) -> None:
    last = {node.parent: node.id for node in tree.nodes}
    indents: dict[int | None, str] = {}
    for node in tree.nodes:
        indent, is_last = indents.get(node.parent, ""), last[node.parent] == node.id
        edge = "" if node.parent is None else "└─" if is_last else "├─"
        indents[node.id] = indent + ("" if node.parent is None else "  " if is_last else "│ ")
        words = ": ".join(filter(None, [node.decision or "root", outcome(node)]))
        screen.line(f"{indent}{edge}{MARKS[look_of(node)]} {words}", _STYLES[look_of(node)])
    screen.line()
    screen.line(summary(tree), "bold" if tree.complete else "bold yellow")


def dot(tree: Tree) -> str:
    lines = [
        "digraph search {",
        f'  label={_dot_text(summary(tree))}; labelloc=t; fontname="sans-serif";',
        '  node [label="", style=filled, width=0.3, height=0.3, fontname="sans-serif"];',
        '  edge [arrowhead=none, fontname="sans-serif", fontsize=11];',
    ]
    for node in tree.nodes:
        key = "xlabel" if node.kind == "failed" else "label"  # a square would grow to hold it
        label = f", {key}={_dot_text(outcome(node))}" if node.kind != "choice" else ""
        lines.append(f"  n{node.id} [{_SHAPES[look_of(node)]}{label}];")
        if node.parent is not None:
            lines.append(
                f"  n{node.parent} -> n{node.id} [label={_dot_text(node.decision or '')}];"
            )
    return "\n".join([*lines, "}", ""])


class Placed(NamedTuple):
    node: Node
    x: int
    y: int
    look: str
    text: str


def pictures(tree: Tree) -> dict[str, Diagram]:
    return {"tree": Diagram(svg(tree))}


def svg(tree: Tree) -> str:
    placed, width, height = lay_out(tree)
    words = {"summary": summary(tree), "judged": _is_judged(tree)}
    return render("tree.svg", placed=placed, width=width, height=height, **words)


def lay_out(tree: Tree, length: Callable[[str], int] = len) -> tuple[dict[int, Placed], int, int]:
    """Return each node's place, and the picture's width and height.

    The picture is narrow: a node's longest branch goes down, and its other one to the right.
    `length` counts the characters of a text as they will be printed.
    """

    def width_of(text: str | None) -> int:
        return LETTER * length(inert(text or ""))

    children: dict[int | None, list[Node]] = defaultdict(list)
    size = dict.fromkeys((node.id for node in tree.nodes), 1)
    for node in reversed(tree.nodes):
        children[node.parent].insert(0, node)
        if node.parent is not None:
            size[node.parent] += size[node.id]

    placed: dict[int, Placed] = {}
    stack: list[tuple[Node, int, int | None]] = [(root, MARGIN, TOP) for root in children[None]]
    bottom = TOP
    while stack:
        node, x, y = stack.pop()
        y = bottom + ROW if y is None else y
        bottom = max(bottom, y)
        placed[node.id] = Placed(node, x, y, look_of(node), outcome(node))
        branches = sorted(children[node.id], key=lambda child: -size[child.id])
        stack += [(longest, x, None) for longest in branches[:1]]
        span = max([190, *(width_of(branch.decision) + 50 for branch in branches)])
        stack += [(other, x + span, y) for other in branches[1:]]

    ends = (each.x + 20 + width_of(each.text or each.node.decision) for each in placed.values())
    width = max(MARGIN + width_of(summary(tree)) + 40, *ends, 0) + MARGIN
    return placed, width, bottom + MARGIN


def look_of(node: Node) -> str:
    return node.kind if node.solution.get("nash", True) else "candidate"


def outcome(node: Node) -> str:
    if node.kind == "failed":
        return f"fails “{node.rule}”" if node.rule else "failed"
    if node.kind == "choice":
        return ""
    judged = {True: " (Nash)", False: " (not Nash)", None: " (Nash or not is unproved)"}
    return _solution(node) + (judged[node.solution["nash"]] if "nash" in node.solution else "")


def _solution(node: Node) -> str:
    priced = [f"price {as_price(node.solution['price'])}"] if "price" in node.solution else []
    return ", ".join(filter(None, [*priced, node.solution.get("label")])) or "solved"


def _is_judged(tree: Tree) -> bool:
    """Say whether the solutions may include some that are no equilibria."""
    return any("nash" in node.solution for node in tree.nodes)


def legend(tree: Tree) -> dict[str, str]:
    """Return what each look of a node means in this tree."""
    if _is_judged(tree):
        solutions = {"solved": "Nash", "candidate": "other solution"}
    else:
        solutions = {"solved": "solved"}
    return {"choice": "choice", "failed": "failed", **solutions}


def summary(tree: Tree) -> str:
    counts = f"{tree.choice:,} choice, {tree.failed:,} failed, {tree.solved:,} solved"
    if _is_judged(tree):
        counts += f" ({sum(node.solution.get('nash') is True for node in tree.nodes):,} Nash)"
    why = {"limit": "at --max-nodes", "time-limit": "at the time limit"}.get(tree.stopped or "")
    state = "Complete." if tree.complete else f"INCOMPLETE: stopped {why or 'by Ctrl-C'}."
    return f"{counts}; depth {tree.depth}. {state} {tree.proviso}".rstrip()


def _dot_text(text: str) -> str:
    escaped = inert(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return f'"{escaped}"'
