"""These trees are made by hand, so that the reports can be tried at any size."""

from cpmarket.search.tree import Node, Tree


def comb(teeth):
    """Each choice has a failed child and then the next choice. The last node is solved."""
    nodes = [Node(0, None, 0, "choice", None)]
    for tooth in range(teeth):
        parent, last = nodes[-1], tooth == teeth - 1
        place = parent.id, parent.depth + 1
        nodes.append(Node(len(nodes), *place, "failed", f"x{tooth} = 0", rule="x is large"))
        kind, solution = ("solved", {"price": 7}) if last else ("choice", {})
        nodes.append(Node(len(nodes), *place, kind, f"x{tooth} ≠ 0", solution))
    return Tree(nodes, None, [])
