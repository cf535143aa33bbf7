"""`tree` returns these nodes and their counts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from cpmarket.core.result import Row, Stoppable


class DomainChange(NamedTuple):
    """A node's decision, and the propagation after it, narrowed this variable's domain."""

    variable: str
    before: str
    after: str


@dataclass(frozen=True)
class Node:
    id: int
    parent: int | None
    depth: int
    kind: Literal["choice", "failed", "solved"]
    decision: str | None  # on the edge from the parent
    solution: dict[str, Any] = field(default_factory=dict)
    rule: str | None = None  # of a failed node: the family of constraints that it breaks
    narrowed: list[DomainChange] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        head = {"id": self.id, "parent": self.parent, "kind": self.kind, "decision": self.decision}
        rule = {"rule": self.rule} if self.rule else {}
        narrowed = [change._asdict() for change in self.narrowed]
        return head | self.solution | rule | {"narrowed": narrowed}


@dataclass
class Tree(Stoppable):
    """`tree` returns the nodes of a search, and their counts.

    Attributes:
        nodes: The nodes, depth first. Each has its `id`, `parent`, `kind` and `decision`, and the
            domains that it `narrowed`. A failed one has its `rule`, and a solved one its figures in
            `solution`.
        choice: The number of nodes that split a variable.
        failed: The number of nodes that break a constraint.
        solved: The number of solutions.
        depth: The depth of the deepest node.
        narrowing: A sentence on what was ruled out before the search.
        complete: Whether the tree is whole.
        stopped: Why it is not, or None.
        scope: The profiles among which equilibria were sought, or None for all.
        proviso: With a scope, a sentence which says that equilibria may be missing.
        notes: What a reader must know about the input and the method.
        changes: What was changed in the case, in words.
    """

    nodes: list[Node] = field(repr=False)
    stopped: str | None
    notes: list[str]
    narrowing: str = ""
    scope: str | None = None
    proviso: str = ""

    columns = ("id", "parent", "kind", "decision", "price")
    json_keys = (
        "schema", "complete", "stopped", "notes", "narrowing", "choice", "failed", "solved",
        "depth", "scope", "proviso", "changes", "nodes",
    )  # fmt: skip

    @property
    def choice(self) -> int:
        return self._count("choice")

    @property
    def failed(self) -> int:
        return self._count("failed")

    @property
    def solved(self) -> int:
        return self._count("solved")

    @property
    def depth(self) -> int:
        return max((node.depth for node in self.nodes), default=0)

    def _count(self, kind: str) -> int:
        return sum(node.kind == kind for node in self.nodes)

    def rows(self) -> Iterator[Row]:
        for node in self.nodes:
            yield node.id, node.parent, node.kind, node.decision, node.solution.get("price")
