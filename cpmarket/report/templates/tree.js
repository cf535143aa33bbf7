// The nodes come in the order of the search. Users' text reaches the page only as textContent.
const nodes = JSON.parse(document.getElementById("nodes").textContent);
const tree = document.getElementById("tree"), details = document.getElementById("details");
const ROW = 54, LETTER = 7;
const SHAPES = {
  choice: "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0", failed: "M-7-7h14v14h-14z",
  solved: "M0-11l11 11l-11 11l-11-11z", candidate: "M0-11l11 11l-11 11l-11-11z", folded: "M0-10l11 19h-22z",
};
let selected = nodes[0];

for (const node of nodes) Object.assign(node, {parent: nodes[node.parent], children: [], size: 1});
for (const node of nodes) node.parent?.children.push(node);
for (const node of [...nodes].reverse()) {
  // A choice that lacks a branch was cut short, so it is not known to fail.
  node.fails = node.look == "failed" || (node.children.length == 2 && node.children.every(child => child.fails));
  node.solutions = node.children.reduce((sum, child) => sum + child.solutions, isSolution(node) ? 1 : 0);
  if (node.parent) node.parent.size += node.size;
}

function isSolution(node) { return node.look == "solved" || node.look == "candidate"; }

function add(parent, tag, text = "", attributes = {}) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

function caption(node) {
  if (!node.folded) return node.text;
  return `${node.size} nodes, ${node.fails ? "no solution" : node.solutions + " solved"}`;
}

// A node's longest branch goes down, and its other one to the right.
function draw() {
  tree.replaceChildren();
  for (const node of nodes) node.element = null;
  const edges = add(tree, "g"), stack = nodes.slice(0, 1).map(root => [root, 28, 28]);
  let bottom = 28, right = 0;
  while (stack.length) {
    const [node, x, y] = stack.pop();
    node.x = x;
    node.y = y ?? bottom + ROW;
    bottom = Math.max(bottom, node.y);
    right = Math.max(right, x + 40 + LETTER * Math.max(caption(node).length, node.decision.length));
    drawNode(node, edges);
    const [longest, other] = node.folded ? [] : [...node.children].sort((a, b) => b.size - a.size);
    if (longest) stack.push([longest, x, null]);
    if (other) stack.push([other, x + Math.max(190, 50 + LETTER * other.decision.length), node.y]);
  }
  tree.setAttribute("width", right);
  tree.setAttribute("height", bottom + 28);
}

function drawNode(node, edges) {
  const {x, y, parent} = node, words = caption(node);
  const group = node.element = add(tree, "g", "", {
    id: `node-${node.id}`, role: "treeitem", transform: `translate(${x} ${y})`,
    "aria-level": node.depth + 1, "aria-label": `${node.decision} ${words}`,
  });
  if (node.children.length) group.setAttribute("aria-expanded", !node.folded);
  add(group, "circle", "", {r: 15, class: "halo"});
  let look = node.look;
  if (node.folded && node.fails) look = "failed";
  else if (node.folded && node.solutions) look = "solved";
  add(group, "path", "", {d: SHAPES[node.folded ? "folded" : look], class: look});
  if (words) add(group, "text", words, {x: 18, y: 4});
  if (parent) {
    add(edges, "line", "", {x1: parent.x, y1: parent.y, x2: x, y2: y});
    const place = parent.y == y ? {x: -17, y: -5, "text-anchor": "end"} : {x: 8, y: parent.y + 27 - y};
    add(group, "text", node.decision, place);
  }
  group.onclick = () => select(node);
  group.ondblclick = () => fold(node, !node.folded);
}

function select(node) {
  if (!node) return;
  if (!node.element) {
    for (let above = node.parent; above; above = above.parent) above.folded = false;
    draw();
  }
  selected.element?.removeAttribute("aria-selected");
  selected = node;
  node.element.setAttribute("aria-selected", true);
  tree.setAttribute("aria-activedescendant", node.element.id);
  node.element.firstChild.scrollIntoView({block: "nearest", inline: "nearest"});
  describe(node);
}

function describe(node) {
  details.replaceChildren();
  add(details, "h2", node.decision);
  add(details, "p", `Node ${node.id}, at depth ${node.depth}.`, {class: "aside"});
  for (const sentence of node.sentences) add(details, "p", sentence);
  if (node.children.length) {
    add(details, "button", node.folded ? "Unfold" : "Fold").onclick = () => {
      fold(node, !node.folded);
      tree.focus({preventScroll: true});
    };
  }
  for (const [heading, headers, rows] of node.tables) {
    add(details, "h3", heading);
    const table = add(details, "table");
    for (const [tag, cells] of [["th", headers], ...rows.map(row => ["td", row])]) {
      const line = add(table, "tr");
      for (const cell of cells) add(line, tag, cell);
    }
  }
}

function fold(node, folded) {
  node.folded = folded && node.children.length > 0;
  draw();
  select(node);
}

function foldWhere(test) {
  for (const node of nodes) node.folded = node.children.length > 0 && test(node);
  draw();
  while (selected && !selected.element) selected = selected.parent;
  select(selected);
}

function nextSolution() {
  select(nodes.slice(selected.id + 1).find(isSolution) ?? nodes.find(isSolution));
}

const KEYS = {
  ArrowDown: () => select(nodes.slice(selected.id + 1).find(node => node.element)),
  ArrowUp: () => select(nodes.slice(0, selected.id).findLast(node => node.element)),
  ArrowLeft: () => selected.children.length && !selected.folded ? fold(selected, true) : select(selected.parent),
  ArrowRight: () => selected.folded ? fold(selected, false) : select(selected.children[0]),
  Enter: () => fold(selected, !selected.folded),
  Home: () => select(nodes[0]),
  n: nextSolution,
  N: nextSolution,
};
if (nodes.length) {
  tree.onkeydown = event => {
    if (!(event.key in KEYS) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    KEYS[event.key]();
  };
  document.getElementById("next").onclick = nextSolution;
  document.getElementById("unfold").onclick = () => foldWhere(() => false);
  document.getElementById("refold").onclick = () => foldWhere(node => node.fails);
  foldWhere(node => node.fails);
  tree.focus({preventScroll: true});
}
